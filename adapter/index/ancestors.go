package index

import (
	"context"
	"strings"
)

// Ancestors returns the containers that list the object at any depth, sorted.
func (ix *Index) Ancestors(ctx context.Context, id string) ([]string, error) {
	return ix.ids(ctx, `WITH RECURSIVE above (number) AS (`+listedParents+`
		UNION SELECT m.container FROM above CROSS JOIN search_member m ON m.member = above.number AND m.versions & 1 = 1)
		SELECT o.id FROM above CROSS JOIN search_object o ON o.number = above.number ORDER BY o.id`, id)
}

// Above returns the containers that an object is stated to lie in, at any depth, sorted.
func (ix *Index) Above(ctx context.Context, id string) ([]string, error) {
	return ix.ids(ctx, `WITH RECURSIVE above (id) AS (SELECT id FROM search_object WHERE id = $1
		UNION SELECT c.id FROM above CROSS JOIN search_membership m ON m.member = above.id
		CROSS JOIN search_object c ON c.id = m.container WHERE c.due IS NOT NULL AND c.kind = 'Container')
		SELECT id FROM above WHERE id <> $1 ORDER BY id`, id)
}

const (
	containersThatState = `SELECT id FROM search_object WHERE id IN $1 AND due IS NOT NULL AND kind = 'Container'`
	theirMembers        = ` c CROSS JOIN search_membership m ON m.container = c.id CROSS JOIN search_object o ON o.id = m.member WHERE o.due IS NOT NULL`

	statedMembers = `SELECT o.number FROM (` + containersThatState + `)` + theirMembers
	// statedDescendants is the inverse of [Index.Above].
	statedDescendants = `WITH RECURSIVE below (id) AS (` + containersThatState + `
		UNION SELECT o.id FROM below` + theirMembers + ` AND o.kind = 'Container') SELECT o.number FROM below` + theirMembers
)

// statedIn matches the objects that one of the two queries finds for some containers.
func (s *snapshot) statedIn(query string, containers []string) (condition, error) {
	if len(containers) == 0 {
		return or(), nil
	}
	return derivation[listed]{
		key: "stated in " + digest(query+strings.Join(containers, " ")),
		load: func() (listed, error) {
			objects, err := column[uint32](s.session, query, containers)
			return listedDocs(bothViews(objects)), err
		},
		reach: func(listed) int64 { return 0 },
		size:  func(l listed) int64 { return sizeOf(l.set) },
	}.at(s)
}
