package index

import (
	"context"

	"hatband/adapter/model"
)

// The look-ups in this file are for the adapter's own decisions. They check no
// permissions, see latest versions unless they say otherwise, and sort by id.

func (ix *Index) ids(ctx context.Context, query string, args ...any) ([]string, error) {
	ids, err := column[string](ctx, ix.db, query, args...)
	return ids, failed("read", err)
}

const parentsOf = `SELECT m.container FROM search_object o CROSS JOIN search_member m ON m.member = o.number
	WHERE o.id = ? AND m.versions & 1`

// Parents returns the containers that hold the object.
func (ix *Index) Parents(ctx context.Context, id string) ([]string, error) {
	return ix.ids(ctx, `SELECT id FROM search_object WHERE number IN (`+parentsOf+`) ORDER BY +id`, id)
}

// Ancestors returns the containers that hold the object at any depth.
func (ix *Index) Ancestors(ctx context.Context, id string) ([]string, error) {
	return ix.ids(ctx, `WITH RECURSIVE above (number) AS (`+parentsOf+`
		UNION SELECT m.container FROM above CROSS JOIN search_member m ON m.member = above.number AND m.versions & 1)
		SELECT o.id FROM above CROSS JOIN search_object o USING (number) ORDER BY o.id`, id)
}

// Referrers returns the objects that have a content relation to the object.
func (ix *Index) Referrers(ctx context.Context, id string) ([]string, error) {
	return ix.ids(ctx, `SELECT o.id FROM search_relation r CROSS JOIN search_object o ON o.number = r.doc / 2
		WHERE r.target = ? AND r.doc % 2 = 0 ORDER BY o.id`, id)
}

// UsingModel returns the next objects that follow a content model.
func (ix *Index) UsingModel(ctx context.Context, contentModel, after string, limit int) ([]string, error) {
	return ix.ids(ctx, `SELECT id FROM search_object WHERE model = ? AND id > ? ORDER BY id LIMIT ?`, contentModel, after, limit)
}

// IDs returns the next objects in the index.
func (ix *Index) IDs(ctx context.Context, after string, limit int) ([]string, error) {
	return ix.ids(ctx, `SELECT id FROM search_object WHERE kind IS NOT NULL AND id > ? ORDER BY id LIMIT ?`, after, limit)
}

const having = `SELECT o.id FROM search_view v CROSS JOIN search_object o ON o.number = v.rowid / 2 WHERE search_view MATCH ? `

// InContext reports whether any object lies in the context.
func (ix *Index) InContext(ctx context.Context, id string) (bool, error) {
	ids, err := ix.ids(ctx, having+`LIMIT 1`, ftsString(contextField.term(id)))
	return len(ids) > 0, err
}

// ContextsNamed returns the contexts that have exactly this name.
func (ix *Index) ContextsNamed(ctx context.Context, name string) ([]string, error) {
	return ix.ids(ctx, having+`ORDER BY o.id`, ftsString(exactNameField.term(name)))
}

// Surrogates returns the items that stand for an original.
func (ix *Index) Surrogates(ctx context.Context, original string) ([]string, error) {
	return ix.ids(ctx, having+`GROUP BY o.id ORDER BY o.id`, ftsString(originField.term(original)))
}

// PlainModel reports whether a content model is known to define no resources.
func (ix *Index) PlainModel(ctx context.Context, id string) (bool, error) {
	ids, err := ix.ids(ctx, having+`LIMIT 1`, ftsString(plainField.term(id)))
	return len(ids) > 0, err
}

// OwnerOf returns the item whose latest version or latest release holds the
// component, or "".
func (ix *Index) OwnerOf(ctx context.Context, componentID string) (string, error) {
	ids, err := ix.ids(ctx, having+`ORDER BY v.rowid % 2, o.id LIMIT 1`, ftsString(componentField.term(componentID)))
	if len(ids) == 0 {
		return "", err
	}
	return ids[0], err
}

// ByPID returns what has the PID: an object (Version 0), a version, or a
// component. A component comes with a version only if the latest lacks it.
func (ix *Index) ByPID(ctx context.Context, pid string) ([]model.PartRef, error) {
	var refs []model.PartRef
	var ref model.PartRef
	err := each(ctx, ix.db, `SELECT o.kind, o.id, p.version, p.component
		FROM search_pid p CROSS JOIN search_object o ON o.number = p.object WHERE p.pid = ? ORDER BY o.id, p.component, p.version`,
		[]any{pid}, []any{&ref.Kind, &ref.ID, &ref.Version, &ref.Component}, func() error { refs = append(refs, ref); return nil })
	return refs, failed("read", err)
}
