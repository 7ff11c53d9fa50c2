package index

import (
	"maps"
	"slices"
	"sort"
	"strings"

	"github.com/RoaringBitmap/roaring/v2"
)

// invert returns the occurrences of each term in the views, sorted.
func invert(views map[doc]string) map[string]*[]occurrence {
	terms := make(map[string]*[]occurrence, min(32*len(views), 4096))
	add := func(term string, o occurrence) {
		list := terms[term]
		if list == nil {
			// Most terms are rare, and then cost one allocation.
			first := new(struct {
				list []occurrence
				room [3]occurrence
			})
			first.list = append(first.room[:0], o)
			terms[term] = &first.list
		} else if (*list)[len(*list)-1] != o {
			*list = append(*list, o)
		}
	}
	ordered := map[string]doc{}
	for _, d := range slices.Sorted(maps.Keys(views)) {
		position := 0
		for term := range strings.SplitSeq(views[d], "\n") {
			switch position++; {
			case isWord(term):
				add(term, occurrenceAt(d, position))
			case term != "" && !strings.HasPrefix(term, spellingMark):
				add(term, occurrenceAt(d, 0))
				if prefix := prefixOf(term); ordered[prefix] != d {
					ordered[prefix] = d
					add(orderTerm(sortKey(prefix, term)), occurrenceAt(d, 0))
				}
			}
		}
	}
	return terms
}

// post writes a segment for views that have changed. One that is gone has no terms.
func (w *writer) post(sh shelf, views map[doc]string) {
	if len(views) == 0 || w.err != nil {
		return
	}
	w.lastSegment++
	g := &segment{number: w.lastSegment, oldest: w.lastSegment, newest: w.lastSegment}
	g.covers = roaring.BitmapOf(slices.Sorted(maps.Keys(views))...)
	out, terms := blockWriter{writer: w, segment: g}, invert(views)
	for _, term := range slices.Sorted(maps.Keys(terms)) {
		out.addTerm(term, *terms[term])
	}
	out.flush()
	if w.insertSegment(sh, g); w.err == nil {
		w.err = w.merge(sh, g.size)
	}
}

func (w *writer) insertSegment(sh shelf, g *segment) {
	var mergedTo any
	if g.merging() {
		mergedTo = g.mergedTo
	}
	w.exec(`INSERT INTO search_segment VALUES ($1, $2, $3, $4, $5, $6)`, g.number, sh.number, g.oldest, g.newest, g.size, mergedTo)
	w.exec(`INSERT INTO search_cover VALUES ($1, $2)`, g.number, sealed(serialized(g.covers)))
}

// A blockWriter adds postings to a segment, in the order of their keys.
type blockWriter struct {
	writer  *writer
	segment *segment
	block   block
	full    [][]any
	scratch posting
}

// addTerm takes sorted occurrences.
func (b *blockWriter) addTerm(term string, occurrences []occurrence) {
	for len(occurrences) > 0 {
		chunk := occurrences[0].doc() >> 16
		n := sort.Search(len(occurrences), func(i int) bool { return occurrences[i].doc()>>16 > chunk })
		b.scratch.set(term, occurrences[:n])
		b.add(&b.scratch)
		occurrences = occurrences[n:]
	}
}

func (b *blockWriter) add(p *posting) {
	if !b.block.hasRoom(p) {
		if b.endBlock(); len(b.full) == rowsAtOnce {
			b.flush()
		}
	}
	b.block.add(p)
}

func (b *blockWriter) endBlock() {
	if b.block.size() > 0 {
		b.segment.size += b.block.size()
		row := b.block.stored()
		b.full = append(b.full, []any{b.segment.number, row.lastKey, row.postings, row.positions})
		b.block = block{postings: make([]byte, 0, blockBytes)}
	}
}

func (b *blockWriter) flush() {
	b.endBlock()
	b.writer.insert(`INSERT INTO search_block VALUES ...`, b.full)
	b.full = b.full[:0]
}
