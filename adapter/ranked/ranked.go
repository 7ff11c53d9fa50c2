// Package ranked is the ranked search over descriptions and the text of files. It is
// a part of the service, not a library.
package ranked

// Field is a part of the description. The zero Field is all of it, and the text too.
type Field string

// The fields, named as their indexes are in CQL.
const (
	Title       Field = "dc.title"
	Creator     Field = "dc.creator"
	Contributor Field = "dc.contributor"
	Subject     Field = "dc.subject"
)
