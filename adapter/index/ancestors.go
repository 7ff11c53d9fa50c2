package index

import "context"

// Ancestors returns the containers that list the object at any depth, sorted. Only
// these can have grants that reach it.
func (ix *Index) Ancestors(ctx context.Context, id string) ([]string, error) {
	return ix.ids(ctx, `WITH RECURSIVE above (number) AS (`+listedParents+`
		UNION SELECT m.container FROM above CROSS JOIN search_member m ON m.member = above.number AND m.versions & 1 = 1)
		SELECT o.id FROM above CROSS JOIN search_object o ON o.number = above.number ORDER BY o.id`, id)
}
