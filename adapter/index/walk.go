package index

import (
	"errors"
	"strings"

	"github.com/RoaringBitmap/roaring/v2"
)

const (
	// fewViews are quicker to read than to find in the postings.
	fewViews = 64
	// postingsPerView is about how many can be passed in the time that reading a view takes.
	postingsPerView = 200
)

// errTooFar ends a walk where reading all its views would be quicker.
var errTooFar = errors.New("the views lie far back in the order")

// A walk follows the order terms of a field, to find which views lead.
type walk struct {
	*snapshot
	order order
	// placed are leaders whose keys it knows. The other leaders are among the unread.
	placed []sortable
	unread *roaring.Bitmap
}

// take finds the first n of views that tie in the keys before the given one.
func (w *walk) take(docs *roaring.Bitmap, n, key int) error {
	switch total := int(docs.GetCardinality()); {
	case key == len(w.order):
		w.unread.AddMany(firstByNumber(docs, n, w.order[0].descending))
		return nil
	case w.order[key].choices != nil, total <= fewViews, n*int(docs.Maximum()/2)/total > postingsPerView*total: // if they are evenly spread
		w.unread.Or(docs)
		return nil
	}
	// Views that tie form a group. Whole groups are taken until one has too many.
	group, rest := roaring.New(), docs.Clone()
	var term string
	err := w.follow(docs, w.order[key], func(next []byte, found []doc) error {
		if string(next) != term {
			if int(group.GetCardinality()) >= n {
				return errEnough
			}
			n -= int(group.GetCardinality())
			w.takeAll(group, term)
			rest.AndNot(group)
			group.Clear()
			term = string(next)
		}
		group.AddMany(found)
		return nil
	})
	switch {
	case errors.Is(err, errTooFar):
		w.unread.Or(rest)
		return nil
	case err != nil && !errors.Is(err, errEnough):
		return err
	case int(group.GetCardinality()) < n:
		// Those without a value come last.
		w.takeAll(group, term)
		rest.AndNot(group)
		group, n, term = rest, n-int(group.GetCardinality()), orderMark
	}
	switch {
	case len(term) == maxOrderTerm:
		w.unread.Or(group)
	case len(w.order) == 1:
		w.takeAll(roaring.BitmapOf(firstByNumber(group, n, w.order[0].descending)...), term)
	default:
		return w.take(group, n, key+1)
	}
	return nil
}

func (w *walk) takeAll(group *roaring.Bitmap, term string) {
	if len(w.order) > 1 || len(term) == maxOrderTerm {
		w.unread.Or(group)
		return
	}
	keys := []string{strings.TrimPrefix(term, orderMark)}
	for d := range roaring.Values(group) {
		w.placed = append(w.placed, sortable{d, keys})
	}
}

func firstByNumber(docs *roaring.Bitmap, n int, descending bool) (first []doc) {
	values := roaring.Values
	if descending {
		values = roaring.Backward
	}
	for d := range values(docs) {
		if len(first) == n {
			break
		}
		first = append(first, d)
	}
	return first
}

// follow calls fn with each order term that some of the views have, and with
// those views. They may come in several calls, and more than once.
func (w *walk) follow(docs *roaring.Bitmap, o ordering, fn func(term []byte, found []doc) error) error {
	list, err := w.segments()
	if err != nil {
		return err
	}
	budget, set := postingsPerView*int(docs.GetCardinality()), dense(docs.ToDense())
	var found []doc
	wanted := func(p *posting) bool {
		budget--
		return !p.listed() || p.lists(set)
	}
	cursors := make([]*cursor, len(list))
	for i, g := range list {
		// A sort key that was cut may end within a character.
		cursors[i] = w.cursor(g, span{orderMark + o.prefix, orderMark + o.prefix + allKeys.to})
		cursors[i].descending, cursors[i].decoder.wanted = o.descending, wanted
	}
	return together(cursors, func(at []*cursor) (err error) {
		if budget < 0 {
			return errTooFar
		}
		for _, c := range at {
			if found, err = c.current.appendDocs(found[:0]); err != nil {
				return err
			}
			if found = c.segment.shown(found, set); len(found) > 0 {
				if err := fn(c.current.term(), found); err != nil {
					return err
				}
			}
		}
		return nil
	})
}
