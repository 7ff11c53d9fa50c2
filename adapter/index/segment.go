package index

import (
	"cmp"
	"database/sql"
	"slices"

	"github.com/RoaringBitmap/roaring/v2"
)

// A segment has the postings of the views that some consecutive writes changed.
// Nothing is ever changed in it. Instead, a newer segment that covers a view
// hides what older ones say of that view.
type segment struct {
	number int64
	// A new segment has its own number for both. A merged one spans its sources'.
	oldest, newest int64
	size           int
	// mergedTo is the last key so far of a segment that is still being merged.
	// Until that ends, its sources stay, and have the later keys.
	mergedTo []byte
	// covers and hiddenBy are filled only where they are needed.
	covers   *roaring.Bitmap
	hiddenBy []*roaring.Bitmap
}

func (g *segment) merging() bool { return len(g.mergedTo) > 0 }

// shown keeps those of a posting's views that are among the given ones, and not hidden.
func (g *segment) shown(docs []doc, among dense) []doc {
	kept := docs[:0]
	for _, d := range docs {
		if among.has(d) && !slices.ContainsFunc(g.hiddenBy, func(covered *roaring.Bitmap) bool { return covered.Contains(d) }) {
			kept = append(kept, d)
		}
	}
	return kept
}

// segments lists those of a shelf, oldest first. One that is being merged comes before its sources.
func (c session) segments(sh shelf) (list []*segment, err error) {
	var g segment
	err = c.each(`SELECT number, oldest, newest, size, merged_to FROM search_segment WHERE shelf = $1 ORDER BY oldest, newest DESC`,
		[]any{sh.number}, []any{&g.number, &g.oldest, &g.newest, &g.size, &g.mergedTo}, func() error {
			list = append(list, new(g))
			return nil
		})
	return list, err
}

// cover reads what the segments cover, where that is not known yet, and so finds
// what hides each. They must be the newest of their shelf.
func (c session) cover(list []*segment) error {
	unknown := map[int64]*segment{}
	var numbers []int64
	for _, g := range list {
		if g.covers == nil {
			unknown[g.number], numbers = g, append(numbers, g.number)
		}
	}
	if len(numbers) > 0 {
		var number int64
		var covers sql.RawBytes
		err := c.each(`SELECT segment, views FROM search_cover WHERE segment IN $1`, []any{numbers}, []any{&number, &covers}, func() error {
			content, err := unsealed(covers)
			if err == nil {
				unknown[number].covers, err = deserialized(content)
			}
			return err
		})
		if err != nil {
			return err
		}
	}
	for _, g := range list {
		if g.covers == nil {
			return errDamaged
		}
		g.hiddenBy = nil
		for _, other := range list {
			if other.oldest > g.newest && !other.merging() {
				g.hiddenBy = append(g.hiddenBy, other.covers)
			}
		}
	}
	return nil
}

// segments returns those that the snapshot sees, with what hides each. The result is shared.
func (s *snapshot) segments() ([]*segment, error) {
	load := func(old []*segment) ([]*segment, error) {
		list, err := s.session.segments(s.shelf)
		if err != nil {
			return nil, err
		}
		for _, g := range list {
			if i := slices.IndexFunc(old, func(o *segment) bool { return o.number == g.number }); i >= 0 {
				g.covers = old[i].covers
			}
		}
		return list, s.cover(list)
	}
	if s.knownSegments != nil {
		return s.knownSegments, nil
	}
	var err error
	s.knownSegments, err = derivation[[]*segment]{
		key:    "segments",
		load:   func() ([]*segment, error) { return load(nil) },
		reach:  func([]*segment) int64 { return maxCatchUp },
		update: func(old []*segment, _ int64) ([]*segment, error) { return load(old) },
		size: func(list []*segment) (size int64) {
			for _, g := range list {
				size += sizeOf(g.covers) + int64(8*len(g.hiddenBy))
			}
			return size
		},
	}.at(s)
	return s.knownSegments, err
}

// scan calls fn for the postings of the terms in a span, in no order. It may
// give an occurrence twice, and also gives those that are hidden.
func (s *snapshot) scan(r span, withPositions bool, fn func(*segment, *posting) error) error {
	list, err := s.segments()
	if err != nil {
		return err
	}
	var number int64
	var postings, positions sql.RawBytes
	var blocks decoder
	query := s.dialect.blocksInSpan
	return s.each(query, []any{s.shelf.number, []byte(r.from), []byte(r.to), withPositions}, []any{&number, &postings, &positions}, func() error {
		at := slices.IndexFunc(list, func(g *segment) bool { return g.number == number })
		if at < 0 {
			return errDamaged
		}
		all, err := blocks.decode(block{postings: postings, positions: positions}, r)
		for i := 0; err == nil && i < len(all); i++ {
			p := &all[i]
			err = cmp.Or(fn(list[at], p), s.meter.spend(1+len(p.docs)/bytesPerStep+len(p.positions)))
		}
		return err
	})
}

// having returns the views that have a term in the span that fits, or any if
// fits is nil. What it says of recent views is out of date.
func (s *snapshot) having(r span, fits func(term []byte) bool) (*roaring.Bitmap, error) {
	found := map[*segment]*roaring.Bitmap{}
	err := s.scan(r, false, func(g *segment, p *posting) error {
		if fits != nil && !fits(p.term()) {
			return nil
		}
		if found[g] == nil {
			found[g] = roaring.New()
		}
		return p.addTo(found[g])
	})
	docs := roaring.New()
	for g, set := range found {
		for _, covered := range g.hiddenBy {
			set.AndNot(covered)
		}
		if set.GetCardinality() > docs.GetCardinality() {
			docs, set = set, docs
		}
		docs.Or(set)
	}
	return docs, err
}
