package index

import (
	"database/sql"
	"fmt"
	"slices"
	"strings"

	"github.com/RoaringBitmap/roaring/v2"
)

// A subtree is what is stated to lie in some containers, or with deep at any depth below them.
type subtree struct {
	tops []string
	deep bool

	docs listed
	// holders are the containers whose members it has.
	holders map[string]bool
}

// statedBelow matches a subtree. It catches up with changes to members, and is
// loaded anew after one to a container whose members it has or gains.
func (s *snapshot) statedBelow(containers []string, deep bool) (condition, error) {
	if len(containers) == 0 {
		return or(), nil
	}
	empty := subtree{tops: containers, deep: deep}
	t, err := derivation[subtree]{
		key:    empty.key(),
		load:   func() (subtree, error) { return s.loadSubtree(empty) },
		reach:  func(old subtree) int64 { return fewChanges + int64(old.docs.set.GetCardinality()/2) },
		update: s.updateSubtree,
		size:   func(t subtree) int64 { return sizeOf(t.docs.set) + 96*int64(len(t.holders)) },
	}.at(s)
	return t.docs, err
}

func (t subtree) key() string { return fmt.Sprint("below ", t.deep, digest(strings.Join(t.tops, " "))) }

// loadSubtree gives it a new name, under which only changed objects join or leave it.
func (s *snapshot) loadSubtree(t subtree) (subtree, error) {
	t.docs, t.holders = listed{fmt.Sprint(t.key(), " at ", s.sequence), roaring.New()}, make(map[string]bool)
	next, err := column[string](s.session, `SELECT id FROM search_object WHERE id IN $1 AND CASE WHEN due IS NOT NULL THEN kind END = 'Container'`, t.tops)
	for _, id := range next {
		t.holders[id] = true
	}
	var id string
	var member, container uint32
	for len(next) > 0 && err == nil {
		n := min(len(next), batchSize)
		batch := next[:n]
		next = next[n:]
		err = s.each(`SELECT m.member, `+statingNumber(`m.member`, `TRUE`)+`, `+statingNumber(`m.member`, `kind = 'Container'`)+`
			FROM search_membership m WHERE m.container IN $1`, []any{batch}, []any{&id, &member, &container}, func() error {
			if member != 0 {
				t.docs.set.AddMany([]doc{latestDoc(member), latestDoc(member) + 1})
			}
			if t.deep && container != 0 && !t.holders[id] {
				t.holders[id], next = true, append(next, id)
			}
			return nil
		})
	}
	return t, err
}

func (s *snapshot) updateSubtree(t subtree, since int64) (subtree, error) {
	var changed, inside []uint32
	var id string
	var number uint32
	var stating, container, reshaped bool
	var parent sql.NullString
	err := s.each(`SELECT o.id, o.number, o.due IS NOT NULL, coalesce(o.kind = 'Container', FALSE), m.container
		FROM search_object o LEFT JOIN search_membership m ON m.member = o.id WHERE o.sequence > $1`,
		[]any{since}, []any{&id, &number, &stating, &container, &parent}, func() error {
			held := stating && t.holders[parent.String]
			if reshaped = t.holders[id] || slices.Contains(t.tops, id) || t.deep && held && container; reshaped {
				return errEnough
			}
			if changed = append(changed, number); held {
				inside = append(inside, number)
			}
			return nil
		})
	if err != nil {
		return t, err
	} else if reshaped {
		return s.loadSubtree(t)
	}
	t.docs.set = roaring.AndNot(t.docs.set, bothViews(changed))
	t.docs.set.Or(bothViews(inside))
	return t, nil
}
