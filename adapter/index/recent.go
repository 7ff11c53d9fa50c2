package index

import (
	"maps"
	"slices"

	"github.com/RoaringBitmap/roaring/v2"
)

// A segment for each write would cost more than all the rest of it. So the views
// that changed last wait until they are enough for one. Searches read those
// views, and disregard what segments say of them.
type recent struct {
	// views has those of each shelf, as varints.
	views [2][]byte
	// bytes is the size of their terms, at most.
	bytes int
}

func (r *recent) on(sh shelf) *roaring.Bitmap {
	return roaring.BitmapOf(slices.Collect(fromVarints(r.views[sh.number]))...)
}

// settle adds the views that the write has changed to the recent ones, and posts all if they are enough.
func (w *writer) settle() {
	var waiting [2]*roaring.Bitmap
	for _, sh := range shelves {
		waiting[sh.number] = w.recent.on(sh)
		for d, terms := range w.changed[sh] {
			waiting[sh.number].Add(d)
			w.recent.bytes += len(terms)
		}
	}
	enough := w.recent.bytes > w.merging.recentBytes ||
		int(max(waiting[0].GetCardinality(), waiting[1].GetCardinality())) > w.merging.recentViews
	for _, sh := range shelves {
		if enough {
			w.postWaiting(sh, waiting[sh.number])
			waiting[sh.number].Clear()
			w.recent.bytes = 0
		}
		w.recent.views[sh.number] = varints(waiting[sh.number].ToArray())
	}
}

func (w *writer) postWaiting(sh shelf, waiting *roaring.Bitmap) {
	views := w.changed[sh]
	earlier := roaring.AndNot(waiting, roaring.BitmapOf(slices.Collect(maps.Keys(views))...)).ToArray()
	for _, d := range earlier {
		views[d] = ""
	}
	if len(earlier) > 0 {
		var d doc
		var terms string
		w.each(sh.selectViews(), []any{earlier}, []any{&d, &terms}, func() error { views[d] = terms; return nil })
	}
	w.post(sh, views)
}

// recentViews returns the terms of those that are not deleted. The result is shared.
func (s *snapshot) recentViews() (_ map[doc][]string, err error) {
	if s.knownRecent == nil {
		s.knownRecent, err = derivation[map[doc][]string]{
			key: "recent",
			load: func() (map[doc][]string, error) {
				views := map[doc][]string{}
				return views, s.read(s.recent.on(s.shelf), func(d doc, terms []string) { views[d] = terms })
			},
			reach: func(map[doc][]string) int64 { return fewChanges },
			catchUp: func(old map[doc][]string, changes []change) map[doc][]string {
				views, waiting := maps.Clone(old), s.recent.on(s.shelf)
				for _, c := range changes {
					views[c.doc] = c.terms
				}
				maps.DeleteFunc(views, func(d doc, terms []string) bool { return terms == nil || !waiting.Contains(d) })
				return views
			},
			size: func(map[doc][]string) int64 { return 3 * int64(s.recent.bytes) },
		}.at(s)
	}
	return s.knownRecent, err
}

// withRecent corrects, in place, the matches that segments have given for a condition.
func (s *snapshot) withRecent(c condition, docs *roaring.Bitmap, err error) (*roaring.Bitmap, error) {
	if err != nil {
		return nil, err
	}
	views, err := s.recentViews()
	docs.AndNot(s.recent.on(s.shelf))
	for d, terms := range views {
		if c.holds(d, terms) {
			docs.Add(d)
		}
	}
	return docs, err
}
