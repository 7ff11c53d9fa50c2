package index

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/RoaringBitmap/roaring/v2"
)

func TestDamageIsNamedAndMended(t *testing.T) { onBothStores(t, testDamageIsNamedAndMended) }

func testDamageIsNamedAndMended(t *testing.T, s store) {
	var ids []string
	var entries []Entry
	for n := range 2 * fewViews {
		id := fmt.Sprint("i:", n)
		ids, entries = append(ids, id), append(entries, release(pending(id, "old town", files(scan("k"+id, "master", "image/tiff", 1)))))
	}
	container := pending("c:1", "", holding(ids...))
	ix, q := s.open(t, append(entries, container)...), query(t, `"old town" and mimetype = "image/tiff"`)
	q.MemberOf = "c:1"
	for _, statement := range []string{
		`UPDATE search_block SET postings = substr(postings, 2)`,
		`UPDATE search_block SET positions = substr(positions, 2)`,
		`UPDATE search_cover SET views = substr(views, 2)`,
		`DELETE FROM search_cover`,
		`UPDATE search_member_list SET views = substr(views, 2)`,
	} {
		check(t, ix.write(t.Context(), func(w *writer) { w.exec(statement) }))
		other := New(ix.db)
		if _, err := other.Search(t.Context(), anonymous, q); err == nil || !strings.Contains(err.Error(), "hatband index rebuild") {
			t.Fatalf("after %s: %v", statement, err)
		}
		// This is what a rebuild does.
		check(t, ix.Mend(t.Context()))
		container.Read = time.Now()
		check(t, ix.Put(t.Context(), container))
		for _, ix := range []*Index{ix, other} {
			expect(t, ix, anonymous, q, strings.Join(ids, " "))
		}
	}
}

func TestMendLeavesASoundIndexAlone(t *testing.T) { onBothStores(t, testMendLeavesASoundIndexAlone) }

func testMendLeavesASoundIndexAlone(t *testing.T, s store) {
	ix := s.open(t, append(library(), book("i:book", 9))...)
	segments := func() []int64 {
		numbers, err := column[int64](ix.session(t.Context()), `SELECT number FROM search_segment ORDER BY number`)
		check(t, err)
		return numbers
	}
	before := segments()
	if check(t, ix.Mend(t.Context())); len(before) == 0 || !slices.Equal(segments(), before) {
		t.Errorf("the segments %v became %v", before, segments())
	}
}

func sampleBlock() (b block) {
	var p posting
	var occurrences []occurrence
	for d := range doc(maxListed + 1) {
		occurrences = append(occurrences, occurrenceAt(d, 3))
	}
	for i, term := range []string{"!mark", "word", "words"} {
		p.set(term, occurrences[i*30:])
		b.add(&p)
	}
	return b
}

func TestEachWrongBitOfABlockIsNoticed(t *testing.T) {
	b := sampleBlock()
	b = b.stored()
	for _, content := range [][]byte{b.postings, b.positions} {
		for bit := range 8 * len(content) {
			content[bit/8] ^= 1 << (bit % 8)
			if _, err := new(decoder).decode(b, allKeys); !errors.Is(err, errDamaged) {
				t.Fatalf("bit %d: %v", bit, err)
			}
			content[bit/8] ^= 1 << (bit % 8)
		}
	}
}

// The content gets its checksum, so that it reaches the decoder.
func FuzzBlock(f *testing.F) {
	b := sampleBlock()
	f.Add(b.postings, b.positions)
	f.Add(b.postings[:20], b.positions[:5])
	f.Fuzz(func(t *testing.T, content, positions []byte) {
		b := block{postings: slices.Clone(content), positions: slices.Clone(positions)}
		postings, err := new(decoder).decode(b.stored(), allKeys)
		set := roaring.BitmapOf(1, 1<<16)
		for _, p := range postings {
			docs, docsErr := p.appendDocs(nil)
			err = errors.Join(err, docsErr, p.addTo(set), p.occurrences(docs, docs, func(occurrence) {}))
		}
		if err != nil && !errors.Is(err, errDamaged) {
			t.Fatal(err)
		}
	})
}
