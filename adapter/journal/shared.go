package journal

import (
	"context"
	"encoding/json"
	"time"

	"hatband/internal/state"
	"hatband/internal/state/cluster"
)

// OpenShared returns the journal of a store in PostgreSQL. A job belongs to the
// term that began it, and is left to every process when that ends.
func OpenShared(db *state.DB, instance *cluster.Instance) *Journal {
	return &Journal{db: db, owner: shared{db, instance}}
}

type shared struct {
	db       *state.DB
	instance *cluster.Instance
}

// put does not heed the caller's leaving: a job that was recorded unbeknown to
// its owner would never be finished.
func (s shared) put(ctx context.Context, job Job, statement string) error {
	text, err := json.Marshal(job)
	if err != nil {
		return err
	}
	return s.instance.Manage(ctx, func(ctx context.Context, id int32) error {
		return s.db.Exec(ctx, statement, job.ID, string(text), job.Due, id)
	})
}

func (s shared) begin(ctx context.Context, job Job) error {
	return s.put(ctx, job, `INSERT INTO journal (id, job, due, instance) VALUES ($1, $2, $3, $4)`)
}

// leave cannot fail: that would end the term, which leaves the job too.
func (s shared) leave(ctx context.Context, job Job) {
	_ = s.put(ctx, job, `UPDATE journal SET job = $2, due = $3, instance = NULL WHERE id = $1 AND coalesce(instance, $4) = $4`)
}

func (s shared) left(ctx context.Context) ([]Job, error) {
	return read(ctx, s.db, `WHERE instance IS NULL AND due <= $1`, time.Now())
}

func (shared) inherit(context.Context) error { return nil }

func (shared) ended(Job) {}
