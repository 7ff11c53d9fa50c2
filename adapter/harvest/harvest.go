// Package harvest keeps, in the state store, what harvesters and crawlers are given:
// the public's records with their datestamps and sets, and those that were public once.
// It is a part of the service, not a library.
//
// The index hands it each entry (put.go), of which it takes what the public sees
// (shown.go). A record gets a new stamp when that or its sets (sets.go) change. Lists
// go by stamp (list.go), so a record that changes during a harvest comes again at its end.
// A site can define more sets by queries (definition.go).
package harvest

import (
	"context"
	"database/sql"
	"encoding/json"
	"fmt"
	"strings"
	"time"

	"hatband/internal/state"
)

// Tables is safe for concurrent use, also beside others in other processes.
type Tables struct{ db *state.DB }

// New returns the tables in a store.
func New(db *state.DB) Tables { return Tables{db} }

// clockWait is how long an answer waits for other writes, before it takes an earlier date.
const clockWait = time.Second

// Now returns the date for an answer, and must be called before its content is read.
// Each change that the content lacks has a datestamp from then on, whichever
// instance makes it and however late it is committed.
func (t Tables) Now(ctx context.Context) (time.Time, error) {
	var clock, now int64
	s := t.session(ctx, t.db)
	if s.scan(`SELECT clock, `+s.now()+` FROM harvest_state`, nil, &clock, &now); s.err != nil {
		return time.Time{}, failed("read", s.err)
	}
	if clock/1e6 < now/1e6 {
		ctx, cancel := context.WithTimeout(ctx, clockWait)
		defer cancel()
		var ticked int64
		// If this fails, as on a full disk, the older date only makes a harvester ask for more.
		if t.update(ctx, func(w *writer) { ticked = w.tick() }) == nil {
			clock = ticked
		}
	}
	return time.UnixMicro(clock).UTC(), nil
}

func failed(verb string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s the records for harvesters: %w", verb, err)
}

var forPostgres = strings.NewReplacer(`IN $1`, `= ANY ($1)`, `CROSS JOIN`, `JOIN`)

// A session runs statements as the index does: `IN $1` takes a list of ids, and CROSS JOIN
// fixes the order of a join in SQLite. After its first error it does nothing.
type session struct {
	ctx      context.Context
	querier  state.Querier
	postgres bool
	err      error
}

func (t Tables) session(ctx context.Context, q state.Querier) *session {
	return &session{ctx: ctx, querier: q, postgres: t.db.Dialect() == state.PostgreSQL}
}

// now is SQL for the time by the clock that all instances share.
func (s *session) now() string {
	if s.postgres {
		return `(extract(epoch FROM statement_timestamp()) * 1e6)::bigint`
	}
	return `CAST(unixepoch('subsec') * 1e6 AS INTEGER)`
}

// values is SQL for the list $1 as a table with the column value.
func (s *session) values() string {
	if s.postgres {
		return `unnest($1::text[]) AS value`
	}
	return `json_each($1)`
}

// translate changes the arguments in place.
func (s *session) translate(query string, args []any) string {
	if s.postgres {
		return forPostgres.Replace(query)
	}
	for i, arg := range args {
		if ids, ok := arg.([]string); ok {
			list, _ := json.Marshal(ids) // strings always encode
			args[i] = string(list)
		}
	}
	return strings.ReplaceAll(query, `IN $1`, `IN (SELECT value FROM json_each($1))`)
}

// each scans every row into dest, and then calls visit, which must make no query.
func (s *session) each(query string, args, dest []any, visit func()) {
	if s.err == nil {
		s.err = state.Each(s.ctx, s.querier, dest, func() error { visit(); return nil }, s.translate(query, args), args...)
	}
}

// scan reports whether there was a row.
func (s *session) scan(query string, args []any, dest ...any) (found bool) {
	s.each(query, args, dest, func() { found = true })
	return found
}

func (s *session) column(query string, args ...any) (values []string) {
	var value string
	s.each(query, args, []any{&value}, func() { values = append(values, value) })
	return values
}

// A writer is a session in a transaction.
type writer struct {
	*session
	tx *sql.Tx
	// stamp is that of its changes, from its tick on.
	stamp int64
	// pending says that it has left members to regroup.
	pending bool
}

func (t Tables) write(ctx context.Context, tx *sql.Tx, change func(*writer)) error {
	w := &writer{session: t.session(ctx, tx), tx: tx}
	change(w)
	return failed("update", w.err)
}

// update may be lost in a power cut, but only with all that came after it.
func (t Tables) update(ctx context.Context, change func(*writer)) error {
	return t.db.UpdateLazily(ctx, func(tx *sql.Tx) error { return t.write(ctx, tx, change) })
}

// exec reports whether it changed a row.
func (w *writer) exec(query string, args ...any) bool {
	var changed int64
	if w.err == nil {
		var result sql.Result
		if result, w.err = w.tx.ExecContext(w.ctx, w.translate(query, args), args...); w.err == nil {
			changed, w.err = result.RowsAffected()
		}
	}
	return changed > 0
}

// tick must come before any change. It holds the clock's row until the commit, so
// changes are committed in the order of their stamps.
func (w *writer) tick() int64 {
	w.scan(`UPDATE harvest_state SET clock = CASE WHEN clock < `+w.now()+` THEN `+w.now()+` ELSE clock + 1 END RETURNING clock`, nil, &w.stamp)
	return w.stamp
}
