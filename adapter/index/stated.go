package index

import (
	"cmp"
	"database/sql"
	"fmt"
	"slices"
	"strings"
)

// A roster is the stated members of one container. They come by position, and
// then by id, in which runs of digits are numbers.
type roster struct {
	list
	members []statedMember
	bytes   int64
}

type statedMember struct {
	position int64
	key      string
	number   uint32
}

func idKey(id string) string { return sortKey(wholeMark, wholeMark+id) }

func (a statedMember) compare(b statedMember) int {
	return cmp.Or(cmp.Compare(a.position, b.position), strings.Compare(a.key, b.key), cmp.Compare(a.number, b.number))
}

// leastPosition puts members without a position last.
const leastPosition = `min(coalesce(m.position, 9223372036854775807))`

// statingNumber is SQL for the number of an object that states memberships and meets
// the condition, or else 0. With a join, PostgreSQL may go through all such objects.
func statingNumber(id, condition string) string {
	return `coalesce((SELECT CASE WHEN due IS NOT NULL AND ` + condition + ` THEN number END FROM search_object WHERE id = ` + id + `), 0)`
}

// stated lists the stated members of a container. If the container states some
// itself, written is the sequence number of its entry.
//
// With the same name, an object joins or leaves the list only by a change to its
// own entry. So the list, and all that is cached under its name, can catch up.
func (s *snapshot) stated(container string, written int64) (*list, error) {
	name := fmt.Sprintf("stated %d %q", written, container)
	r, err := derivation[*roster]{
		key:    name,
		load:   func() (*roster, error) { return s.loadRoster(name, container) },
		reach:  func(old *roster) int64 { return fewChanges + int64(len(old.members)) },
		update: func(old *roster, since int64) (*roster, error) { return s.updateRoster(old, container, since) },
		size:   func(r *roster) int64 { return r.bytes },
	}.at(s)
	if err != nil {
		return nil, err
	}
	return &r.list, nil
}

func newRoster(name string, members []statedMember) *roster {
	r := &roster{members: members, bytes: 32 * int64(cap(members))}
	numbers := make([]uint32, len(members))
	for i, m := range members {
		numbers[i] = m.number
		r.bytes += int64(len(m.key))
	}
	r.list = list{varints(numbers), listed{name, bothViews(numbers)}}
	r.bytes += int64(cap(r.order)) + sizeOf(r.docs.set)
	return r
}

func (s *snapshot) loadRoster(name, container string) (*roster, error) {
	var members []statedMember
	var id string
	var m statedMember
	err := s.each(`SELECT m.member, `+statingNumber(`m.member`, `TRUE`)+`, `+leastPosition+`
		FROM search_membership m WHERE m.container = $1 GROUP BY m.member`,
		[]any{container}, []any{&id, &m.number, &m.position}, func() error {
			if m.number != 0 {
				m.key = idKey(id)
				members = append(members, m)
			}
			return nil
		})
	slices.SortFunc(members, statedMember.compare)
	return newRoster(name, members), err
}

// updateRoster asks only about the objects that have changed. It returns the old
// roster if none of them has come, gone or moved.
func (s *snapshot) updateRoster(old *roster, container string, since int64) (*roster, error) {
	var arrived []statedMember
	left := make(map[uint32]bool)
	var id string
	var m statedMember
	var position sql.NullInt64
	err := s.each(`SELECT o.id, o.number,
		(SELECT `+leastPosition+` FROM search_membership m WHERE m.container = $1 AND m.member = o.id AND o.due IS NOT NULL)
		FROM search_object o WHERE o.sequence > $2`, []any{container, since}, []any{&id, &m.number, &position}, func() error {
		if position.Valid {
			m.position, m.key = position.Int64, idKey(id)
			if _, stays := slices.BinarySearchFunc(old.members, m, statedMember.compare); stays {
				return nil
			}
			arrived = append(arrived, m)
		}
		if old.docs.set.Contains(latestDoc(m.number)) {
			left[m.number] = true
		}
		return nil
	})
	if err != nil || len(arrived)+len(left) == 0 {
		return old, err
	}
	kept := old.members
	if len(left) > 0 {
		kept = slices.DeleteFunc(slices.Clone(kept), func(m statedMember) bool { return left[m.number] })
	}
	return newRoster(old.docs.name, merged(kept, arrived, statedMember.compare)), nil
}

// merged returns a new sorted list. It sorts the few, and compares each with only a few of the many.
func merged[T any](many, few []T, compare func(a, b T) int) []T {
	slices.SortFunc(few, compare)
	all := make([]T, 0, len(many)+len(few))
	for _, next := range few {
		i, _ := slices.BinarySearchFunc(many, next, compare)
		all, many = append(append(all, many[:i]...), next), many[i:]
	}
	return append(all, many...)
}
