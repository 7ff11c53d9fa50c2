package journal

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"

	"hatband/adapter/store"
	"hatband/internal/state"
)

// Busy reports whether any process on this state store has begun a change to an
// object and not ended it. A sweep that is put off does not count.
func (j *Journal) Busy(ctx context.Context, id string) (bool, error) {
	jobs, err := read(ctx, j.db, "")
	return slices.ContainsFunc(jobs, func(job Job) bool {
		return job.Due.IsZero() && (slices.Contains(job.Objects(), id) || job.Write != nil && slices.Contains(job.Write.New, id))
	}), err
}

// FailedWrites returns the writes that are on record as failed, by their commit ids.
func (j *Journal) FailedWrites(ctx context.Context) (map[string]*store.Intent, error) {
	jobs, err := read(ctx, j.db, "")
	failed := make(map[string]*store.Intent)
	for _, job := range jobs {
		if job.Write != nil && job.Outcome == Failed {
			failed[job.Write.Commit] = job.Write
		}
	}
	return failed, err
}

func read(ctx context.Context, db *state.DB, clause string, args ...any) ([]Job, error) {
	rows, err := db.QueryContext(ctx, `SELECT job FROM journal `+clause, args...)
	if err != nil {
		return nil, fmt.Errorf("read the journal: %w", err)
	}
	defer rows.Close()
	var jobs []Job
	for rows.Next() {
		var (
			text []byte
			job  Job
		)
		if err = rows.Scan(&text); err == nil {
			err = json.Unmarshal(text, &job)
		}
		if err != nil {
			return nil, fmt.Errorf("read the journal: %w", err)
		}
		jobs = append(jobs, job)
	}
	return jobs, rows.Err()
}
