package census

import (
	"context"
	"fmt"
	"time"

	"hatband/internal/state"
)

const (
	// Budget is how many searches may fail within [Memory]. Fedora is shipped with 100 connections.
	Budget = 12
	// Memory is how long a failed search counts. Only a restart gives Fedora its
	// connections back, and Fedora does not tell when it was last started.
	Memory = 30 * 24 * time.Hour
)

// A Record is what the state store knows of a Fedora's damage.
type Record struct {
	// Damaged is sorted by PID.
	Damaged []Damage
	// Failed counts the searches that have failed within [Memory].
	Failed int
}

// Spent reports whether no more searches may be risked. Listings are then slow,
// and a large one is incomplete.
func (r Record) Spent() bool { return r.Failed >= Budget }

// Damage is an object that Fedora lists but cannot load.
type Damage struct {
	PID, Cause string
	Found      time.Time
	// modified is its date in Fedora's search table.
	modified int64
}

// Read returns the record of the Fedora that a state store belongs to.
func Read(ctx context.Context, db *state.DB) (Record, error) { return ledger{db, Own}.read(ctx) }

// Renew gives a Fedora its whole budget again, for after its restart. It returns
// how many failed searches it has forgotten.
func Renew(ctx context.Context, db *state.DB, name string) (int, error) {
	l := ledger{db, name}
	failed, err := l.failures(ctx)
	if err != nil {
		return 0, err
	}
	return failed, l.exec(ctx, `DELETE FROM failed_searches WHERE fedora = $1`)
}

// A ledger keeps one Fedora's record.
type ledger struct {
	db     *state.DB
	fedora string
}

func (l ledger) read(ctx context.Context) (r Record, err error) {
	if r.Failed, err = l.failures(ctx); err != nil {
		return r, err
	}
	r.Damaged, err = l.damaged(ctx)
	return r, err
}

func remembered() int64 { return time.Now().Add(-Memory).UnixMilli() }

func (l ledger) failures(ctx context.Context) (n int, err error) {
	err = l.db.QueryRowContext(ctx, `SELECT count(*) FROM failed_searches WHERE fedora = $1 AND failed > $2`, l.fedora, remembered()).Scan(&n)
	return n, err
}

func (l ledger) damaged(ctx context.Context) (all []Damage, _ error) {
	var d Damage
	var found int64
	err := state.Each(ctx, l.db, []any{&d.PID, &d.modified, &d.Cause, &found}, func() error {
		d.Found = time.UnixMilli(found)
		all = append(all, d)
		return nil
	}, `SELECT pid, modified, cause, found FROM damaged_objects WHERE fedora = $1 ORDER BY pid`, l.fedora)
	return all, err
}

func (l ledger) charge(ctx context.Context) error {
	if err := l.exec(ctx, `DELETE FROM failed_searches WHERE fedora = $1 AND failed <= $2`, remembered()); err != nil {
		return err
	}
	return l.exec(ctx, `INSERT INTO failed_searches (fedora, failed) VALUES ($1, $2)`, time.Now().UnixMilli())
}

func (l ledger) remember(ctx context.Context, d Damage) error {
	return l.exec(ctx, `
		INSERT INTO damaged_objects (fedora, pid, modified, cause, found) VALUES ($1, $2, $3, $4, $5)
		ON CONFLICT (fedora, pid) DO UPDATE SET modified = $3, cause = $4`, d.PID, d.modified, d.Cause, time.Now().UnixMilli())
}

func (l ledger) forget(ctx context.Context, pid string) error {
	return l.exec(ctx, `DELETE FROM damaged_objects WHERE fedora = $1 AND pid = $2`, pid)
}

// exec runs a statement whose first argument is the Fedora. What has been paid
// for is recorded even if the caller has left.
func (l ledger) exec(ctx context.Context, statement string, args ...any) error {
	ctx = context.WithoutCancel(ctx)
	err := l.db.Exec(ctx, statement, append([]any{l.fedora}, args...)...)
	if err != nil {
		return fmt.Errorf("record a failed search or a damaged object: %w", err)
	}
	return nil
}
