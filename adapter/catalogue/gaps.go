package catalogue

import (
	"context"
	"database/sql"
	"errors"
	"strings"
	"time"

	"hatband/internal/state"
)

// A Gap is an object that Fedora has, and that could not be read into the index.
type Gap struct {
	ID    string
	Cause string
}

// Gaps counts some gaps, and has the first few by id.
type Gaps struct {
	Count int
	First []Gap
}

const (
	// mostNamed bounds Gaps.First.
	mostNamed = 20
	// The pause before the next attempt doubles with each failure, up to a limit.
	firstPause, missingPause, damagedPause = time.Second, 5 * time.Minute, time.Hour
	// After so many failures, which take over eight minutes, an object counts as damaged.
	maxFailures = 10
	// When more objects than this fail, the cause is Fedora's storage and not damage to each.
	maxSuspects = 100
	// After so many, which take a day, it counts as damaged however many fail with it.
	lastFailure = 300
)

// Conditions on a gap g. A foreign object that is still in the index is not
// missing: no decision rests on what it says.
const (
	isDamaged = `g.damaged`
	isMissing = `NOT g.damaged AND NOT EXISTS (
		SELECT 1 FROM search_object o WHERE o.id = g.id AND o.kind IS NOT NULL AND o.due IS NOT NULL)`
)

// Miss records that an object could not be read though Fedora serves others, and
// reports whether it now counts as damaged: because that is proved, or because it
// keeps failing. A failure before its next attempt was due does not count.
func (c *Catalogue) Miss(ctx context.Context, id string, cause error, proved bool) (damaged bool, err error) {
	err = c.db.UpdateLazily(ctx, func(tx *sql.Tx) error {
		var failures, retryAt int64
		err := tx.QueryRowContext(ctx, `SELECT damaged, failures, retry_at FROM catalogue_gap WHERE id = $1`, id).Scan(&damaged, &failures, &retryAt)
		if err != nil && !errors.Is(err, sql.ErrNoRows) {
			return err
		}
		damaged = damaged || proved
		if now := time.Now(); retryAt <= now.UnixNano() {
			retryAt = now.Add(pauseAfter(failures, damaged)).UnixNano()
			failures++
		}
		damaged = damaged || failures >= lastFailure
		if !damaged && failures >= maxFailures {
			err := tx.QueryRowContext(ctx, `SELECT count(*) <= $1 FROM (SELECT 1 FROM catalogue_gap WHERE NOT damaged LIMIT $2) AS suspects`,
				maxSuspects, maxSuspects+1).Scan(&damaged)
			if err != nil {
				return err
			}
		}
		_, err = tx.ExecContext(ctx, `INSERT INTO catalogue_gap (id, cause, damaged, failures, retry_at) VALUES ($1, $2, $3, $4, $5)
			ON CONFLICT (id) DO UPDATE SET cause = $2, damaged = $3, failures = $4, retry_at = $5`,
			id, storable(cause.Error()), damaged, failures, retryAt)
		return err
	})
	return damaged, failed("update", err)
}

func pauseAfter(failures int64, damaged bool) time.Duration {
	pause := firstPause << min(failures, 20)
	if damaged {
		return min(pause, damagedPause)
	}
	return min(pause, missingPause)
}

// Doubt has an object read again if the index has it, as a gap whose turn it is. It is for a command that cannot ask Fedora.
func Doubt(ctx context.Context, tx *sql.Tx, id, cause string) error {
	_, err := tx.ExecContext(ctx, `INSERT INTO catalogue_gap (id, cause, damaged, failures, retry_at)
		SELECT id, $2, FALSE, 0, 0 FROM search_object WHERE id = $1 AND kind IS NOT NULL ON CONFLICT (id) DO NOTHING`, id, cause)
	return failed("update", err)
}

// storable makes text that may quote a damaged object short, and fit for PostgreSQL.
func storable(text string) string {
	const most = 500
	return strings.ToValidUTF8(strings.ReplaceAll(text[:min(len(text), most)], "\x00", ""), "")
}

// Lacks reports whether an object is a gap.
func (c *Catalogue) Lacks(ctx context.Context, id string) (lacks bool, err error) {
	err = c.db.QueryRowContext(ctx, `SELECT EXISTS (SELECT 1 FROM catalogue_gap WHERE id = $1)`, id).Scan(&lacks)
	return lacks, failed("read", err)
}

// Fill forgets the gap of an object that is in the index now, or gone from Fedora,
// and reports whether there was one.
func (c *Catalogue) Fill(ctx context.Context, id string) (filled bool, err error) {
	// Few have one, and asking is cheaper than writing.
	if lacks, err := c.Lacks(ctx, id); !lacks {
		return false, err
	}
	return true, c.update(ctx, `DELETE FROM catalogue_gap WHERE id = $1`, id)
}

// Due returns some of the objects that are to be read again now: gaps whose pause
// is over, and entries that are due in the index and have not failed.
func (c *Catalogue) Due(ctx context.Context, limit int) ([]string, error) {
	ids, err := state.Column[string](ctx, c.db, `
		SELECT id FROM (SELECT id FROM search_object o
			WHERE due <= $1 AND NOT EXISTS (SELECT 1 FROM catalogue_gap g WHERE g.id = o.id) ORDER BY due LIMIT $2) AS entries
		UNION ALL SELECT id FROM (SELECT id FROM catalogue_gap WHERE retry_at <= $1 ORDER BY retry_at LIMIT $2) AS gaps
		LIMIT $2`, time.Now().UnixNano(), limit)
	return ids, failed("read", err)
}

func (c *Catalogue) gaps(ctx context.Context, condition string) (gaps Gaps, err error) {
	var g Gap
	err = state.Each(ctx, c.db, []any{&g.ID, &g.Cause, &gaps.Count}, func() error { gaps.First = append(gaps.First, g); return nil },
		`SELECT g.id, g.cause, count(*) OVER () FROM catalogue_gap g WHERE `+condition+` ORDER BY g.id LIMIT $1`, mostNamed)
	return gaps, failed("read", err)
}
