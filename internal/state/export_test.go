package state

import (
	"context"
	"io/fs"
)

func (db *DB) Migrate(ctx context.Context, files fs.FS) error { return db.migrate(ctx, files) }
