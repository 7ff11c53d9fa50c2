package index

import (
	"maps"
	"slices"

	"github.com/RoaringBitmap/roaring/v2"

	"hatband/adapter/model"
)

// A nesting has, for each view of a container that holds containers, both views of
// those. What has left the index or is no container any more may linger in it.
type nesting map[doc]*roaring.Bitmap

// roots matches the visible containers that no visible container holds.
func (s *snapshot) roots(visible condition) (condition, error) {
	containers, err := s.matches(and(visible, ofKind(model.Container)))
	if err != nil {
		return nil, err
	}
	held, err := s.nesting()
	if err != nil {
		return nil, err
	}
	roots := containers.Clone()
	for parent, members := range held {
		if containers.Contains(parent) {
			roots.AndNot(members)
		}
	}
	return listedDocs(roots), nil
}

func (s *snapshot) nesting() (nesting, error) {
	return derivation[nesting]{
		key:    "nesting",
		load:   s.loadNesting,
		reach:  func(nesting) int64 { return maxCatchUp },
		update: s.updateNesting,
		size:   nesting.size,
	}.at(s)
}

func (n nesting) size() (bytes int64) {
	for _, members := range n {
		bytes += sizeOf(members)
	}
	return bytes
}

// These give a container, a member that is a container too, and the versions that
// hold it, as in search_member.
const (
	listedNesting = `SELECT m.container, m.member, m.versions FROM search_member m `
	isNested      = ` AND c.kind = 'Container' AND c.due IS NOT NULL AND p.due IS NOT NULL`

	nestedIn = listedNesting + `WHERE m.member IN $1
		UNION ALL SELECT p.number, c.number, 3 FROM search_object c CROSS JOIN search_membership m ON m.member = c.id
		CROSS JOIN search_object p ON p.id = m.container WHERE c.number IN $1` + isNested
	nestedBelow = listedNesting + `INDEXED BY search_member_nested WHERE m.container IN $1 AND m.kind <> 'Item'
		UNION ALL SELECT p.number, c.number, 3 FROM search_object p CROSS JOIN search_membership m ON m.container = p.id
		CROSS JOIN search_object c ON c.id = m.member WHERE p.number IN $1` + isNested
)

func (s *snapshot) loadNesting() (nesting, error) {
	containers, err := s.matches(and(viewField.is(latestView), ofKind(model.Container)))
	if err != nil {
		return nil, err
	}
	n := nesting{}
	return n, s.addNesting(n, nestedIn, ownersOf(containers.ToArray()))
}

// updateNesting asks again for the parents and the members of the containers that have changed.
func (s *snapshot) updateNesting(old nesting, since int64) (nesting, error) {
	changed, err := column[uint32](s.session, `SELECT number FROM search_object WHERE sequence > $1 AND kind = 'Container'`, since)
	if err != nil || len(changed) == 0 {
		return old, err
	}
	fresh := nesting{}
	for _, query := range []string{nestedIn, nestedBelow} {
		if err := s.addNesting(fresh, query, changed); err != nil {
			return nil, err
		}
	}
	n, stale := maps.Clone(old), bothViews(changed)
	for parent, members := range old {
		if stale.Contains(parent) {
			delete(n, parent)
		} else if members.Intersects(stale) {
			n[parent] = roaring.AndNot(members, stale)
		}
	}
	for parent, members := range fresh {
		if kept := n[parent]; kept != nil {
			members.Or(kept)
		}
		n[parent] = members
	}
	return n, nil
}

// addNesting counts a member only while the latest version holds it, as [Index.Parents] does.
func (s *snapshot) addNesting(n nesting, query string, containers []uint32) error {
	var parent, member, versions uint32
	for batch := range slices.Chunk(containers, batchSize) {
		err := s.each(query, []any{batch}, []any{&parent, &member, &versions}, func() error {
			for i := range doc(2) {
				if d := latestDoc(parent) + i; versions&1 != 0 && versions&(1<<i) != 0 {
					if n[d] == nil {
						n[d] = roaring.New()
					}
					n[d].AddMany([]doc{latestDoc(member), latestDoc(member) + 1})
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}
