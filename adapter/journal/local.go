package journal

import (
	"context"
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
	jobs, err := read(ctx, db, byCommand, command)
	for _, job := range jobs {
		l.leave(ctx, job)
	}
	return &Journal{db: db, owner: l}, err
}

// byCommand selects the jobs of a command, or those of the server.
const byCommand = `WHERE command = $1`

type local struct {
	db      *state.DB
	command bool

	mu sync.Mutex
	// idle are the jobs that nobody is working on.
	idle map[string]Job
}

func (l *local) inherit(ctx context.Context) error {
	if jobs, err := read(ctx, l.db, byCommand, true); len(jobs) == 0 || l.command {
		return err
	}
	unlock, err := l.db.TryLockCommand()
	if unlock == nil {
		return err
	}
	defer unlock()
	// Only now can they no longer change.
	jobs, err := read(ctx, l.db, byCommand, true)
	if err != nil {
		return err
	}
	if err := l.db.Exec(ctx, `UPDATE journal SET command = FALSE`); err != nil {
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
	return l.db.Exec(ctx, `INSERT INTO journal (id, job, command) VALUES ($1, $2, $3)`, job.ID, string(text), l.command)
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
