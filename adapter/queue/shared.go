package queue

import (
	"context"
	"database/sql"
	"errors"
	"io"
	"os"
	"time"

	"hatband/internal/staging"
)

// On PostgreSQL an ingest that runs belongs to one instance, and its files stay
// in the database where they were staged.

// othersAdd is how often an idle worker looks for what other instances have added or left.
const othersAdd = time.Second

func (q *Queue) shared() bool { return q.cluster != nil }

func (q *Queue) takeShared(ctx context.Context) (id string, err error) {
	err = q.cluster.Manage(ctx, func(ctx context.Context, instance int32) error {
		err := q.db.UpdateRow(ctx, `
			UPDATE ingests SET instance = $1 WHERE id =
				(SELECT id FROM ingests WHERE failure IS NULL AND instance IS NULL ORDER BY queued LIMIT 1 FOR UPDATE SKIP LOCKED)
			RETURNING id`, instance).Scan(&id)
		if errors.Is(err, sql.ErrNoRows) {
			return nil
		}
		return err
	})
	return id, err
}

// releaseShared gives back an ingest that has not ended. A failure ends the term, which does the same.
func (q *Queue) releaseShared(ctx context.Context, id string) {
	_ = q.cluster.Manage(ctx, func(ctx context.Context, instance int32) error {
		return q.db.Exec(ctx, `UPDATE ingests SET instance = NULL WHERE id = $1 AND instance = $2`, id, instance)
	})
}

// Open returns the content of one of a [Work]'s files.
func (q *Queue) Open(ctx context.Context, token string, f File) (io.ReadCloser, error) {
	if q.shared() {
		return io.NopCloser(staging.ReadKept(ctx, q.db, token, f.Size)), nil
	}
	return os.Open(f.Path)
}
