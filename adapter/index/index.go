// Package index is the search index in the state store. It is a part of the
// service, not a library.
//
// An object has up to two views: its latest version and its latest release.
// Each is a list of terms (term.go), and all else about terms is made from them.
// A posting says what views have a term (posting.go). Postings are packed into
// blocks (block.go), and blocks into segments that never change (segment.go).
// The views that changed last wait until they are enough for a segment
// (recent.go), and the write that adds one merges some (merge.go). Both stores
// hold all this in plain tables (sql.go), with checksums (damage.go).
//
// A search turns the query and the caller's scope into one condition on views
// (condition.go), whose matches are a compressed bitmap. Bitmaps are cached, and
// brought up to date by testing only the views that have changed since
// (derivation.go).
//
// The groups and components of items are pieces (piece.go), with views in a
// table of their own. They are reached only through their item's view (join.go).
package index

import (
	"context"
	"fmt"

	"hatband/cache"
	"hatband/internal/state"
)

// cacheBytes holds about 90 dense bitmaps of a million objects.
const cacheBytes = 24 << 20

// Index is safe for concurrent use, also beside others in other processes.
type Index struct {
	db      *state.DB
	dialect *dialect
	cache   *cache.Cache
	merging merging

	companions []Companion
}

// New returns the index that lies in the store.
func New(db *state.DB) *Index {
	return &Index{db: db, dialect: dialects[db.Dialect()], cache: cache.New(cacheBytes), merging: defaultMerging}
}

// Built reports whether the index has once been filled from all of Fedora.
func (ix *Index) Built(ctx context.Context) (built bool, err error) {
	err = ix.db.QueryRowContext(ctx, `SELECT built FROM search_state`).Scan(&built)
	return built, failed("read", err)
}

// MarkBuilt records that it has.
func (ix *Index) MarkBuilt(ctx context.Context) error {
	return failed("update", ix.db.Exec(ctx, `UPDATE search_state SET built = TRUE`))
}

func failed(verb string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s the search index: %w", verb, err)
}

// A doc is the number of a view. Every object has an even one, for its latest
// version. The next is its latest release, if that is an older version.
type doc = uint32

func latestDoc(object uint32) doc { return 2 * object }
