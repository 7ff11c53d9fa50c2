package queue

import (
	"context"
	"time"

	"hatband/internal/state"
)

// Job is an ingest that waits, runs or has failed.
type Job struct {
	ID string
	Status
	Running  bool
	Queued   time.Time
	Attempts int
}

// Jobs is a page of the queue, with the numbers of all that it holds.
type Jobs struct {
	Waiting, Failed int
	// Page has those that wait in their order, and then failures, the newest first.
	Page []Job
}

// List returns a page of the queue.
func (q *Queue) List(ctx context.Context, offset, limit int) (jobs Jobs, err error) {
	err = q.db.QueryRowContext(ctx, `SELECT count(*) - count(failure), count(failure) FROM ingests`).Scan(&jobs.Waiting, &jobs.Failed)
	if err != nil {
		return jobs, err
	}
	taken := "FALSE"
	if q.shared() {
		taken = "failure IS NULL AND instance IS NOT NULL"
	}
	var j Job
	var queued int64
	err = state.Each(ctx, q.db, []any{&j.ID, &j.Submitter, &j.Waiting, &j.Failure, &queued, &j.Attempts, &j.Running}, func() error {
		j.Queued, j.Running = time.Unix(0, queued), j.Running || q.runs(j.ID)
		jobs.Page = append(jobs.Page, j)
		return nil
	}, `SELECT id, submitter, failure IS NULL, coalesce(failure, ''), queued, attempts, `+taken+` FROM ingests
		ORDER BY failure IS NOT NULL, CASE WHEN failure IS NULL THEN queued ELSE -queued END LIMIT $1 OFFSET $2`, limit, offset)
	return jobs, err
}

func (q *Queue) runs(id string) bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.running[id]
}
