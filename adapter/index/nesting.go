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

// A direction has the queries for the nestings above or below some containers: the
// listed ones by their numbers, and the stated ones by their ids. A row has a parent
// or 0, a member or 0, and the versions that hold it, as in search_member.
type direction struct{ listed, stated string }

var (
	upwards = direction{
		`SELECT container, member, versions FROM search_member WHERE member IN $1`,
		statedNestings + `m.member IN $1`,
	}
	downwards = direction{
		`SELECT container, member, versions FROM search_member INDEXED BY search_member_nested WHERE container IN $1 AND kind <> 'Item'`,
		statedNestings + `m.container IN $1`,
	}
	statedNestings = `SELECT ` + statingNumber(`m.container`, `TRUE`) + `, ` + statingNumber(`m.member`, `kind = 'Container'`) +
		`, 3 FROM search_membership m WHERE `
)

func (s *snapshot) loadNesting() (nesting, error) {
	containers, err := s.matches(and(viewField.is(latestView), ofKind(model.Container)))
	if err != nil {
		return nil, err
	}
	n := nesting{}
	return n, s.addNestings(n, ownersOf(containers.ToArray()), upwards)
}

// updateNesting asks again for the parents and the members of the containers that have changed.
func (s *snapshot) updateNesting(old nesting, since int64) (nesting, error) {
	changed, err := column[uint32](s.session, `SELECT number FROM search_object WHERE sequence > $1 AND kind = 'Container'`, since)
	if err != nil || len(changed) == 0 {
		return old, err
	}
	fresh := nesting{}
	if err := s.addNestings(fresh, changed, upwards, downwards); err != nil {
		return nil, err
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

func (s *snapshot) addNestings(n nesting, containers []uint32, directions ...direction) error {
	var parent, member, versions uint32
	row, add := []any{&parent, &member, &versions}, func() error { n.add(parent, member, versions); return nil }
	for numbers := range slices.Chunk(containers, batchSize) {
		ids, err := column[string](s.session, `SELECT id FROM search_object WHERE number IN $1`, numbers)
		if err != nil {
			return err
		}
		for _, d := range directions {
			if err := s.each(d.listed, []any{numbers}, row, add); err != nil {
				return err
			}
			if err := s.each(d.stated, []any{ids}, row, add); err != nil {
				return err
			}
		}
	}
	return nil
}

// add counts a member only while the latest version holds it, as [Index.Parents] does.
func (n nesting) add(parent, member, versions uint32) {
	if parent == 0 || member == 0 || versions&1 == 0 {
		return
	}
	for i := range doc(2) {
		if d := latestDoc(parent) + i; versions&(1<<i) != 0 {
			if n[d] == nil {
				n[d] = roaring.New()
			}
			n[d].AddMany([]doc{latestDoc(member), latestDoc(member) + 1})
		}
	}
}
