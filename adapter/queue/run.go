package queue

import (
	"bytes"
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"hatband/adapter/locks"
	"hatband/adapter/model"
	"hatband/internal/staging"
	"hatband/internal/state"
)

const (
	workers = 4
	// maxAttempts ends an ingest that Fedora keeps refusing, or that keeps
	// bringing the process down. Waiting for Fedora to return is no attempt.
	maxAttempts  = 8
	firstPause   = 500 * time.Millisecond
	longestPause = 15 * time.Second
)

// Ingester does the queue's work.
type Ingester interface {
	// Stored reports whether the item is there. An answer is final: no earlier
	// attempt can still land after it.
	Stored(ctx context.Context, id string) (bool, error)
	// Store makes one attempt.
	Store(ctx context.Context, w Work) error
}

// Run works on the queue until the context ends.
func (q *Queue) Run(ctx context.Context, in Ingester) {
	if err := q.sweep(ctx); err != nil && ctx.Err() == nil {
		q.log.WarnContext(ctx, "the folder of the ingest queue cannot be swept", "error", err)
	}
	var wg sync.WaitGroup
	for range workers {
		wg.Go(func() {
			for ctx.Err() == nil {
				q.serve(ctx, in)
			}
		})
	}
	wg.Wait()
}

// serve sees one ingest to its end, or waits for one.
func (q *Queue) serve(ctx context.Context, in Ingester) {
	id, err := q.take(ctx)
	if id == "" {
		var again <-chan time.Time
		if err != nil && ctx.Err() == nil {
			q.log.ErrorContext(ctx, "the ingest queue cannot be read", "error", err)
			again = time.After(longestPause)
		} else if q.shared() {
			again = time.After(othersAdd)
		}
		select {
		case <-ctx.Done():
		case <-q.added:
		case <-again:
		}
		return
	}
	defer q.release(ctx, id)
	for pause := firstPause; ; pause = min(2*pause, longestPause) {
		if err = q.attempt(ctx, in, id); err == nil || ctx.Err() != nil {
			return
		}
		q.log.WarnContext(ctx, "an ingest will be tried again", "object", id, "error", err)
		if locks.Pause(ctx, pause) != nil {
			return
		}
	}
}

// take returns the oldest ingest that no worker has, if there is one.
func (q *Queue) take(ctx context.Context) (string, error) {
	if q.shared() {
		return q.takeShared(ctx)
	}
	q.mu.Lock()
	defer q.mu.Unlock()
	ids, err := state.Column[string](ctx, q.db, `SELECT id FROM ingests WHERE failure IS NULL ORDER BY queued LIMIT $1`, workers)
	i := slices.IndexFunc(ids, func(id string) bool { return !q.running[id] })
	if err != nil || i < 0 {
		return "", err
	}
	q.running[ids[i]] = true
	return ids[i], nil
}

func (q *Queue) release(ctx context.Context, id string) {
	if q.shared() {
		q.releaseShared(ctx, id)
		return
	}
	q.mu.Lock()
	defer q.mu.Unlock()
	delete(q.running, id)
}

// attempt returns nil when the ingest has ended, either way.
func (q *Queue) attempt(ctx context.Context, in Ingester, id string) error {
	var (
		attempts int
		folder   string
		work     []byte
	)
	err := q.db.QueryRowContext(ctx, `SELECT attempts, folder, work FROM ingests WHERE id = $1 AND failure IS NULL`, id).
		Scan(&attempts, &folder, &work)
	if errors.Is(err, sql.ErrNoRows) {
		return nil // An end that seemed to fail was recorded after all.
	} else if err != nil {
		return err
	}
	switch stored, err := in.Stored(ctx, id); {
	case err != nil:
		return err
	case stored:
		return q.end(ctx, id, folder, "")
	case attempts >= maxAttempts:
		return q.end(ctx, id, folder, fmt.Sprintf("the ingest was given up after %d attempts; the server's log has the causes", attempts))
	}
	w, err := decode(work, filepath.Join(q.dir, folder))
	if err != nil {
		return q.end(ctx, id, folder, "this version of Hatband cannot read what was queued: "+err.Error())
	}
	if err := q.db.Exec(ctx, `UPDATE ingests SET attempts = attempts + 1 WHERE id = $1`, id); err != nil {
		return err
	}
	switch err := in.Store(ctx, w); {
	case err == nil:
		return q.end(ctx, id, folder, "")
	case ctx.Err() != nil || passing(err):
		return err
	default:
		return q.end(ctx, id, folder, err.Error())
	}
}

// passing reports whether a failure is not the submitter's, and may leave open
// whether the item is stored.
func passing(err error) bool {
	return errors.Is(err, model.ErrFedora) || errors.Is(err, model.ErrIntegrity) || errors.Is(err, model.ErrBusy) ||
		errors.Is(err, model.ErrInterrupted) || model.CodeOf(err) == model.ErrInternal
}

func decode(work []byte, folder string) (w Work, err error) {
	decoder := json.NewDecoder(bytes.NewReader(work))
	// Better no ingest than one that lacks something.
	decoder.DisallowUnknownFields()
	var stored struct {
		Work
		Draft struct {
			model.Draft
			// Released is in the drafts that earlier releases queued, and was never true there.
			Released bool
		}
	}
	err = decoder.Decode(&stored)
	w = stored.Work
	w.Draft = stored.Draft.Draft
	for token, f := range w.Files {
		f.Path = filepath.Join(folder, token)
		w.Files[token] = f
	}
	return w, err
}

// end takes an ingest out of the queue, and keeps the failure if there is one.
func (q *Queue) end(ctx context.Context, id, folder, failure string) error {
	ctx = context.WithoutCancel(ctx)
	err := q.db.Update(ctx, func(tx *sql.Tx) (err error) {
		if q.shared() {
			if err := staging.LetGo(ctx, tx, folder); err != nil {
				return err
			}
		}
		if failure == "" {
			_, err = tx.ExecContext(ctx, `DELETE FROM ingests WHERE id = $1`, id)
			return err
		}
		if _, err = tx.ExecContext(ctx, `UPDATE ingests SET failure = $1, work = NULL WHERE id = $2`, failure, id); err != nil {
			return err
		}
		_, err = tx.ExecContext(ctx, `DELETE FROM ingests WHERE failure IS NOT NULL AND queued <=
			(SELECT queued FROM ingests WHERE failure IS NOT NULL ORDER BY queued DESC LIMIT 1 OFFSET $1)`, keptFailures)
		return err
	})
	if err == nil {
		q.removeFolder(folder)
	}
	return err
}
