package citation

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"hatband/adapter/description"
)

// longestHeader leaves room for the others in the 4 KiB that nginx allows an answer's header by default.
const longestHeader = 2048

// Link is a typed link. Its MIMEType may be empty.
type Link struct{ Relation, URL, MIMEType string }

// Signposts returns the links of the FAIR Signposting profile, level 1, for the work's landing page.
func (w *Work) Signposts() []Link {
	links := []Link{
		{Relation: "cite-as", URL: w.persistent()},
		{Relation: "type", URL: schemaOrg + "/" + w.terms.schema},
		{Relation: "type", URL: schemaOrg + "/AboutPage"},
	}
	for _, r := range w.Records {
		links = append(links, Link{"describedby", r.URL, r.MIMEType})
	}
	links = append(links, Link{Relation: "license", URL: w.license()})
	for _, f := range w.Files {
		links = append(links, Link{"item", f.URL, f.MIMEType})
	}
	for _, n := range w.firstAuthors() {
		links = append(links, Link{Relation: "author", URL: n.ORCID})
	}
	return slices.DeleteFunc(links, func(l Link) bool { return l.URL == "" })
}

// Header returns the value of a Link header. It has all links of a relation or, if they
// do not fit, none, so that no client takes a part of them for the whole.
func Header(links ...Link) string {
	var header string
	for len(links) > 0 {
		var related []string
		for relation := links[0].Relation; len(links) > 0 && links[0].Relation == relation; links = links[1:] {
			related = append(related, links[0].String())
		}
		if longer := description.Join(", ", header, strings.Join(related, ", ")); len(longer) <= longestHeader {
			header = longer
		}
	}
	return header
}

var (
	notInURL  = regexp.MustCompile(`[^\w.~:/?#\[\]@!$&'()*+,;=%-]+`)
	mediaType = regexp.MustCompile(`^[\w.+-]+/[\w.+-]+$`)
)

// String spells the link as RFC 8288 does.
func (l Link) String() string {
	url := notInURL.ReplaceAllStringFunc(l.URL, func(s string) string { return "%" + strings.ReplaceAll(fmt.Sprintf("% X", s), " ", "%") })
	spelled := "<" + url + `>; rel="` + l.Relation + `"`
	if mediaType.MatchString(l.MIMEType) {
		spelled += `; type="` + l.MIMEType + `"`
	}
	return spelled
}
