package index

import "context"

// This file says who is a member of whom. A container lists its members, which are
// then rows of search_member. Objects that cannot list any state their memberships,
// from either side, in search_membership. Such a statement binds no object that can.

const (
	listedParents = `SELECT m.container FROM search_object o CROSS JOIN search_member m ON m.member = o.number
	WHERE o.id = $1 AND m.versions & 1 = 1`
	// mayState holds unless the object $1 is known to list its members.
	mayState = `NOT EXISTS (SELECT 1 FROM search_object WHERE id = $1 AND kind IS NOT NULL AND due IS NULL)`
)

// Parents returns the containers that hold the object, sorted.
func (ix *Index) Parents(ctx context.Context, id string) ([]string, error) {
	return ix.ids(ctx, `SELECT c.id FROM (`+listedParents+`) p CROSS JOIN search_object c ON c.number = p.container
		UNION SELECT c.id FROM search_membership m CROSS JOIN search_object c ON c.id = m.container
		WHERE m.member = $1 AND c.due IS NOT NULL AND c.kind = 'Container' AND `+mayState+` ORDER BY 1`, id)
}

// membersOf is the inverse of [Index.Parents].
func (s *snapshot) membersOf(container string) (*list, error) {
	var lists, states bool
	var written int64
	_, err := s.row(`SELECT kind IS NOT NULL AND due IS NULL, sequence,
		EXISTS (SELECT 1 FROM search_membership m WHERE m.object = o.number AND m.member <> o.id)
		FROM search_object o WHERE id = $1`, []any{container}, &lists, &written, &states)
	switch {
	case err != nil:
		return nil, err
	case lists:
		return s.members(namedContainers, container)
	case !states:
		written = 0
	}
	return s.stated(container, written)
}
