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

// A shelf names the tables of one sort of views.
type shelf struct{ owners, views, terms string }

var (
	objectShelf = shelf{"search_object", "search_view", "search_term"}
	pieceShelf  = shelf{"search_piece", "search_piece_view", "search_piece_term"}
)

// A snapshot is one shelf of the index as one read transaction sees it.
type snapshot struct {
	shelf    shelf
	ctx      context.Context
	tx       *sql.Tx
	cache    *cache.Cache
	sequence int64
	// patient says that the search can start again on a newer snapshot.
	patient bool
	// changes are those after the sequence number since, newest first.
	changes      []change
	since        int64
	changedBytes int
	ofPieces     *snapshot
}

// pieces returns the snapshot of pieces that goes with one of objects.
func (s *snapshot) pieces() *snapshot {
	if s.ofPieces == nil {
		s.ofPieces = &snapshot{shelf: pieceShelf, ctx: s.ctx, tx: s.tx, cache: s.cache, sequence: s.sequence, patient: s.patient, since: s.sequence}
	}
	return s.ofPieces
}

// A change is the present state of a view. A deleted one has no terms.
type change struct {
	sequence int64
	doc      doc
	terms    []string
}

// errOvertaken says that a later search has already moved a bitmap past this
// snapshot. Starting again costs much less than loading it.
var errOvertaken = errors.New("the snapshot is older than the cache")

func (ix *Index) view(ctx context.Context, fn func(*snapshot) error) (err error) {
	for attempt := 1; attempt == 1 || errors.Is(err, errOvertaken); attempt++ {
		err = ix.db.View(ctx, func(tx *sql.Tx) error {
			s := &snapshot{shelf: objectShelf, ctx: ctx, tx: tx, cache: ix.cache, patient: attempt < 4}
			if err := tx.QueryRowContext(ctx, `SELECT sequence FROM search_state`).Scan(&s.sequence); err != nil {
				return err
			}
			s.since = s.sequence
			return fn(s)
		})
	}
	return err
}

// match returns the views that an FTS5 query finds. They come as one string,
// because a row for each would take several times as long.
func (s *snapshot) match(query string) (*roaring.Bitmap, error) {
	var all sql.NullString
	err := s.tx.QueryRowContext(s.ctx, `SELECT group_concat(rowid, ' ') FROM `+s.shelf.views+` WHERE `+s.shelf.views+` MATCH ?`, query).Scan(&all)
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
		err := each(s.ctx, s.tx, `SELECT v.rowid, v.terms FROM json_each(?) j CROSS JOIN `+s.shelf.views+` v ON v.rowid = j.value`,
			[]any{numberList(batch)}, []any{&d, &terms}, func() error { fn(d, splitTerms(terms)); return nil })
		if err != nil {
			return err
		}
	}
	return nil
}
