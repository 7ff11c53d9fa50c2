package mets

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"hatband/adapter/model"
	"hatband/internal/format/xmlin"
	"hatband/internal/format/xmlout"
)

// This file has SCAPE's own XML. Records stand in it bare, and it can say less
// than METS: only these purposes, and no size, checksum or byte range.
var (
	inRepresentation = []model.Purpose{model.Original, model.Provenance, model.Technical, model.Rights}
	inFile           = []model.Purpose{model.Technical}
)

// XML returns a representation element.
func (r *Representation) XML() []byte {
	var w xmlout.Writer
	w.Open("scape:representation", "xmlns:scape", SCAPENamespace)
	writeIdentifier(&w, r.ID)
	writeRecords(&w, r.Sections, inRepresentation)
	for _, f := range r.Files {
		f.write(&w, "scape:files")
	}
	if r.Title != "" {
		w.Leaf("scape:title", r.Title)
	}
	w.Close()
	return w.Bytes()
}

// XML returns a file element.
func (f *File) XML() []byte {
	var w xmlout.Writer
	f.write(&w, "scape:file", "xmlns:scape", SCAPENamespace)
	return w.Bytes()
}

func (f *File) write(w *xmlout.Writer, element string, attrs ...string) {
	w.Open(element, xmlout.Given(append(attrs, "mimetype", f.MIMEType, "filename", f.Name)...)...)
	writeRecords(w, f.Sections, inFile)
	for _, b := range f.Bitstreams {
		w.Open("scape:bitstream")
		w.Leaf("scape:type", "STREAM")
		writeRecords(w, b.Sections, inFile)
		writeIdentifier(w, b.ID)
		w.Close()
	}
	w.Leaf("scape:uri", URI(f.Location))
	writeIdentifier(w, f.ID)
	w.Close()
}

func writeIdentifier(w *xmlout.Writer, id string) {
	w.Open("scape:identifier", "type", "String")
	w.Leaf("scape:value", id)
	w.Close()
}

func writeRecords(w *xmlout.Writer, sections []*Section, purposes []model.Purpose) {
	for _, purpose := range purposes {
		for _, s := range sections {
			if s.Purpose == purpose {
				w.Raw(s.Data)
			}
		}
	}
}

// Updated returns what a representation element makes of r. What the element
// cannot say stays as it is.
func (r *Representation) Updated(root *xmlin.Element) (*Representation, error) {
	if root.Local != "representation" || !inSCAPE(root) {
		return nil, wrongRoot(root, "representation in "+SCAPENamespace)
	}
	if id := identifierOf(root); id != "" && id != r.ID && Unescape(id) != r.ID {
		return nil, invalid(root.Line, "the document is of representation %q, not of %q", id, r.ID)
	}
	next := &Representation{ID: r.ID, Title: root.Child(root.Space, "title").Text(), Sections: updatedSections(r.Sections, root, inRepresentation)}
	stored := make(map[string]*File)
	for _, f := range r.Files {
		stored[f.ID] = f
	}
	for _, e := range root.Children {
		if e.Space != root.Space || e.Local != "files" && e.Local != "file" {
			continue
		}
		id := cmp.Or(identifierOf(e), "file-"+strconv.Itoa(len(next.Files)+1))
		f, err := cmp.Or(stored[id], &File{ID: id, Fixity: model.Fixity{Size: -1}}).updated(e)
		if err == nil {
			err = next.add(f)
		}
		if err != nil {
			return nil, err
		}
	}
	return next, (&Entity{Representations: []*Representation{next}}).checkCounts(root.Line)
}

func (f *File) updated(e *xmlin.Element) (*File, error) {
	next := &File{
		ID: f.ID, Name: attr(e, "filename"), MIMEType: attr(e, "mimetype"), Line: e.Line, Fixity: f.Fixity,
		Location: cmp.Or(strings.TrimSpace(e.Child(e.Space, "uri").Text()), f.Location), Sections: updatedSections(f.Sections, e, inFile),
	}
	if URI(next.Location) != URI(f.Location) {
		next.Fixity = model.Fixity{Size: -1}
	}
	for _, stream := range e.All(e.Space, "bitstream") {
		b := Bitstream{Bitstream: model.Bitstream{ID: identifierOf(stream)}}
		if old := f.Bitstream(b.ID); old != nil {
			b = *old
		}
		b.Sections = updatedSections(b.Sections, stream, inFile)
		if err := next.addBitstream(&b, stream.Line); err != nil {
			return nil, err
		}
	}
	return next, nil
}

func identifierOf(e *xmlin.Element) string {
	return strings.TrimSpace(e.Child(e.Space, "identifier").Text())
}

var structural = []string{"identifier", "files", "file", "bitstream", "title", "uri", "type"}

// recordsIn returns the records in an element, also from within the list
// elements of the SB dialect.
func recordsIn(e *xmlin.Element) (records []*xmlin.Element) {
	for _, child := range e.Children {
		if !inSCAPE(child) {
			records = append(records, child)
		} else if !slices.Contains(structural, child.Local) {
			records = append(records, recordsIn(child)...)
		}
	}
	return records
}

// updatedSections replaces the sections of the given purposes by the records in
// an element. A record takes the place of one with the same root element.
func updatedSections(stored []*Section, e *xmlin.Element, purposes []model.Purpose) (next []*Section) {
	var replaced []*Section
	for _, purpose := range purposes {
		replaced = append(replaced, slices.DeleteFunc(slices.Clone(stored), func(s *Section) bool { return s.Purpose != purpose })...)
	}
	for _, record := range recordsIn(e) {
		s := &Section{Purpose: purposeOf(record), Data: record.Standalone()}
		i := slices.IndexFunc(replaced, func(old *Section) bool { return rootOf(old.Data).Is(record.Space, record.Local) })
		if i >= 0 {
			if old := replaced[i]; SameData(old.Data, s.Data) {
				s = old
			} else {
				s.Purpose, s.Type, s.Label = old.Purpose, old.Type, old.Label
			}
			replaced = slices.Delete(replaced, i, i+1)
		}
		next = append(next, s)
	}
	return append(next, slices.DeleteFunc(slices.Clone(stored), func(s *Section) bool { return slices.Contains(purposes, s.Purpose) })...)
}
