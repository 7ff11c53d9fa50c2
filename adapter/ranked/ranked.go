// Package ranked is the ranked search over descriptions and the text of files. It is
// a part of the service, not a library.
//
// The database's own engine, FTS5 or tsvector, finds the rows that have a word or a phrase
// (engine.go). Both are given the same tokens (tokens.go), so both find the same. A
// description is written with its entry in the index (describe.go). So is the list of
// an object's files, whose text follows later (files.go).
//
// A search keeps the rows that the caller may read (ledger.go), and credits each to its
// hit (match.go). It does not use an engine's measure of relevance. That of FTS5 rests on
// how many of all rows have a word, so closed text would show in the order of the hits.
package ranked

import (
	"fmt"

	"hatband/adapter/index"
	"hatband/internal/state"
)

// Store is safe for concurrent use, also beside others in other processes.
type Store struct {
	db       *state.DB
	index    *index.Index
	engine   engine
	ledger   keptLedger
	withText bool
	// enough is how many passages that the caller may read a search by relevance takes for one clause.
	enough int
}

// New returns the store that accompanies an index. Without text it still keeps track of the files.
func New(db *state.DB, ix *index.Index, withText bool) *Store {
	s := &Store{db: db, index: ix, engine: engines[db.Dialect()], ledger: keptLedger{turn: make(chan struct{}, 1)}, withText: withText, enough: 50_000}
	ix.Accompany(s)
	return s
}

// WithText reports whether the text of files is to be read, and is searched.
func (s *Store) WithText() bool { return s.withText }

func failed(verb string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s the index of text: %w", verb, err)
}
