package journal

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"time"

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
	var text []byte
	var jobs []Job
	err := state.Each(ctx, db, []any{&text}, func() error {
		jobs = append(jobs, Job{})
		return json.Unmarshal(text, &jobs[len(jobs)-1])
	}, `SELECT job FROM journal `+clause, args...)
	if err != nil {
		return nil, fmt.Errorf("read the journal: %w", err)
	}
	return jobs, nil
}

// PutOffUntil returns when the last job that starts with a step's verb and object
// becomes due, whoever has it. The time is zero if no such job is waiting.
func (j *Journal) PutOffUntil(ctx context.Context, step Step) (until time.Time, _ error) {
	// The clause only spares decoding the writes, which are most of the jobs.
	jobs, err := read(ctx, j.db, `WHERE job LIKE $1`, `%"`+step.Verb+`"%`)
	for _, job := range jobs {
		waits := len(job.Steps) > 0 && job.Steps[0].Verb == step.Verb && job.Steps[0].Object == step.Object
		if waits && job.Due.After(time.Now()) && job.Due.After(until) {
			until = job.Due
		}
	}
	return until, err
}
