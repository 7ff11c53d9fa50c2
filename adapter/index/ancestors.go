package index

import "context"

// Ancestors returns the containers that list the object at any depth, sorted.
func (ix *Index) Ancestors(ctx context.Context, id string) ([]string, error) {
	return ix.ids(ctx, `WITH RECURSIVE above (number) AS (`+listedParents+`
		UNION SELECT m.container FROM above CROSS JOIN search_member m ON m.member = above.number AND m.versions & 1 = 1)
		SELECT o.id FROM above CROSS JOIN search_object o ON o.number = above.number ORDER BY o.id`, id)
}

// Above returns the containers that an object is stated to lie in, at any depth, sorted.
func (ix *Index) Above(ctx context.Context, id string) ([]string, error) {
	return ix.ids(ctx, `WITH RECURSIVE above (id) AS (SELECT id FROM search_object WHERE id = $1
		UNION SELECT m.container FROM above CROSS JOIN search_membership m ON m.member = above.id
		WHERE `+statingNumber(`m.container`, `kind = 'Container'`)+` > 0)
		SELECT id FROM above WHERE id <> $1 ORDER BY id`, id)
}

// ListedBy returns the containers that state an object as their member, sorted.
func (ix *Index) ListedBy(ctx context.Context, member string) ([]string, error) {
	return ix.ids(ctx, `SELECT m.container FROM search_membership m WHERE m.member = $1 AND m.object = `+
		statingNumber(`m.container`, `TRUE`)+` ORDER BY 1`, member)
}
