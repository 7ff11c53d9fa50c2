package index

import (
	"context"
	"database/sql"
	"errors"
	"slices"

	"github.com/RoaringBitmap/roaring/v2"

	"hatband/cache"
)

// A shelf names the tables of one sort of views.
type shelf struct {
	number        int
	owners, views string
}

var (
	objectShelf = shelf{0, "search_object", "search_view"}
	pieceShelf  = shelf{1, "search_piece", "search_piece_view"}
	shelves     = []shelf{objectShelf, pieceShelf}
)

func (sh shelf) selectViews() string {
	return `SELECT doc, terms FROM ` + sh.views + ` WHERE doc IN $1`
}

// A snapshot is one shelf of the index as one read transaction sees it.
type snapshot struct {
	session
	shelf shelf
	cache *cache.Cache
	// era begins each key in the cache.
	era      string
	sequence int64
	recent   recent
	// patient says that the search can start again on a newer snapshot.
	patient bool
	// changes are those after the sequence number since, newest first.
	changes      []change
	since        int64
	changedBytes int
	// These are filled when they are first needed.
	knownSegments []*segment
	knownRecent   map[doc][]string
	ofPieces      *snapshot
}

// pieces returns the snapshot of pieces that goes with one of objects.
func (s *snapshot) pieces() *snapshot {
	if s.ofPieces == nil {
		s.ofPieces = &snapshot{
			session: s.session, shelf: pieceShelf, cache: s.cache, era: s.era, sequence: s.sequence, recent: s.recent,
			patient: s.patient, since: s.sequence,
		}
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

func (ix *Index) view(ctx context.Context, fn func(*snapshot) error) error {
	for attempt := 1; ; attempt++ {
		err := ix.db.View(ctx, func(tx *sql.Tx) error {
			s := &snapshot{session: session{ctx: ctx, dialect: ix.dialect, querier: tx}, shelf: objectShelf, cache: ix.cache, patient: attempt < 4}
			var backlog bool
			_, err := s.row(s.dialect.openSnapshot, nil, &s.sequence, &s.recent.views[0], &s.recent.views[1], &s.recent.bytes, &backlog, &s.era)
			if err != nil {
				return err
			} else if backlog {
				return errBacklog
			}
			s.since = s.sequence
			return fn(s)
		})
		if errors.Is(err, errBacklog) {
			if err := ix.workOffBacklog(ctx); err != nil {
				return err
			}
		} else if !errors.Is(err, errOvertaken) {
			return err
		}
	}
}

// docs returns the views that a query lists.
func (s *snapshot) docs(query string, args ...any) (*roaring.Bitmap, error) {
	docs := roaring.New()
	var d doc
	return docs, s.each(query, args, []any{&d}, func() error { docs.Add(d); return nil })
}

// batchSize is how many numbers go into one query.
const batchSize = 4096

// read calls fn with the terms of each view.
func (s *snapshot) read(docs *roaring.Bitmap, fn func(d doc, terms []string)) error {
	var d doc
	var terms string
	for batch := range slices.Chunk(docs.ToArray(), batchSize) {
		err := s.each(s.shelf.selectViews(), []any{batch}, []any{&d, &terms}, func() error {
			fn(d, splitTerms(terms))
			return s.meter.spend(len(terms) / bytesPerStep)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// ownersOf returns the number of each view's object or piece.
func ownersOf(docs []doc) []uint32 {
	numbers := make([]uint32, len(docs))
	for i, d := range docs {
		numbers[i] = d / 2
	}
	return numbers
}
