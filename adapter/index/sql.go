package index

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"strconv"
	"strings"
	"sync"
	"unicode/utf8"

	"hatband/internal/state"
)

// A dialect is all that differs between the stores. Statements are written for
// both, with two liberties: `IN $1` takes a slice, and CROSS JOIN ... ON, which
// fixes the order of a join in SQLite, is a plain join in PostgreSQL.
type dialect struct {
	rewriter *strings.Replacer
	argument func(any) any
	// openSnapshot gives the state, whether there is a backlog, and the era.
	// Sequence numbers of different eras have nothing to do with each other.
	openSnapshot string
	// openWrite waits for other writes. It gives the state, the last segment,
	// and the time by the database's clock if that is another.
	openWrite string
	// blocksInSpan gives the blocks of shelf $1 that may have keys from $2 up
	// to $3, and their positions if $4 holds.
	blocksInSpan string
	update       func(*state.DB, context.Context, func(*sql.Tx) error) error
	// manyRows says that one statement for many rows is quicker than one for each.
	manyRows bool

	rewritten sync.Map
}

const (
	selectState  = `SELECT sequence, recent_views, recent_pieces, recent_bytes, `
	hasBacklog   = `EXISTS (SELECT 1 FROM search_backlog)`
	blockColumns = `b.segment, b.postings, CASE WHEN $4 THEN b.positions END`
	inSpan       = `b.segment = g.number AND b.last_key >= $2 AND b.last_key <= coalesce(
		(SELECT last_key FROM search_block WHERE segment = g.number AND last_key >= $3 ORDER BY last_key LIMIT 1), $3)`

	// Every statement has an index to follow. PostgreSQL is held to it, since it
	// keeps the plans that it made while a table was small.
	followIndexes = `length(set_config('enable_seqscan', 'off', true) || set_config('enable_hashjoin', 'off', true) ||
		set_config('enable_mergejoin', 'off', true) || set_config('enable_bitmapscan', 'off', true) ||
		set_config('jit', 'off', true) || set_config('plan_cache_mode', 'force_generic_plan', true)) > 0`
)

var dialects = map[state.Dialect]*dialect{
	state.SQLite: {
		rewriter:     strings.NewReplacer(`IN $1`, `IN (SELECT value FROM json_each($1))`),
		argument:     sqliteArgument,
		openSnapshot: selectState + hasBacklog + `, '' FROM search_state`,
		openWrite:    selectState + `segment, 0 FROM search_state`,
		blocksInSpan: `SELECT ` + blockColumns + ` FROM search_segment g CROSS JOIN search_block b ON ` + inSpan + ` WHERE g.shelf = $1`,
		update:       (*state.DB).UpdateLazily,
	},
	state.PostgreSQL: {
		rewriter: strings.NewReplacer(`IN $1`, `= ANY ($1)`, `CROSS JOIN`, `JOIN`, `INDEXED BY search_member_nested`, ``),
		argument: postgresArgument,
		// A database that is restored, or a replica that takes over, may go back in the sequence.
		openSnapshot: selectState + hasBacklog + `, tableoid || ' ' || extract(epoch FROM pg_postmaster_start_time())
			FROM search_state WHERE ` + followIndexes,
		// The row's lock makes writes take turns, so their numbers appear in order.
		openWrite: selectState + `segment, (extract(epoch FROM clock_timestamp()) * 1e9)::bigint
			FROM search_state WHERE ` + followIndexes + ` FOR UPDATE`,
		blocksInSpan: `SELECT found.* FROM search_segment g,
			LATERAL (SELECT ` + blockColumns + ` FROM search_block b WHERE ` + inSpan + ` OFFSET 0) found WHERE g.shelf = $1`,
		// Instances outlive a crash of the database, and must not have seen a write that it undoes.
		update:   (*state.DB).Update,
		manyRows: true,
	},
}

// verbatim is a text that no index of a table holds, and that is stored whole.
type verbatim string

func sqliteArgument(arg any) any {
	switch arg := arg.(type) {
	case verbatim:
		return string(arg)
	case []string, []int64, []uint32:
		list, _ := json.Marshal(arg) // strings and numbers always encode
		return string(list)
	}
	return arg
}

// maxKey keeps two texts within the 2,704 bytes of a row in PostgreSQL's indexes.
const maxKey = 1000

// postgresKey lets a digest stand for what an index cannot hold of a text, which is only ever compared.
func postgresKey(s string) string {
	if len(s) <= maxKey && utf8.ValidString(s) && !strings.Contains(s, "\x00") {
		return s
	}
	return strings.ReplaceAll(strings.ToValidUTF8(s[:min(len(s), maxKey)], ""), "\x00", "") + string(utf8.RuneError) + digest(s)
}

func postgresArgument(arg any) any {
	switch arg := arg.(type) {
	case verbatim:
		return string(arg)
	case string:
		return postgresKey(arg)
	case []string:
		keys := make([]string, len(arg))
		for i, s := range arg {
			keys[i] = postgresKey(s)
		}
		return keys
	}
	return arg
}

// translate changes the arguments in place.
func (d *dialect) translate(query string, args []any) string {
	for i := range args {
		args[i] = d.argument(args[i])
	}
	// The statements are few, as none holds a value.
	rewritten, ok := d.rewritten.Load(query)
	if !ok {
		rewritten = d.rewriter.Replace(query)
		d.rewritten.Store(query, rewritten)
	}
	return rewritten.(string)
}

// rowsAtOnce is how many rows go into one statement, where that pays.
const rowsAtOnce = 16

// withValues puts the placeholders of some rows for the three dots in a statement.
func withValues(statement string, rows, columns int) string {
	var values strings.Builder
	for i := range rows * columns {
		switch {
		case i == 0:
			values.WriteString("($")
		case i%columns == 0:
			values.WriteString("), ($")
		default:
			values.WriteString(", $")
		}
		values.WriteString(strconv.Itoa(i + 1))
	}
	return strings.Replace(statement, "...", values.String()+")", 1)
}

// A session runs queries in a transaction, or each on its own.
type session struct {
	ctx     context.Context
	dialect *dialect
	querier state.Querier
	meter   *meter
}

func (ix *Index) session(ctx context.Context) session {
	return session{ctx: ctx, dialect: ix.dialect, querier: ix.db}
}

// errEnough ends [session.each] early, without an error.
var errEnough = errors.New("enough rows")

// each scans every row into dest, and then calls fn, which must make no query.
func (c session) each(query string, args, dest []any, fn func() error) error {
	err := state.Each(c.ctx, c.querier, dest, func() error {
		if err := c.meter.spend(rowSteps); err != nil {
			return err
		}
		return fn()
	}, c.dialect.translate(query, args), args...)
	if errors.Is(err, errEnough) {
		return nil
	}
	return err
}

// row scans the only row, and reports whether there is one.
func (c session) row(query string, args []any, dest ...any) (found bool, err error) {
	err = c.each(query, args, dest, func() error { found = true; return nil })
	return found, err
}

// column returns the values of a query that has one column.
func column[T any](c session, query string, args ...any) ([]T, error) {
	var values []T
	var value T
	err := c.each(query, args, []any{&value}, func() error {
		values = append(values, value)
		return nil
	})
	return values, err
}
