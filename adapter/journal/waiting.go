package journal

import (
	"context"
	"time"
)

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
