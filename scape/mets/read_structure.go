package mets

import (
	"cmp"
	"strconv"
	"strings"

	"hatband/internal/format/xmlin"
)

// simplified lets "Intellectual entity" and "IntellectualEntity" be one word.
func simplified(s string) string { return strings.ToLower(separators.Replace(s)) }

var separators = strings.NewReplacer(" ", "", "-", "", "_", "")

func typeOf(div *xmlin.Element) string { return simplified(attr(div, "TYPE")) }

// readStructure takes the representations from a SCAPE structMap, and from the
// fileGrps for the files that are in none of those.
func (r *reader) readStructure(root *xmlin.Element, e *Entity) error {
	byID := make(map[string]*Representation)
	for _, structMap := range r.structMaps(root) {
		for _, top := range structMap.All(r.space, "div") {
			r.claimForEntity(top)
			if typeOf(top) != "intellectualentity" {
				continue
			}
			if err := r.readRepresentations(top, e, byID); err != nil {
				return err
			}
		}
	}
	stated := make(map[*Representation]bool)
	for _, rep := range e.Representations {
		stated[rep] = true
	}
	type use struct {
		representation string
		group          *xmlin.Element
	}
	claimed := make(map[use]bool)
	for _, f := range r.files {
		if f.placed {
			continue
		}
		id, groups := r.groupOf(f.element)
		if byID[id] == nil {
			byID[id] = &Representation{ID: id}
			e.Representations = append(e.Representations, byID[id])
		}
		if err := byID[id].add(f.File); err != nil {
			return err
		}
		for _, group := range groups {
			if !claimed[use{id, group}] {
				byID[id].Sections, claimed[use{id, group}] = r.claim(byID[id].Sections, group), true
			}
		}
	}
	positions := r.filePositions(root)
	for _, rep := range e.Representations {
		if !stated[rep] {
			sortKnown(rep.Files, func(f *File) (int, bool) { position, known := positions[f]; return position, known })
		}
	}
	return nil
}

func (r *reader) structMaps(root *xmlin.Element) []*xmlin.Element {
	return append(root.All(r.space, "structMap"), root.Child(r.space, "structSec").All(r.space, "structMap")...)
}

func (r *reader) readRepresentations(top *xmlin.Element, e *Entity, byID map[string]*Representation) error {
	for _, div := range top.All(r.space, "div") {
		if PurposeNamed(typeOf(div)) != "" && div.Child(r.space, "fptr") == nil {
			r.claimForEntity(div)
			continue
		}
		id := cmp.Or(Unescape(attr(div, "ID")), "representation-"+strconv.Itoa(len(e.Representations)+1))
		if byID[id] != nil {
			return invalid(div.Line, "there are two representations with the ID %q", id)
		}
		rep := &Representation{ID: id, Title: cmp.Or(div.Attr(xmlin.Any, "label"), div.Attr("", "LABEL"))}
		byID[id], e.Representations = rep, append(e.Representations, rep)
		if err := r.readDiv(div, rep, &rep.Sections, nil); err != nil {
			return err
		}
	}
	return nil
}

// readDiv reads a div in a representation. Its sections are those of the file or
// bitstream that it stands for, and else of its parent's owner.
func (r *reader) readDiv(div *xmlin.Element, rep *Representation, owner *[]*Section, file *File) error {
	files, err := r.pointedAt(div, file)
	if err != nil {
		return err
	}
	switch kind := typeOf(div); {
	case kind == "bitstream" && file != nil:
		b, err := r.bitstreamOf(div, file)
		if err != nil {
			return err
		}
		owner, files = &b.Sections, nil
	case kind == "file" && len(files) == 1:
		file, owner = files[0].File, &files[0].Sections
	}
	for _, f := range files {
		f.placed = true
		if err := rep.add(f.File); err != nil {
			return err
		}
	}
	*owner = r.claim(*owner, div)
	for _, child := range r.divsIn(div) {
		if err := r.readDiv(child, rep, owner, file); err != nil {
			return err
		}
	}
	return nil
}

// pointedAt returns the files that a div's own fptrs name. Within a file, they
// may name its streams instead.
func (r *reader) pointedAt(div *xmlin.Element, within *File) (files []*listedFile, _ error) {
	for _, e := range r.pointers(div) {
		id := attr(e, "FILEID")
		if f := r.fileByID[id]; f != nil {
			files = append(files, f)
		} else if within == nil || within.Bitstream(id) == nil {
			return nil, invalid(e.Line, "the FILEID %q names no file of the fileSec", id)
		}
	}
	return files, nil
}

// bitstreamOf returns the stream that a div stands for, or adds one.
func (r *reader) bitstreamOf(div *xmlin.Element, file *File) (*Bitstream, error) {
	if b := file.Bitstream(attr(div, "ID")); b != nil {
		return b, nil
	}
	added := new(Bitstream)
	added.ID = Unescape(attr(div, "ID"))
	for _, e := range r.pointers(div) {
		if b := file.Bitstream(attr(e, "FILEID")); b != nil {
			return b, nil
		}
		if err := added.readRange(e); err != nil {
			return nil, err
		}
	}
	return added, file.addBitstream(added, div.Line)
}

// groupOf names the representation of a file that no SCAPE structMap places,
// and returns the fileGrps around it.
func (r *reader) groupOf(file *xmlin.Element) (name string, groups []*xmlin.Element) {
	var use, id string
	for e := file.Parent; e != nil; e = e.Parent {
		if e.Is(r.space, "fileGrp") {
			groups, use, id = append(groups, e), cmp.Or(use, attr(e, "USE")), cmp.Or(attr(e, "ID"), id)
		}
	}
	return cmp.Or(use, attr(file, "USE"), id, "files"), groups
}

// add takes a file once, however often it is named.
func (rep *Representation) add(f *File) error {
	if rep.held == nil {
		rep.held = make(map[string]*File)
	}
	switch other := rep.held[f.ID]; other {
	case nil:
		rep.held[f.ID], rep.Files = f, append(rep.Files, f)
	case f:
	default:
		return invalid(f.Line, "representation %q has two files with the ID %q", rep.ID, f.ID)
	}
	return nil
}
