package journal

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"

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
