package mapping

import (
	"cmp"
	"mime"
	"slices"
	"strings"
)

// Rule says how the datastreams whose ids fit a pattern are shown.
type Rule struct {
	ID string
	// As is "record", "file", or empty to go by the MIME type.
	As     string
	Closed bool
	// Technical is for programs, so pages show it only to staff.
	Technical bool
	Category  string
	Role      Role
}

// Datastream returns the one rule that results for a datastream, with As and
// Category set. Declared is the role that the object's content models give it.
func (m *Mapping) Datastream(id, mimeType string, declared Role) Rule {
	result := Rule{ID: id, As: asFile, Category: id}
	if isXML(mimeType) {
		result.As = asRecord
	}
	for _, r := range slices.Concat(m.Default, []Rule{{ID: "*", Role: declared}}, m.Own) {
		result.Closed = result.Closed || r.closes(id)
		if fits(r.ID, id) {
			result.As, result.Technical = cmp.Or(r.As, r.Role.as(), result.As), result.Technical || r.Technical
			result.Category, result.Role = cmp.Or(r.Category, result.Category), cmp.Or(r.Role, result.Role)
		}
	}
	result.Technical = result.Technical || result.Role == RepresentationTechnical || result.Role == FileTechnical || result.Role == Provenance
	return result
}

// closes ignores letter case, so that a slip in it leaves nothing open.
func (r Rule) closes(id string) bool {
	return r.Closed && fits(strings.ToLower(r.ID), strings.ToLower(id))
}

const (
	asRecord = "record"
	asFile   = "file"
)

// IsRecord reports whether the datastream is to be a record, if it is well-formed XML.
func (r Rule) IsRecord() bool { return r.As == asRecord }

// isXML leaves out images and pages, which are files whatever they are written in.
func isXML(mimeType string) bool {
	t, _, _ := mime.ParseMediaType(mimeType)
	return t == "text/xml" || t == "application/xml" ||
		strings.HasSuffix(t, "+xml") && !strings.HasPrefix(t, "image/") && t != "application/xhtml+xml"
}
