package index

import (
	"slices"
	"strconv"

	"hatband/adapter/model"
)

// The release of an object that only some readers may see has a view as a public one
// has, but marked with a list of readers for each restriction. A caller must be on each list.

const (
	restrictedView = "restricted"
	// maxLists bounds the lists that a search tests. An object with more is found only by staff.
	maxLists = 6
)

var readerField = newField("reader", identifier, "")

// audienceOf returns the different lists, or nil unless some readers may see an object that the public may not.
func audienceOf(s *model.State) (lists [][]model.Reader) {
	if !s.Unpublished {
		return nil
	}
	for _, r := range s.Restrictions {
		if r.Datastream == "" && !slices.ContainsFunc(lists, func(l []model.Reader) bool { return slices.Equal(l, r.Readers) }) {
			lists = append(lists, r.Readers)
		}
	}
	if len(lists) > maxLists {
		return nil
	}
	return lists
}

// addAudience marks a view as that of the public, or of some readers.
func (v *view) addAudience(s *model.State) {
	v.released = true
	lists := audienceOf(s)
	if lists == nil {
		v.add(viewField, publicView)
		return
	}
	v.add(viewField, restrictedView)
	for i, readers := range lists {
		v.add(readerField, strconv.Itoa(i))
		for _, reader := range readers {
			v.add(readerField, onList(i, reader))
		}
	}
}

// onList has a digest, so that no name is folded or cut into another.
func onList(i int, reader model.Reader) string {
	return strconv.Itoa(i) + "-" + model.Digest([]byte(reader))[:32]
}

// shownTo matches the views of the public, and those whose lists each have one of the readers.
func shownTo(readers []model.Reader) condition {
	if readers == nil {
		return viewField.is(publicView)
	}
	barred := make([]condition, maxLists)
	for i := range barred {
		terms := make([]string, len(readers))
		for j, reader := range readers {
			terms[j] = onList(i, reader)
		}
		barred[i] = without(readerField.is(strconv.Itoa(i)), readerField.is(terms...))
	}
	return or(viewField.is(publicView), without(viewField.is(restrictedView), or(barred...)))
}
