package index

import (
	"context"
	"regexp"
	"slices"
	"strings"

	"github.com/RoaringBitmap/roaring/v2"

	"hatband/adapter/model"
	"hatband/internal/state"
)

// The look-ups in this file are for the adapter's own decisions. They check no
// permissions, see latest versions unless they say otherwise, and sort by id.

func (ix *Index) ids(ctx context.Context, query string, args ...any) ([]string, error) {
	ids, err := column[string](ix.session(ctx), query, args...)
	return ids, failed("read", err)
}

// Referrers returns the objects that have a content relation to the object.
func (ix *Index) Referrers(ctx context.Context, id string) ([]string, error) {
	return ix.ids(ctx, `SELECT o.id FROM search_relation r CROSS JOIN search_object o ON o.number = r.doc / 2
		WHERE r.target = $1 AND r.doc % 2 = 0 ORDER BY o.id`, id)
}

// UsingModel returns the next objects that follow a content model.
func (ix *Index) UsingModel(ctx context.Context, contentModel, after string, limit int) ([]string, error) {
	return ix.ids(ctx, `SELECT id FROM search_object WHERE model = $1 AND id > $2 ORDER BY id LIMIT $3`, contentModel, after, limit)
}

// IDs returns the next objects in the index.
func (ix *Index) IDs(ctx context.Context, after string, limit int) ([]string, error) {
	return ix.ids(ctx, `SELECT id FROM search_object WHERE kind IS NOT NULL AND id > $1 ORDER BY id LIMIT $2`, after, limit)
}

// having returns the objects in which the field has the value: those whose
// latest version does, and then those of which only an older release does.
func (ix *Index) having(ctx context.Context, f field, value string) (ids []string, err error) {
	err = ix.view(ctx, func(s *snapshot) error {
		s.patient = false // What it takes from the cache is soon read.
		docs, err := f.is(value).load(s)
		if err != nil {
			return err
		}
		var objects [2][]uint32
		for d := range roaring.Values(docs) {
			if d%2 == 0 || !docs.Contains(d-1) {
				objects[d%2] = append(objects[d%2], d/2)
			}
		}
		for _, numbers := range objects {
			if len(numbers) > 0 {
				found, err := column[string](s.session, `SELECT id FROM search_object WHERE number IN $1 ORDER BY id`, numbers)
				if err != nil {
					return err
				}
				ids = append(ids, found...)
			}
		}
		return nil
	})
	return ids, failed("read", err)
}

// ContextsNamed returns the contexts that have exactly this name.
func (ix *Index) ContextsNamed(ctx context.Context, name string) ([]string, error) {
	return ix.having(ctx, exactNameField, name)
}

// Surrogates returns the items that stand for an original.
func (ix *Index) Surrogates(ctx context.Context, original string) ([]string, error) {
	return ix.having(ctx, originField, original)
}

// PlainModel reports whether a content model is known to define no resources.
func (ix *Index) PlainModel(ctx context.Context, id string) (bool, error) {
	ids, err := ix.having(ctx, plainField, id)
	return len(ids) > 0, err
}

// OwnerOf returns the item whose latest version or latest release holds the
// component, or "".
func (ix *Index) OwnerOf(ctx context.Context, componentID string) (string, error) {
	ids, err := ix.having(ctx, componentField, componentID)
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
	err := ix.session(ctx).each(`SELECT o.kind, o.id, p.version, p.component
		FROM search_pid p CROSS JOIN search_object o ON o.number = p.object WHERE p.pid = $1 ORDER BY o.id, p.component, p.version`,
		[]any{pid}, []any{&ref.Kind, &ref.ID, &ref.Version, &ref.Component}, func() error { refs = append(refs, ref); return nil })
	return refs, failed("read", err)
}

// chosenID is the form of the PID that a chosen identifier maps to.
var chosenID = regexp.MustCompile(`^([^:]+):n[a-z2-7]{22}$`)

// IdentifierNamespaces returns the PID namespaces that hold items with chosen
// identifiers. It goes through all objects.
func (ix *Index) IdentifierNamespaces(ctx context.Context) (namespaces []string, _ error) {
	var id string
	err := state.Each(ctx, ix.db, []any{&id}, func() error {
		if m := chosenID.FindStringSubmatch(id); m != nil && !slices.Contains(namespaces, m[1]) {
			namespaces = append(namespaces, m[1])
		}
		return nil
	}, `SELECT id FROM search_object WHERE kind = 'Item' AND due IS NULL AND id LIKE $1 ORDER BY id`, "%:n"+strings.Repeat("_", 22))
	return namespaces, err
}

// HasOwnIn reports whether a PID namespace holds an item or a container that Hatband or eSciDoc wrote.
func (ix *Index) HasOwnIn(ctx context.Context, namespace string) (found bool, err error) {
	err = ix.db.QueryRowContext(ctx, `SELECT EXISTS (SELECT 1 FROM search_object
		WHERE id > $1 AND id < $2 AND kind IN ('Item', 'Container') AND due IS NULL)`, namespace+":", namespace+";").Scan(&found)
	return found, err
}
