package ranked

import (
	"context"
	"database/sql"
	"errors"
	"maps"
	"slices"
	"strconv"
	"strings"

	"hatband/internal/state"
)

// A table has rows of tokens.
type table string

const (
	descriptions table = "ranked_description"
	texts        table = "ranked_text"
)

// A span is the ids of rows from one up to, but without, another.
type span struct{ from, to int64 }

// An engine is a database's full-text search. Tokens have only letters, digits and marks.
type engine interface {
	// encode needs no transaction. The tokens must be within the limits of [rowsOf].
	encode(tokens []string) string
	add(ctx context.Context, tx *sql.Tx, t table, id int64, encoded string) error
	remove(ctx context.Context, tx *sql.Tx, t table, ids span) error
	// begin readies one of the index's transactions for scans.
	begin(ctx context.Context, tx *sql.Tx) error
	// scan visits the rows that have the term's tokens next to each other, by rising id.
	// It returns the first error of visit, which must make no query.
	scan(ctx context.Context, tx *sql.Tx, t table, tokens term, ids span, visit func(id int64) error) error
}

var engines = map[state.Dialect]engine{state.SQLite: fts5{}, state.PostgreSQL: tsvector{}}

// errEnough is how a visit ends a scan early.
var errEnough = errors.New("enough rows")

func exec(ctx context.Context, tx *sql.Tx, statement string, args ...any) error {
	_, err := tx.ExecContext(ctx, statement, args...)
	return err
}

type fts5 struct{}

func (fts5) encode(tokens []string) string { return strings.Join(tokens, " ") }

func (fts5) add(ctx context.Context, tx *sql.Tx, t table, id int64, encoded string) error {
	return exec(ctx, tx, `INSERT INTO `+string(t)+` (rowid, tokens) VALUES ($1, $2)`, id, encoded)
}

func (fts5) remove(ctx context.Context, tx *sql.Tx, t table, ids span) error {
	return exec(ctx, tx, `DELETE FROM `+string(t)+` WHERE rowid >= $1 AND rowid <= $2`, ids.from, ids.to-1)
}

func (fts5) begin(context.Context, *sql.Tx) error { return nil }

func (fts5) scan(ctx context.Context, tx *sql.Tx, t table, tokens term, ids span, visit func(int64) error) error {
	query := `"` + strings.Join(tokens.words, " ") + `"`
	if tokens.open {
		query += "*"
	}
	var id int64
	return state.Each(ctx, tx, []any{&id}, func() error { return visit(id) },
		`SELECT rowid FROM `+string(t)+` WHERE tokens MATCH $1 AND rowid >= $2 AND rowid <= $3 ORDER BY rowid`, query, ids.from, ids.to-1)
}

type tsvector struct{}

// encode spells the vector out, since PostgreSQL's own parser would split and fold by its locale.
func (tsvector) encode(tokens []string) string {
	positions := make(map[string][]byte)
	for i, token := range tokens {
		positions[token] = strconv.AppendInt(append(positions[token], ','), int64(i+1), 10)
	}
	var b strings.Builder
	for _, token := range slices.Sorted(maps.Keys(positions)) {
		b.WriteString("'" + token + "':" + string(positions[token][1:]) + " ")
	}
	return b.String()
}

func (tsvector) add(ctx context.Context, tx *sql.Tx, t table, id int64, encoded string) error {
	return exec(ctx, tx, `INSERT INTO `+string(t)+` VALUES ($1, $2::text::tsvector)`, id, encoded)
}

func (tsvector) remove(ctx context.Context, tx *sql.Tx, t table, ids span) error {
	return exec(ctx, tx, `DELETE FROM `+string(t)+` WHERE id >= $1 AND id < $2`, ids.from, ids.to)
}

// begin lets the planner choose for each term. A rare one is best looked up, and
// a common one is found soonest by going through the rows.
func (tsvector) begin(ctx context.Context, tx *sql.Tx) error {
	return exec(ctx, tx, `SELECT set_config('enable_bitmapscan', 'on', true), set_config('plan_cache_mode', 'force_custom_plan', true)`)
}

// scan asks in growing batches, as PostgreSQL sends all rows of a query whether they are read or not.
func (tsvector) scan(ctx context.Context, tx *sql.Tx, t table, tokens term, ids span, visit func(int64) error) error {
	query := "'" + strings.Join(tokens.words, "' <-> '") + "'"
	if tokens.open {
		query += ":*"
	}
	for limit := 1 << 16; ; limit *= 4 {
		var id int64
		rows := 0
		err := state.Each(ctx, tx, []any{&id}, func() error { rows++; return visit(id) },
			`SELECT id FROM `+string(t)+` WHERE tokens @@ $1::text::tsquery AND id >= $2 AND id < $3 ORDER BY id LIMIT $4`, query, ids.from, ids.to, limit)
		if err != nil || rows < limit {
			return err
		}
		ids.from = id + 1
	}
}
