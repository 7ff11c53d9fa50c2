// Package index is the search index in the state store. It is a part of the
// service, not a library.
//
// An object has up to two views: its latest version and its latest release.
// Each is a list of terms (term.go) in an FTS5 table. A search turns the query
// and the caller's scope into one condition on views (condition.go), whose
// matches are a compressed bitmap. Bitmaps are cached, and brought up to date
// by testing only the views that have changed since (derivation.go), so the
// exact total of a common query does not cost a pass over its matches.
//
// The groups and components of items are pieces (piece.go), with views in a
// table of their own. They are reached only through their item's view (join.go).
package index

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"

	"hatband/cache"
	"hatband/internal/state"
)

// cacheBytes holds about 250 dense bitmaps of a million objects.
const cacheBytes = 64 << 20

// Index is safe for concurrent use, also beside one in another process.
type Index struct {
	db    *state.DB
	cache *cache.Cache
}

// New returns the index that lies in the store.
func New(db *state.DB) *Index { return &Index{db: db, cache: cache.New(cacheBytes)} }

// Built reports whether the index has once been filled from all of Fedora.
func (ix *Index) Built(ctx context.Context) (built bool, err error) {
	err = ix.db.QueryRowContext(ctx, `SELECT built FROM search_state`).Scan(&built)
	return built, failed("read", err)
}

// MarkBuilt records that it has.
func (ix *Index) MarkBuilt(ctx context.Context) error {
	return failed("update", ix.db.Update(ctx, func(tx *sql.Tx) error {
		_, err := tx.ExecContext(ctx, `UPDATE search_state SET built = 1`)
		return err
	}))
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

type querier interface {
	QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
}

// errEnough ends [each] early, without an error.
var errEnough = errors.New("enough rows")

// each scans every row into dest, and then calls fn.
func each(ctx context.Context, q querier, query string, args, dest []any, fn func() error) error {
	rows, err := q.QueryContext(ctx, query, args...)
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		if err := rows.Scan(dest...); err != nil {
			return err
		}
		if err := fn(); errors.Is(err, errEnough) {
			return nil
		} else if err != nil {
			return err
		}
	}
	return rows.Err()
}

// column returns the values of a query that has one column.
func column[T any](ctx context.Context, q querier, query string, args ...any) ([]T, error) {
	var values []T
	var value T
	err := each(ctx, q, query, args, []any{&value}, func() error {
		values = append(values, value)
		return nil
	})
	return values, err
}

// numberList and stringList make a list of any length into one argument, for json_each.
func numberList(numbers []uint32) string {
	list := []byte{'['}
	for i, n := range numbers {
		if i > 0 {
			list = append(list, ',')
		}
		list = strconv.AppendUint(list, uint64(n), 10)
	}
	return string(append(list, ']'))
}

func stringList(values []string) string {
	list, _ := json.Marshal(append([]string{}, values...)) // strings always encode
	return string(list)
}
