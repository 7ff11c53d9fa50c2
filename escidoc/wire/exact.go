package wire

import (
	"cmp"
	"strings"

	"hatband/adapter/model"
	"hatband/internal/format/xmlin"
	"hatband/internal/format/xmlout"
)

// This file has the spellings and the readings in which an exact dialect differs from ours.

// wording is a title as Hatband has it, and as eSciDoc had it. In the latter,
// KIND and ID stand for those of the title's owner.
type wording struct{ ours, exact string }

var (
	recordsTitle    = wording{"Metadata Records", "Metadata Records of KIND ID"}
	componentsTitle = wording{"Components", "Components of Item ID"}
	streamsTitle    = wording{"Content Streams", "Content streams of Item ID"}
	relationsTitle  = wording{"Relations", "Relations of KIND"}
	resourcesTitle  = wording{"Virtual Resources", "Resources"}

	versionTitles = map[model.Kind]struct{ this, latest, release wording }{
		model.Item:         {thisVersion, latestVersion, latestRelease},
		model.ContentModel: {thisVersion, latestVersion, latestRelease},
		model.Container: {
			wording{thisVersion.ours, "current version"},
			wording{latestVersion.ours, "latest version"},
			wording{latestRelease.ours, "latest release"},
		},
	}
	thisVersion   = wording{"This Version", "This Version"}
	latestVersion = wording{"Latest Version", "Latest Version"}
	latestRelease = wording{"Latest Public Version", "Latest public version"}
)

// title returns a title of the object or the component at a path.
func (w *writer) title(t wording, owner string) string {
	if !w.Exact {
		return t.ours
	}
	noun, id := parseLink(owner)
	kind, isObject := kindOfNoun(noun)
	if !isObject {
		kind = "Component"
	}
	return strings.NewReplacer("KIND", string(kind), "ID", model.ParseRef(kind, id).ID).Replace(t.exact)
}

// closeList ends an element that clients add entries to. eSciDoc gave it an end
// tag even if it was empty, and some clients look for that tag in the text.
func (w *writer) closeList(entries int) {
	if w.Exact && entries == 0 {
		w.out.Text("\n")
	}
	w.close()
}

// characters writes text, in which eSciDoc also escaped apostrophes.
func (w *writer) characters(text string) {
	if !w.Exact || !strings.Contains(text, "'") {
		w.out.Text(text)
		return
	}
	w.out.Text("")
	w.out.Raw([]byte(strings.ReplaceAll(xmlout.Escape(text), "'", "&apos;")))
}

// asRecorded gives a property that comes from a component's record the line breaks that it has there.
func (w *writer) asRecorded(c *model.Component, element, value string) string {
	if !w.Exact || !strings.Contains(value, " ") {
		return value
	}
	record, err := xmlin.ParseBytes(c.Parts.Data(model.Record, model.MainRecord))
	if err != nil {
		return value
	}
	if recorded := textOf(record.Child(xmlin.Any, element)); strings.Join(strings.Fields(recorded), " ") == value {
		return recorded
	}
	return value
}

// code chooses between two names of one fault.
func (d Dialect) code(ours, exact model.Code) model.Code {
	if d.Exact {
		return exact
	}
	return ours
}

// exactComponent reads a component as eSciDoc did: it took no MIME type from a file's
// source, wanted the storage of a new file, and ignored that of one which stays.
func (r *reader) exactComponent(e *xmlin.Element, c *model.Component) {
	c.MIMEType = cmp.Or(c.MIMEType, "application/octet-stream")
	switch file := c.File(); {
	case c.ID == "" && file.Storage == "":
		r.fail(model.ErrInvalidContent, e, "has <content> without the attribute storage")
	case c.ID != "" && file.Source != nil && file.Source.Copy != nil && file.Source.Copy.Component == c.ID:
		file.Storage = ""
	}
}
