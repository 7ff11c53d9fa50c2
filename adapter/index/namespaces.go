package index

import (
	"context"
	"regexp"
	"slices"
	"strings"

	"hatband/internal/state"
)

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
