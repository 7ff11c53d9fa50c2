package iiif

import (
	"cmp"
	"context"
	"regexp"
	"slices"
	"strings"
	"time"

	"hatband/adapter"
	"hatband/adapter/derive"
	"hatband/adapter/description"
	"hatband/adapter/model"
	"hatband/internal/web/edge"
)

// This file turns an object's description into the properties of a resource.

// mention returns as much of an object as a list shows.
func (c *call) mention(ctx context.Context, o *model.Object, d description.Description, class string) (resource, error) {
	r := resource{ID: c.address(o, "manifest"), Type: class, Label: labelOf(o, d), NavDate: navDate(d)}
	cover, err := c.Repository.CoverOf(ctx, c.caller, o, derive.Thumbnail)
	if cover.ID != "" {
		r.Thumbnail = thumbnail(c.inConsole(o, "thumbnail"))
	}
	return r, err
}

func labelOf(o *model.Object, d description.Description) words {
	if d.Title() == o.Label() {
		return wordsOf(d.Titles[0].Text)
	}
	return untagged(o.Label())
}

// describe adds what the description says beyond the title.
func describe(r *resource, o *model.Object, d description.Description) {
	var abstracts, statements []description.Text
	for _, t := range d.Abstracts {
		abstracts = append(abstracts, asText(t, ""))
	}
	r.Summary = wordsOf(abstracts...)
	for _, fact := range adapter.Facts(o, d) {
		values := make([]description.Text, len(fact.Values))
		for i, v := range fact.Values {
			if v.Note != "" {
				v.Value += " (" + v.Note + ")"
			}
			values[i] = asText(v.Text, v.URL)
		}
		r.Metadata = append(r.Metadata, entry{english(fact.Term), wordsOf(values...)})
	}
	for _, rights := range d.Rights {
		r.Rights = cmp.Or(r.Rights, licence(rights.URL), licence(rights.Value))
		if rights.Value != "" && rights.Value != rights.URL {
			statements = append(statements, asText(rights.Text, ""))
		}
	}
	if statements != nil {
		r.RequiredStatement = &entry{english("Rights"), wordsOf(statements...)}
	}
}

// link adds the ways back to the site.
func (c *call) link(r *resource, o *model.Object) {
	page := func(address string, label words) []resource {
		return []resource{{ID: address, Type: "Text", Label: label, Format: "text/html"}}
	}
	front, name := edge.Base(c.r)+"/", untagged(c.SiteName)
	r.Homepage, r.Provider = page(c.inConsole(o), r.Label), []resource{{ID: front, Type: "Agent", Label: name, Homepage: page(front, name)}}
	r.SeeAlso = []resource{{
		ID: c.inConsole(o, "dublin-core"), Type: "Dataset", Label: english("Dublin Core"), Format: "text/xml", Profile: "http://www.openarchives.org/OAI/2.0/oai_dc/",
	}}
}

// licenceAddress matches the two families of statements that IIIF admits, and the pages that show them to people.
var licenceAddress = regexp.MustCompile(`^https?://(?:www\.)?(?:` +
	`(creativecommons\.org/(?:licenses|publicdomain)/[a-z+-]+/\d\.\d(?:/[a-z]{2,3})?)|rightsstatements\.org/(?:vocab|page)/([\w-]+/\d\.\d)` +
	`)(?:/|/deed.*|/legalcode.*|/?\?.*)?$`)

// licence returns the identifier of a statement, which begins with http: whatever serves it, or "".
func licence(address string) string {
	switch match := licenceAddress.FindStringSubmatch(strings.TrimSpace(address)); {
	case match == nil:
		return ""
	case match[1] != "":
		return "http://" + match[1] + "/"
	default:
		return "http://rightsstatements.org/vocab/" + match[2] + "/"
	}
}

// navDate takes the first moment of a year, a month or a day, and nothing of a guess or a range.
func navDate(d description.Description) string {
	day := d.Issued()
	if day.Parts == nil || day.Vague != "" {
		return ""
	}
	parts := slices.Concat(day.Parts, []int{1, 1})
	return time.Date(parts[0], time.Month(parts[1]), parts[2], 0, 0, 0, 0, time.UTC).Format(time.RFC3339)
}

// bound reports whether an object is read page by page. One without a genre can say so by its type.
func bound(o *model.Object, d description.Description) bool {
	if o.Genre != "" {
		return o.Genre == model.Book || o.Genre == model.Issue
	}
	return slices.ContainsFunc(d.Types, func(t description.Text) bool {
		// A type may be the last segment of a term's address.
		word := strings.ToLower(t.Value[strings.LastIndexAny(t.Value, "/#")+1:])
		return slices.Contains([]string{"book", "monograph", "manuscript", "volume", "issue"}, word)
	})
}
