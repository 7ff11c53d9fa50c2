package index

import (
	"fmt"
	"iter"
	"slices"
	"strconv"
	"strings"

	"github.com/RoaringBitmap/roaring/v2"
)

// A step leads from some views to others of the same version of the same item.
type step string

const (
	toPieces   step = "pieces"
	toOwners   step = "owners"
	toChildren step = "children"
	toParents  step = "parents"
)

// A crossing takes a step from the matches of a condition. It goes only through
// the version of each item that the caller searches, which is all that keeps the
// pieces of other versions hidden.
type crossing struct {
	objects       *snapshot
	step          step
	from, visible *roaring.Bitmap
}

// cross returns where a step leads. The result is cached, and catches up item by item.
func (s *snapshot) cross(visible condition, by step, from condition) (condition, error) {
	x := crossing{objects: s, step: by}
	source := s.pieces()
	if by == toPieces {
		source = s
	}
	prepare := func() (err error) {
		if x.visible, err = s.matches(visible); err == nil {
			x.from, err = source.matches(from)
		}
		return err
	}
	key := string(by) + " " + digest(visible.key()+"\n"+from.key())
	named := func(set *roaring.Bitmap) listed { return listed{fmt.Sprint(key, " ", s.sequence), set} }
	return derivation[listed]{
		key: key,
		load: func() (listed, error) {
			if err := prepare(); err != nil {
				return listed{}, err
			}
			set, err := x.load()
			return named(set), err
		},
		reach: func(listed) int64 { return maxCatchUp },
		update: func(old listed, since int64) (listed, error) {
			if err := prepare(); err != nil {
				return old, err
			}
			set, err := x.update(old.set, since)
			if err != nil || set.Equals(old.set) {
				return old, err
			}
			return named(set), nil
		},
		size: func(l listed) int64 { return sizeOf(l.set) },
	}.at(s)
}

func (x crossing) load() (*roaring.Bitmap, error) {
	s, items := x.objects, roaring.New()
	if x.step == toPieces {
		for d := range roaring.Values(roaring.And(x.from, x.visible)) {
			items.Add(d / 2)
		}
	} else {
		for batch := range slices.Chunk(x.from.ToArray(), batchSize) {
			owners, err := s.docs(`SELECT DISTINCT object FROM search_piece WHERE number IN $1`, ownersOf(batch))
			if err != nil {
				return nil, err
			}
			items.Or(owners)
		}
	}
	set := roaring.New()
	return set, s.families(items, func(f *family) { x.add(set, f) })
}

func (x crossing) update(old *roaring.Bitmap, since int64) (*roaring.Bitmap, error) {
	items, err := x.objects.docs(`SELECT number FROM search_object WHERE sequence > $1`, since)
	if err != nil {
		return nil, err
	}
	set := old.Clone()
	drop := func(number uint32) { set.RemoveRange(uint64(latestDoc(number)), uint64(latestDoc(number+1))) }
	return set, x.objects.families(items, func(f *family) {
		if x.step == toOwners {
			drop(f.item)
		} else {
			for number := range f.members {
				drop(number)
			}
		}
		x.add(set, f)
	})
}

// add takes the step within one item.
func (x crossing) add(set *roaring.Bitmap, f *family) {
	item := latestDoc(f.item)
	if !x.visible.Contains(item) {
		if item++; !x.visible.Contains(item) {
			return
		}
	}
	link := func(from, to doc) {
		if from != 0 && to != 0 && x.from.Contains(from) {
			set.Add(to)
		}
	}
	version := item % 2
	for _, m := range f.members {
		switch d := m.docs[version]; x.step {
		case toPieces:
			link(item, d)
		case toOwners:
			link(d, item)
		case toChildren:
			for parent := range numbersIn(m.parents) {
				link(f.members[parent].docs[version], d)
			}
		case toParents:
			for parent := range numbersIn(m.parents) {
				link(d, f.members[parent].docs[version])
			}
		}
	}
}

func numbersIn(list string) iter.Seq[uint32] {
	return func(yield func(uint32) bool) {
		for digits := range strings.FieldsSeq(list) {
			if n, err := strconv.ParseUint(digits, 10, 32); err == nil && !yield(uint32(n)) {
				return
			}
		}
	}
}

// A family is all pieces that an item has ever had, by number.
type family struct {
	item    uint32
	members map[uint32]familyMember
}

type familyMember struct {
	// docs has the view in the latest version and in the latest release, or 0.
	docs    [2]doc
	parents string
}

// families calls fn for each of the items that has pieces.
func (s *snapshot) families(items *roaring.Bitmap, fn func(*family)) error {
	f := &family{members: map[uint32]familyMember{}}
	finish := func() {
		if len(f.members) > 0 {
			fn(f)
			f.members = map[uint32]familyMember{}
		}
	}
	var item, number int64
	var docs [2]int64
	var parents string
	for batch := range slices.Chunk(items.ToArray(), batchSize) {
		err := s.each(`SELECT object, number, parents, CASE latest WHEN '' THEN 0 ELSE 2 * number END,
			CASE released WHEN '' THEN 0 WHEN latest THEN 2 * number ELSE 2 * number + 1 END
			FROM search_piece WHERE object IN $1 ORDER BY object`,
			[]any{batch}, []any{&item, &number, &parents, &docs[0], &docs[1]}, func() error {
				if uint32(item) != f.item {
					finish()
				}
				f.item, f.members[uint32(number)] = uint32(item), familyMember{[2]doc{doc(docs[0]), doc(docs[1])}, parents}
				return nil
			})
		if err != nil {
			return err
		}
	}
	finish()
	return nil
}
