package mets

import (
	"cmp"
	"slices"
	"strconv"

	"hatband/internal/format/xmlin"
)

// This file finds the order in which the structMaps show the files.

// filePositions numbers the files that a structMap names. The physical map counts
// first, since it has the pages, and then the maps that name most.
func (r *reader) filePositions(root *xmlin.Element) map[*File]int {
	type sequence struct {
		physical bool
		files    []*File
	}
	var sequences []sequence
	for _, structMap := range r.structMaps(root) {
		sequences = append(sequences, sequence{typeOf(structMap) == "physical", r.filesBelow(nil, structMap)})
	}
	slices.SortStableFunc(sequences, func(a, b sequence) int {
		return cmp.Or(trueFirst(a.physical, b.physical), len(b.files)-len(a.files))
	})
	positions := make(map[*File]int)
	for _, s := range sequences {
		for _, f := range s.files {
			if _, known := positions[f]; !known {
				positions[f] = len(positions)
			}
		}
	}
	return positions
}

func trueFirst(a, b bool) int {
	switch {
	case a == b:
		return 0
	case a:
		return -1
	}
	return 1
}

// filesBelow appends the files that a div names, and then those of the divs in it.
func (r *reader) filesBelow(files []*File, div *xmlin.Element) []*File {
	for _, pointer := range r.pointers(div) {
		if f := r.fileByID[attr(pointer, "FILEID")]; f != nil {
			files = append(files, f.File)
		}
	}
	for _, child := range r.divsIn(div) {
		files = r.filesBelow(files, child)
	}
	return files
}

func (r *reader) divsIn(e *xmlin.Element) []*xmlin.Element { return inOrder(e.All(r.space, "div")) }

// inOrder sorts elements by their ORDER.
func inOrder(elements []*xmlin.Element) []*xmlin.Element {
	sortKnown(elements, func(e *xmlin.Element) (int, bool) {
		n, err := strconv.Atoi(attr(e, "ORDER"))
		return n, err == nil
	})
	return elements
}

// sortKnown sorts the values whose positions are known, and leaves the others where they are.
func sortKnown[T any](list []T, position func(T) (int, bool)) {
	type placed struct {
		value    T
		position int
	}
	var known []placed
	var places []int
	for i, value := range list {
		if p, ok := position(value); ok {
			known, places = append(known, placed{value, p}), append(places, i)
		}
	}
	slices.SortStableFunc(known, func(a, b placed) int { return cmp.Compare(a.position, b.position) })
	for i, p := range known {
		list[places[i]] = p.value
	}
}

// pointers returns the elements in a div's own fptrs that name a file: those
// themselves, and the areas in them, which a seq or a par may hold.
func (r *reader) pointers(div *xmlin.Element) []*xmlin.Element {
	var found []*xmlin.Element
	var visit func(elements []*xmlin.Element)
	visit = func(elements []*xmlin.Element) {
		for _, e := range inOrder(elements) {
			if attr(e, "FILEID") != "" {
				found = append(found, e)
			}
			visit(slices.Clone(e.Children))
		}
	}
	visit(div.All(r.space, "fptr"))
	return found
}
