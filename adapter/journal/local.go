package journal

import (
	"context"
	"database/sql"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"sync"

	"hatband/internal/state"
)

// Open reads the server's jobs that an earlier run left in SQLite.
func Open(ctx context.Context, db *state.DB) (*Journal, error) { return open(ctx, db, false) }

// OpenForCommand is Open for the holder of [state.DB.LockCommand]. Its jobs are
// apart from the server's, so that neither takes the other's running job for a left one.
func OpenForCommand(ctx context.Context, db *state.DB) (*Journal, error) { return open(ctx, db, true) }

func open(ctx context.Context, db *state.DB, command bool) (*Journal, error) {
	l := &local{db: db, command: command, idle: make(map[string]Job)}
	jobs, err := l.read(ctx, command)
	for _, job := range jobs {
		l.leave(ctx, job)
	}
	return &Journal{db: db, owner: l}, err
}

type local struct {
	db      *state.DB
	command bool

	mu sync.Mutex
	// idle are the jobs that nobody is working on.
	idle map[string]Job
}

func (l *local) read(ctx context.Context, command bool) ([]Job, error) {
	return read(ctx, l.db, `WHERE command = $1`, command)
}

func (l *local) inherit(ctx context.Context) error {
	if jobs, err := l.read(ctx, true); len(jobs) == 0 || l.command {
		return err
	}
	unlock, err := l.db.TryLockCommand()
	if unlock == nil {
		return err
	}
	defer unlock()
	// Only now can they no longer change.
	jobs, err := l.read(ctx, true)
	if err != nil {
		return err
	}
	err = l.db.Update(ctx, func(tx *sql.Tx) error {
		_, err := tx.ExecContext(ctx, `UPDATE journal SET command = FALSE`)
		return err
	})
	if err != nil {
		return fmt.Errorf("write the journal: %w", err)
	}
	for _, job := range jobs {
		l.leave(ctx, job)
	}
	return nil
}

func (l *local) begin(ctx context.Context, job Job) error {
	text, err := json.Marshal(job)
	if err != nil {
		return err
	}
	return l.db.Update(ctx, func(tx *sql.Tx) error {
		_, err := tx.ExecContext(ctx, `INSERT INTO journal (id, job, command) VALUES ($1, $2, $3)`, job.ID, string(text), l.command)
		return err
	})
}

func (l *local) leave(_ context.Context, job Job) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.idle[job.ID] = job
}

func (l *local) left(context.Context) ([]Job, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Collect(maps.Values(l.idle)), nil
}

func (l *local) ended(job Job) {
	l.mu.Lock()
	defer l.mu.Unlock()
	delete(l.idle, job.ID)
}
