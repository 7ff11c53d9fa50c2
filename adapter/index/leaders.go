package index

import (
	"fmt"
	"slices"

	"github.com/RoaringBitmap/roaring/v2"
)

// roomToGrow rounds a number of leaders up, so that those of a whole list stay whole as it gains hits.
const roomToGrow = 1<<10 - 1

// sorted returns a page of docs, which are the condition's matches and reach to
// the end of the page.
//
// The leading hits are cached with some to spare, and catch up as bitmaps do.
// So an order is walked only the first time.
func (s *snapshot) sorted(c condition, docs *roaring.Bitmap, o order, offset, limit int) ([]doc, error) {
	end := offset + limit
	wanted := min(end+min(max(end, 20), 10_000), int(docs.GetCardinality()))
	d := derivation[[]sortable]{
		key:  fmt.Sprint("leaders ", c.key(), o),
		load: func() ([]sortable, error) { return s.leaders(docs, o, wanted) },
		reach: func(old []sortable) int64 {
			// A last page may end in new hits.
			if len(old) == 0 || len(old)+fewChanges < end {
				return -1
			}
			return min(fewChanges+int64(len(old)), maxCatchUp)
		},
		catchUp: func(old []sortable, changes []change) []sortable {
			return o.catchUp(old, changes, docs, max(len(old), wanted)|roomToGrow)
		},
		size: sizeOfLeaders,
	}
	leaders, err := d.at(s)
	if err == nil && len(leaders) < end {
		// Too many have dropped out while catching up, or too few have come.
		d.reach = func([]sortable) int64 { return -1 }
		leaders, err = d.at(s)
	}
	if err != nil {
		return nil, err
	}
	page := make([]doc, limit)
	for i := range page {
		page[i] = leaders[offset+i].doc
	}
	return page, nil
}

func sizeOfLeaders(leaders []sortable) int64 {
	size := 32 * cap(leaders)
	for _, l := range leaders {
		for _, key := range l.keys {
			size += 16 + len(key)
		}
	}
	return int64(size)
}

// catchUp returns up to n leaders. Unless it knows all hits, it takes in only views
// that sort before the last leader: behind that may be others.
func (o order) catchUp(old []sortable, changes []change, docs *roaring.Bitmap, n int) []sortable {
	var arrived []sortable
	moved := roaring.New()
	for _, c := range changes {
		if docs.Contains(c.doc) {
			hit := o.sortable(c.doc, c.terms)
			if _, stays := slices.BinarySearchFunc(old, hit, o.compare); stays {
				continue
			}
			arrived = append(arrived, hit)
		}
		moved.Add(c.doc)
	}
	kept, hasMoved := old, func(l sortable) bool { return moved.Contains(l.doc) }
	if slices.ContainsFunc(old, hasMoved) {
		kept = slices.DeleteFunc(slices.Clone(old), hasMoved)
	}
	if len(kept)+len(arrived) < int(docs.GetCardinality()) {
		arrived = slices.DeleteFunc(arrived, func(hit sortable) bool { return o.compare(hit, old[len(old)-1]) > 0 })
	}
	if len(arrived) == 0 {
		return kept
	}
	leaders := merged(kept, arrived, o.compare)
	return slices.Delete(leaders, min(n, len(leaders)), len(leaders))
}

func (o order) first(views []sortable, n int) []sortable {
	slices.SortFunc(views, o.compare)
	return slices.Delete(views, min(n, len(views)), len(views))
}

// leaders returns the first n of the views.
func (s *snapshot) leaders(docs *roaring.Bitmap, o order, n int) ([]sortable, error) {
	w := walk{snapshot: s, order: o, unread: roaring.And(docs, s.recent.on(s.shelf))}
	if err := w.take(roaring.AndNot(docs, w.unread), n, 0); err != nil {
		return nil, err
	}
	best := w.placed
	err := s.read(w.unread, func(d doc, terms []string) {
		if best = append(best, o.sortable(d, terms)); len(best) > 2*n+256 {
			best = o.first(best, n)
		}
	})
	return slices.Clone(o.first(best, n)), err
}
