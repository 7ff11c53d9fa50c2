// Package mets reads and writes the documents of the SCAPE Connector API: the
// METS form of an entity, and the XML of a representation and of a file. It is
// a part of the service, not a library.
//
// It reads the dialects that real clients send, hardly any of which is valid,
// and writes valid METS that the SCAPE data model's Java reader accepts.
package mets

import (
	"fmt"
	"iter"
	"slices"

	"hatband/adapter/model"
	"hatband/internal/format/xmlin"
)

// Namespaces.
const (
	Namespace      = "http://www.loc.gov/METS/"
	SCAPENamespace = "http://scape-project.eu/model"

	nsMETS2    = Namespace + "v2"
	nsXLink    = "http://www.w3.org/1999/xlink"
	nsOldSCAPE = "http://scapeproject.eu/model"
	nsDC       = "http://purl.org/dc/elements/1.1/"
	nsHatband  = "urn:hatband:scape"
)

// Entity is an intellectual entity. Identifiers in it are never escaped.
type Entity struct {
	ID, Label string
	AltIDs    []model.AltID
	// State and Version are only written.
	State   string
	Version int
	// Record is the descriptive record. It is nil if a document holds none.
	Record          *Section
	Sections        []*Section
	Representations []*Representation
}

// Representation is a set of files.
type Representation struct {
	ID, Title string
	Sections  []*Section
	Files     []*File

	// held has the files by id, while a document is read.
	held map[string]*File
}

// File is a file, given by its Location or its Content, or by neither.
type File struct {
	ID, Name, MIMEType string
	Location           string
	Content            []byte
	model.Fixity
	Sections   []*Section
	Bitstreams []*Bitstream
	// Line is where the file stands in the document that was read.
	Line int
}

// Bitstream is a named part of a file.
type Bitstream struct {
	model.Bitstream
	Sections []*Section
}

// Section is a metadata record. Owners that share one have the same pointer.
type Section struct {
	ID      string
	Purpose model.Purpose
	// Type is the MDTYPE, or else the OTHERMDTYPE.
	Type, Label string
	// Data is one XML document. Where METS has something else in its place, it
	// is the METS element that holds that: mdRef, binData, or an xmlData with
	// text or several elements.
	Data []byte
	// Href is written in place of Data, if it is set.
	Href string
}

// Files yields the files of all representations.
func (e *Entity) Files() iter.Seq[*File] {
	return func(yield func(*File) bool) {
		for _, r := range e.Representations {
			for _, f := range r.Files {
				if !yield(f) {
					return
				}
			}
		}
	}
}

// Representation returns the one with an id in either form, or nil.
func (e *Entity) Representation(id string) *Representation {
	return Find(e.Representations, id, func(r *Representation) string { return r.ID })
}

// File returns the one with an id in either form, or nil.
func (r *Representation) File(id string) *File {
	return Find(r.Files, id, func(f *File) string { return f.ID })
}

// Bitstream returns the one with an id in either form, or nil.
func (f *File) Bitstream(id string) *Bitstream {
	return Find(f.Bitstreams, id, func(b *Bitstream) string { return b.ID })
}

// Find returns the element whose id is the given one, as it is or escaped.
func Find[T any](list []*T, id string, idOf func(*T) string) *T {
	for _, id := range []string{id, Unescape(id)} {
		if i := slices.IndexFunc(list, func(t *T) bool { return idOf(t) == id }); i >= 0 {
			return list[i]
		}
	}
	return nil
}

// Place names a file in a message.
func (f *File) Place() string { return fmt.Sprintf("line %d: file %q", f.Line, f.ID) }

func invalid(line int, format string, args ...any) error {
	return model.Errorf(model.ErrInvalidContent, "line %d: %s", line, fmt.Sprintf(format, args...))
}

func wrongRoot(root *xmlin.Element, want string) error {
	return invalid(root.Line, "the root element is %q in the namespace %q, but must be %s", root.Local, root.Space, want)
}
