package index

import (
	"context"
	"database/sql"
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/RoaringBitmap/roaring/v2"

	"hatband/cache"
)

// maxCatchUp is the number of changes beyond which a cached bitmap is loaded
// anew. It bounds the views that a search holds in memory, too.
const maxCatchUp = 2000

// A snapshot is the index as one read transaction sees it.
type snapshot struct {
	ctx      context.Context
	tx       *sql.Tx
	cache    *cache.Cache
	sequence int64
	// patient says that the search can start again on a newer snapshot.
	patient bool
	// changes are those after the sequence number since.
	changes []change
	since   int64
}

// A change is the present state of a view. A deleted one has no terms.
type change struct {
	sequence int64
	doc      doc
	terms    []string
}

// matchSet is a condition's views as of a sequence number. It is never changed.
type matchSet struct {
	sequence int64
	docs     *roaring.Bitmap
}

// errOvertaken says that a later search has already moved a bitmap past this
// snapshot. Starting again costs much less than loading it.
var errOvertaken = errors.New("the snapshot is older than the cache")

func (ix *Index) view(ctx context.Context, fn func(*snapshot) error) (err error) {
	for attempt := 1; attempt == 1 || errors.Is(err, errOvertaken); attempt++ {
		err = ix.db.View(ctx, func(tx *sql.Tx) error {
			s := &snapshot{ctx: ctx, tx: tx, cache: ix.cache, patient: attempt < 4}
			if err := tx.QueryRowContext(ctx, `SELECT sequence FROM search_state`).Scan(&s.sequence); err != nil {
				return err
			}
			s.since = s.sequence
			return fn(s)
		})
	}
	return err
}

var errNotCached = errors.New("not cached")

// cached does not fill: a shared fill could outlive the transaction it reads.
func cached[V any](s *snapshot, key string) (V, bool) {
	v, err := cache.Get(s.ctx, s.cache, key, 0, func(context.Context) (none V, _ int64, _ error) {
		return none, 0, errNotCached
	})
	return v, err == nil
}

func sizeOf(set *roaring.Bitmap) int64 { return int64(set.GetSizeInBytes()) + 256 }

// matches returns the views for which the condition holds. The result is shared.
func (s *snapshot) matches(c condition) (docs *roaring.Bitmap, err error) {
	if l, ok := c.(listed); ok {
		return l.set, nil
	}
	key := c.key()
	switch old, ok := cached[matchSet](s, key); {
	case ok && old.sequence == s.sequence:
		return old.docs, nil
	case ok && old.sequence > s.sequence && s.patient:
		return nil, errOvertaken
	case ok && old.sequence > s.sequence:
		return c.load(s)
	case ok && s.sequence-old.sequence <= maxCatchUp:
		docs, err = s.catchUp(c, old)
	default:
		docs, err = c.load(s)
	}
	if err == nil {
		s.cache.Set(key, matchSet{s.sequence, docs}, sizeOf(docs), 0)
	}
	return docs, err
}

func (s *snapshot) catchUp(c condition, old matchSet) (*roaring.Bitmap, error) {
	if err := s.loadChanges(old.sequence); err != nil {
		return nil, err
	}
	docs := old.docs
	for _, change := range s.changes {
		if change.sequence <= old.sequence || c.holds(change.doc, change.terms) == docs.Contains(change.doc) {
			continue
		}
		if docs == old.docs {
			docs = docs.Clone()
		}
		if !docs.CheckedAdd(change.doc) {
			docs.Remove(change.doc)
		}
	}
	return docs, nil
}

func (s *snapshot) loadChanges(since int64) error {
	if since >= s.since {
		return nil
	}
	var sequence int64
	var object uint32
	var views [2]sql.NullString
	err := each(s.ctx, s.tx, `SELECT sequence, number,
		(SELECT terms FROM search_view WHERE rowid = 2 * number), (SELECT terms FROM search_view WHERE rowid = 2 * number + 1)
		FROM search_object WHERE sequence > ? AND sequence <= ?`,
		[]any{since, s.since}, []any{&sequence, &object, &views[0], &views[1]}, func() error {
			for i, v := range views {
				c := change{sequence: sequence, doc: latestDoc(object) + doc(i)}
				if v.Valid {
					c.terms = splitTerms(v.String)
				}
				s.changes = append(s.changes, c)
			}
			return nil
		})
	s.since = since
	return err
}

// match returns the views that an FTS5 query finds. They come as one string,
// because a row for each would take several times as long.
func (s *snapshot) match(query string) (*roaring.Bitmap, error) {
	var all sql.NullString
	err := s.tx.QueryRowContext(s.ctx, `SELECT group_concat(rowid, ' ') FROM search_view WHERE search_view MATCH ?`, query).Scan(&all)
	if err != nil {
		return nil, err
	}
	docs := roaring.New()
	for digits := range strings.FieldsSeq(all.String) {
		d, err := strconv.ParseUint(digits, 10, 32)
		if err != nil {
			return nil, err
		}
		docs.Add(doc(d))
	}
	return docs, nil
}

// docs returns the views that a query lists.
func (s *snapshot) docs(query string, args ...any) (*roaring.Bitmap, error) {
	docs := roaring.New()
	var d doc
	return docs, each(s.ctx, s.tx, query, args, []any{&d}, func() error { docs.Add(d); return nil })
}

// read calls fn with the terms of each view.
func (s *snapshot) read(docs *roaring.Bitmap, fn func(d doc, terms []string)) error {
	var d doc
	var terms string
	for batch := range slices.Chunk(docs.ToArray(), 4096) {
		err := each(s.ctx, s.tx, `SELECT v.rowid, v.terms FROM json_each(?) j CROSS JOIN search_view v ON v.rowid = j.value`,
			[]any{numberList(batch)}, []any{&d, &terms}, func() error { fn(d, splitTerms(terms)); return nil })
		if err != nil {
			return err
		}
	}
	return nil
}
