package index

import (
	"errors"
	"slices"

	"github.com/RoaringBitmap/roaring/v2"
)

// Segments of about one size are merged, so that they stay few and hidden
// postings go. A write that adds one does a share of that work in proportion to
// its size, so that none waits for a large merge.
type merging struct {
	// Beyond so many recent views of a shelf, or bytes of all, they become a segment.
	recentViews, recentBytes int
	// fanOut is how many segments of one size make the next.
	fanOut int
	// Segments below smallest count as that large.
	smallest int
	// A new segment takes each merge forward by so many times its own size.
	pace int
}

var defaultMerging = merging{recentViews: 64, recentBytes: 256 << 10, fanOut: 6, smallest: 8 << 10, pace: 4}

// worthMerging returns the longest run of the newest segments in which the
// oldest is small beside the others, and none is part of a merge.
func (m merging) worthMerging(list []*segment) (sources []*segment) {
	var busy int64
	for _, g := range list {
		if g.merging() {
			busy = max(busy, g.newest)
		}
	}
	newer := 0
	for i := len(list) - 1; i >= 0 && list[i].oldest > busy; i-- {
		size := max(list[i].size, m.smallest)
		if (m.fanOut-1)*size <= newer {
			sources = list[i:]
		}
		newer += size
	}
	return sources
}

// merge follows the writing of a segment of the given size.
func (w *writer) merge(sh shelf, written int) error {
	list, err := w.segments(sh)
	if err != nil {
		return err
	}
	if sources := w.merging.worthMerging(list); sources != nil {
		if err := w.cover(sources); err != nil {
			return err
		}
		older, covers := len(list)-len(sources), roaring.New()
		if older > 0 { // The oldest segment has nothing to hide.
			for _, g := range sources {
				covers.Or(g.covers)
			}
		}
		into := &segment{oldest: sources[0].oldest, newest: sources[len(sources)-1].newest, mergedTo: []byte{0}, covers: covers}
		w.lastSegment++
		into.number = w.lastSegment
		w.insertSegment(sh, into)
		list = slices.Insert(list, older, into)
	}
	first := slices.IndexFunc(list, (*segment).merging)
	if first < 0 || w.err != nil {
		return w.err
	}
	if err := w.cover(list[first:]); err != nil {
		return err
	}
	for i, into := range list {
		if !into.merging() {
			continue
		}
		end := i + 1
		for end < len(list) && list[end].newest <= into.newest {
			end++
		}
		if err := w.step(into, list[i+1:end], w.merging.pace*max(written, w.merging.smallest)); err != nil {
			return err
		}
	}
	return w.err
}

// step moves about so many bytes of postings from the sources into their merged segment.
func (w *writer) step(into *segment, sources []*segment, budget int) error {
	var cursors []*cursor
	var numbers []int64
	m := merger{out: blockWriter{writer: w, segment: into}, hidden: map[*segment]*roaring.Bitmap{}}
	for _, g := range sources {
		c := w.cursor(g, span{string(into.mergedTo) + "\x00", lastRune})
		c.withPositions = true
		cursors, numbers, m.hidden[g] = append(cursors, c), append(numbers, g.number), roaring.FastOr(g.hiddenBy...)
	}
	err := together(cursors, func(at []*cursor) error {
		if err := m.add(at); err != nil {
			return err
		}
		for _, c := range at {
			budget -= len(c.current.key) + len(c.current.docs) + len(c.current.positions)
		}
		if budget > 0 {
			return w.err
		}
		into.mergedTo = slices.Clone(at[0].current.key)
		return errEnough
	})
	m.out.flush()
	switch {
	case errors.Is(err, errEnough):
		w.exec(`UPDATE search_segment SET size = $2, merged_to = $3 WHERE number = $1`, into.number, into.size, into.mergedTo)
		w.exec(`DELETE FROM search_block WHERE segment IN $1 AND last_key <= $2`, numbers, into.mergedTo)
	case err != nil:
		return err
	default:
		w.exec(`UPDATE search_segment SET size = $2, merged_to = NULL WHERE number = $1`, into.number, into.size)
		w.exec(`DELETE FROM search_block WHERE segment IN $1`, numbers)
		w.exec(`DELETE FROM search_cover WHERE segment IN $1`, numbers)
		w.exec(`DELETE FROM search_segment WHERE number IN $1`, numbers)
	}
	return w.err
}

// A merger makes one posting of those that have the same key.
type merger struct {
	out    blockWriter
	hidden map[*segment]*roaring.Bitmap
	// These only keep their memory.
	docs, shown []doc
	occurrences []occurrence
}

func (m *merger) add(at []*cursor) (err error) {
	m.occurrences = m.occurrences[:0]
	for _, c := range at {
		if m.docs, err = c.current.appendDocs(m.docs[:0]); err != nil {
			return err
		}
		m.shown = slices.DeleteFunc(append(m.shown[:0], m.docs...), m.hidden[c.segment].Contains)
		if len(m.shown) == len(m.docs) && len(at) == 1 {
			m.out.add(c.current)
			return nil
		}
		err := c.current.occurrences(m.docs, m.shown, func(o occurrence) { m.occurrences = append(m.occurrences, o) })
		if err != nil {
			return err
		}
	}
	slices.Sort(m.occurrences)
	m.out.addTerm(string(at[0].current.term()), m.occurrences)
	return nil
}
