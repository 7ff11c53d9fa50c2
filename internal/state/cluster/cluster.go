// Package cluster makes a process one of several that share a state store in
// PostgreSQL. It is a part of the service, not a library.
//
// A process takes part in terms. A term lasts as long as one session with the
// database, and owns the locks, jobs and duties that are taken during it. When it
// ends, these fall to the others, and the work that began in it can write neither
// to the store nor to Fedora. No guarantee rests on a clock. docs/operate/instances.md
// has the reasons.
package cluster

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"hatband/internal/state"
)

// ErrCutOff fails work whose term has ended, or that found none.
var ErrCutOff = errors.New("this instance has lost its connection to the state store")

// Options are the settings of an Instance.
type Options struct {
	// Timeout is how long the process and the database may be silent to each
	// other before a term ends.
	Timeout time.Duration
	// Once is for a command, which has only one term.
	Once bool
	Log  *slog.Logger
}

const defaultTimeout = 15 * time.Second

// Instance is this process among the others. It is safe for concurrent use.
//
// A nil Instance is a process on SQLite, which has nobody to tell or to ask. It has
// no locks, no pagings and nothing to manage.
type Instance struct {
	db      *state.DB
	options Options
	// term is the latest, which may have ended.
	term atomic.Pointer[term]

	mu        sync.RWMutex
	listeners []listener
	// unended has the PID of each write, by its id, that has ended unbeknown to the others.
	unended sync.Map

	stop    context.CancelFunc
	running sync.WaitGroup
}

// Join begins the first term, and fences the store. It returns nil for SQLite.
func Join(ctx context.Context, db *state.DB, o Options) (*Instance, error) {
	if db.Dialect() == state.SQLite {
		return nil, nil //nolint:nilnil // a nil Instance is ready for use
	}
	o.Timeout, o.Log = cmp.Or(o.Timeout, defaultTimeout), cmp.Or(o.Log, slog.Default())
	in := &Instance{db: db, options: o}
	if err := in.begin(ctx, 0); err != nil {
		return nil, fmt.Errorf("join the other instances: %w", err)
	}
	db.SetFence(in.fence)
	ctx, in.stop = context.WithCancel(context.WithoutCancel(ctx))
	in.running.Go(func() { in.stay(ctx) })
	return in, nil
}

// beat is how often an idle process asks for news, looks for the dead, or tries to come back.
func (in *Instance) beat() time.Duration { return min(time.Second, in.options.Timeout/5) }

// stay has one term follow another.
func (in *Instance) stay(ctx context.Context) {
	for {
		t := in.term.Load()
		if t.serve(ctx); ctx.Err() != nil {
			return
		}
		in.options.Log.Error("lost the state store, and refusing all work", "instance", t.id, "error", context.Cause(t.ctx))
		if in.options.Once {
			return
		}
		for in.begin(ctx, t.id) != nil {
			if !pause(ctx, in.beat()) {
				return
			}
		}
		in.options.Log.Info("back at the state store", "instance", in.term.Load().id)
	}
}

func pause(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}

// Close ends the term, and hands over what it still owns. The store can then only be closed.
func (in *Instance) Close() {
	if in == nil {
		return
	}
	in.stop()
	in.running.Wait()
}

type termKey struct{}

// termOf returns the term in which work began, or else the latest.
func (in *Instance) termOf(ctx context.Context) *term {
	if t, ok := ctx.Value(termKey{}).(*term); ok && t.Instance == in {
		return t
	}
	return in.term.Load()
}

// Bind ties the work under a context to the present term, unless it has one.
func (in *Instance) Bind(ctx context.Context) context.Context {
	if in == nil {
		return ctx
	}
	return context.WithValue(ctx, termKey{}, in.termOf(ctx))
}

// fence keeps the term's row from being reaped until the transaction has ended.
func (in *Instance) fence(ctx context.Context, tx *sql.Tx) error {
	t := in.termOf(ctx)
	if t.ctx.Err() != nil {
		return ErrCutOff
	}
	err := tx.QueryRowContext(ctx, `SELECT id FROM instances WHERE id = $1 FOR KEY SHARE`, t.id).Scan(new(int32))
	if errors.Is(err, sql.ErrNoRows) {
		return t.fail(errors.New("the others have given it up"))
	}
	return err
}

// Manage runs statements that take or give up something in the name of the term
// with the given id. Only the term's end cancels them. If they fail, the term
// ends, since only that settles what it owns.
func (in *Instance) Manage(ctx context.Context, statements func(ctx context.Context, id int32) error) error {
	t := in.termOf(ctx)
	if t.ctx.Err() != nil {
		return ErrCutOff
	}
	if err := statements(t.ctx, t.id); err != nil {
		return t.fail(err)
	}
	return nil
}

// call is Manage for a query with one value, which gets the term's id as $1.
func (in *Instance) call(ctx context.Context, result any, query string, args ...any) error {
	return in.Manage(ctx, func(ctx context.Context, id int32) error {
		return in.db.UpdateRow(ctx, query, append([]any{id}, args...)...).Scan(result)
	})
}

// Count returns how many living processes have joined a store in PostgreSQL.
func Count(ctx context.Context, db *state.DB) (n int, err error) {
	if err := db.UpdateRow(ctx, `SELECT reap(0)`).Scan(new(any)); err != nil {
		return 0, err
	}
	err = db.QueryRowContext(ctx, `SELECT count(*) FROM instances`).Scan(&n)
	return n, err
}
