package cluster

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"
)

// A term is the time of one session, and of one row in the table instances.
type term struct {
	*Instance
	id int32
	// ctx ends with the term, and is bound to it.
	ctx context.Context
	end context.CancelCauseFunc

	// Only serve uses these.
	session    *pgx.Conn
	lastNotice int64

	asked chan struct{}
	mu    sync.Mutex
	// answered is closed after the next look for news, which has not begun.
	answered chan struct{}
}

// begin starts a term after the one with the given id, if any.
func (in *Instance) begin(ctx context.Context, previous int32) error {
	ctx, cancel := context.WithTimeout(ctx, in.options.Timeout)
	defer cancel()
	session, err := in.db.Session(ctx, in.options.Timeout)
	if err != nil {
		return err
	}
	t := &term{Instance: in, session: session, asked: make(chan struct{}, 1), answered: make(chan struct{})}
	if err := t.enter(ctx, previous); err != nil {
		return errors.Join(err, session.Close(ctx))
	}
	t.ctx, t.end = context.WithCancelCause(context.WithValue(context.Background(), termKey{}, t))
	in.tell(everything, "")
	in.term.Store(t)
	return nil
}

func (t *term) enter(ctx context.Context, previous int32) error {
	// An upgrade may have come while this process was away.
	if err := t.db.CheckSchema(ctx); err != nil {
		return err
	}
	if _, err := t.session.Exec(ctx, `SELECT reap($1)`, previous); err != nil {
		return err
	}
	return t.session.QueryRow(ctx, `
		INSERT INTO instances DEFAULT VALUES
		RETURNING id, (SELECT coalesce(max(number), 0) FROM notices), pg_advisory_lock(tableoid::integer, id)`).
		Scan(&t.id, &t.lastNotice, nil)
}

// fail ends the term for a cause.
func (t *term) fail(cause error) error {
	t.end(cause)
	return fmt.Errorf("%w: %w", ErrCutOff, cause)
}

// serve keeps the session alive and answers those who ask for news, until the
// term ends or the process leaves.
func (t *term) serve(leave context.Context) {
	var reaping sync.WaitGroup
	reaping.Go(t.reap)
	beat := time.NewTicker(t.beat())
	defer beat.Stop()
	for t.ctx.Err() == nil {
		select {
		case <-t.asked:
			t.answer()
		case <-beat.C:
			t.answer()
		case <-leave.Done():
			t.leave()
		case <-t.ctx.Done():
		}
	}
	_ = t.session.Close(t.ctx) // the session ends either way
	if leave.Err() == nil {
		t.db.Disconnect()
	}
	reaping.Wait()
}

func (t *term) answer() {
	t.mu.Lock()
	answered := t.answered
	t.answered = make(chan struct{})
	t.mu.Unlock()
	ctx, cancel := context.WithTimeout(t.ctx, t.options.Timeout)
	defer cancel()
	if err := t.readNews(ctx); err != nil {
		t.end(err)
		return
	}
	close(answered)
}

// leave spares the others the forgetting that follows a death.
func (t *term) leave() {
	ctx, cancel := context.WithTimeout(t.ctx, t.options.Timeout)
	defer cancel()
	_, err := t.session.Exec(ctx, `DELETE FROM instances WHERE id = $1 AND NOT EXISTS (SELECT FROM writes WHERE instance = $1)`, t.id)
	t.end(err)
}

// reap does not use the session, to which the term's own lock would seem free.
func (t *term) reap() {
	for pause(t.ctx, t.beat()) {
		// The next beat tries again, and so do the other instances.
		_ = t.db.UpdateRow(t.ctx, `SELECT reap(0)`).Scan(new(any))
		t.endWrites()
	}
}
