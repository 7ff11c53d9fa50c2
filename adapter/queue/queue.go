// Package queue keeps ingests that have been accepted until they have ended,
// across crashes. It is a part of the service, not a library.
package queue

import (
	"context"
	"crypto/rand"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"sync"
	"time"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/internal/observe/logs"
	"hatband/internal/staging"
	"hatband/internal/state"
	"hatband/internal/state/cluster"
)

// ErrFull means that an ingest can be sent again later.
const ErrFull model.Code = "the queue is full"

const (
	// maxBytes bounds the drafts that wait, all together.
	maxBytes = 1 << 30
	// keptFailures is how many reasons are kept, the newest first.
	keptFailures = 100_000
)

// Work is one ingest. It is stored as JSON, so the names of its fields, at every
// depth, are a stored format. testdata has each form that must stay readable.
type Work struct {
	Caller    access.Caller
	Draft     model.Draft
	Requester logs.Requester `json:"Origin,omitzero"`
	// Files are those that the draft names by staging token. The queue sets them.
	Files map[string]File
}

// File is a staged file that the queue has taken over, so that it cannot expire.
type File struct {
	Path                       string `json:"-"`
	Size                       int64
	SHA256, MIMEType, FileName string
}

// Status is what the queue knows of an id. It is zero if that is nothing.
type Status struct {
	Submitter string
	Waiting   bool
	Failure   string
}

// Queue is safe for concurrent use.
type Queue struct {
	db      *state.DB
	cluster *cluster.Instance
	dir     string
	limit   int
	log     *slog.Logger

	// adding is held for reading while a folder may be without its row.
	adding sync.RWMutex
	added  chan struct{}

	mu      sync.Mutex
	running map[string]bool
}

// New returns a queue of at most limit ingests, which keeps their files in dir
// unless it is part of a cluster.
func New(db *state.DB, in *cluster.Instance, dir string, limit int, log *slog.Logger) *Queue {
	return &Queue{db: db, cluster: in, dir: dir, limit: limit, log: log, added: make(chan struct{}, workers), running: make(map[string]bool)}
}

// Add returns when the work and its files are on disk. It replaces a failure
// under the same id; the caller makes sure that nothing waits under it.
func (q *Queue) Add(ctx context.Context, id string, w Work, staged []*staging.File) (err error) {
	q.adding.RLock()
	defer q.adding.RUnlock()
	folder := rand.Text()
	defer func() {
		if err != nil {
			q.removeFolder(folder)
		}
	}()
	if !q.shared() {
		if err := keepFiles(filepath.Join(q.dir, folder), staged); err != nil {
			return fmt.Errorf("keep the files of an ingest: %w", err)
		}
	}
	w.Files = describeFiles(staged)
	work, err := json.Marshal(w)
	if err != nil {
		return err
	}
	// Uncancelled, so that an error always means that no row needs the folder.
	ctx = context.WithoutCancel(ctx)
	err = q.db.Update(ctx, func(tx *sql.Tx) error {
		if err := q.checkRoom(ctx, tx, len(work)); err != nil {
			return err
		}
		if _, err := tx.ExecContext(ctx, forgetFailure, id); err != nil {
			return err
		}
		_, err := tx.ExecContext(ctx, `INSERT INTO ingests (id, submitter, queued, folder, size, work) VALUES ($1, $2, $3, $4, $5, $6)`,
			id, w.Caller.ID, time.Now().UnixNano(), folder, len(work), work)
		if err != nil || !q.shared() {
			return err
		}
		return staging.Keep(ctx, tx, folder, staged)
	})
	select {
	case q.added <- struct{}{}:
	default:
	}
	return err
}

func (q *Queue) checkRoom(ctx context.Context, tx *sql.Tx, size int) error {
	if err := q.db.Serialize(ctx, tx, "queue"); err != nil {
		return err
	}
	var waiting, bytes int
	err := tx.QueryRowContext(ctx, `SELECT count(*), coalesce(sum(size), 0) FROM ingests WHERE failure IS NULL`).Scan(&waiting, &bytes)
	if err == nil && (waiting >= q.limit || waiting > 0 && bytes+size > maxBytes) {
		err = model.Errorf(ErrFull, "the queue is full with %d ingests; send this one again later", waiting)
	}
	return err
}

// Status tells of an ingest that waits, runs or has failed.
func (q *Queue) Status(ctx context.Context, id string) (s Status, err error) {
	err = q.db.QueryRowContext(ctx, `SELECT submitter, failure IS NULL, coalesce(failure, '') FROM ingests WHERE id = $1`, id).
		Scan(&s.Submitter, &s.Waiting, &s.Failure)
	if errors.Is(err, sql.ErrNoRows) {
		return s, nil
	}
	return s, err
}

const forgetFailure = `DELETE FROM ingests WHERE id = $1 AND failure IS NOT NULL`

// Forget drops the failure under an id.
func (q *Queue) Forget(ctx context.Context, id string) error {
	return q.db.Exec(ctx, forgetFailure, id)
}

func (q *Queue) removeFolder(folder string) {
	if err := os.RemoveAll(filepath.Join(q.dir, folder)); err != nil {
		q.log.Warn("the files of an ingest cannot be removed", "error", err)
	}
}
