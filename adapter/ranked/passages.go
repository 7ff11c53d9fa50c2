package ranked

import (
	"cmp"
	"maps"
	"slices"

	"github.com/RoaringBitmap/roaring/v2"
)

// maxWeighed is how many of a hit's passages are compared for the best.
const maxWeighed = 5000

// hits gives each view of a page of hits its passages: those with the most terms, and then the first.
func (s *search) hits(views []uint32) (hits []Hit) {
	weights := make(map[uint32]map[int64]int)
	pages := make(map[uint32]map[place]bool)
	for _, view := range views {
		weights[view], pages[view] = map[int64]int{}, map[place]bool{}
	}
	terms := s.Query.wanted()
	if len(s.Query.clauses) > 1 && s.Passages > 0 {
		terms = append(terms, s.Query.inRow())
	}
	for _, t := range terms {
		s.scanTexts(t, anywhere, roaring.BitmapOf(views...), func(id int64, views []uint32) error {
			for _, view := range views {
				if pages[view][s.placeOf(id)] = true; weights[view][id] > 0 || len(weights[view]) < maxWeighed {
					weights[view][id]++
				}
			}
			return nil
		})
	}
	for i, ref := range s.refs(views) {
		weights := weights[views[i]]
		best := slices.SortedFunc(maps.Keys(weights), func(a, b int64) int { return cmp.Or(weights[b]-weights[a], cmp.Compare(a, b)) })
		hits = append(hits, Hit{ID: ref.ID, Pages: len(pages[views[i]]), Passages: s.passages(best)})
	}
	return hits
}

// A place is a page of an object, whichever copy has it.
type place struct {
	object, leaf uint32
	page         int
}

func (s *search) placeOf(id int64) place {
	f := s.files.files.get(ownerOf(id))
	return place{f.object, f.leaf, pageOf(id)}
}

// passages takes one of each place, and none that says what one of another file has said.
func (s *search) passages(ids []int64) (passages []Passage) {
	var files []uint32
	taken, tries := map[place]bool{}, 3*s.Passages
	for _, id := range ids {
		if len(passages) >= s.Passages || tries == 0 || s.err != nil {
			break
		} else if taken[s.placeOf(id)] {
			continue
		}
		var p Passage
		var text string
		var pages int
		s.err = s.sight.Tx.QueryRowContext(s.ctx, `SELECT (SELECT id FROM search_object WHERE number = f.object), source, pages,
			(SELECT text FROM ranked_passage WHERE id = $2) FROM ranked_file f WHERE number = $1`, ownerOf(id), id).Scan(&p.Object, &p.Source, &pages, &text)
		if p.Snippet, tries = s.Query.Snippet(text), tries-1; pages > 1 || pageOf(id) > 0 {
			p.Page = pageOf(id) + 1
		}
		repeats := false
		for i, other := range passages {
			repeats = repeats || files[i] != ownerOf(id) && other.Object == p.Object && slices.Equal(other.Snippet, p.Snippet)
		}
		if p.Snippet != nil && !repeats {
			passages, files, taken[s.placeOf(id)] = append(passages, p), append(files, ownerOf(id)), true
		}
	}
	return passages
}
