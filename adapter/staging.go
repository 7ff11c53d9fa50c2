package adapter

import (
	"context"
	"errors"
	"io"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/internal/staging"
)

// Stage keeps a file for a while, so that a write of the caller's can name it.
func (r *Repository) Stage(ctx context.Context, c access.Caller, body io.Reader, meta staging.Meta) (*staging.File, error) {
	if !c.MayStage() {
		return nil, c.Refusal("stage files")
	}
	if err := r.Writable(); err != nil {
		return nil, err
	}
	file, err := r.staging.Put(ctx, c.ID, body, meta)
	return file, stagingFailed(err)
}

// TakeStaged claims a file that the caller staged. The caller releases or removes it.
func (r *Repository) TakeStaged(ctx context.Context, c access.Caller, token string) (*staging.File, error) {
	return r.takeStaged(ctx, c, token)
}

func (r *reader) takeStaged(ctx context.Context, c access.Caller, token string) (*staging.File, error) {
	file, err := r.staging.Claim(ctx, token)
	if err != nil {
		return nil, stagingFailed(err)
	}
	if file.Owner != c.ID && !c.Has(access.SystemAdministrator) {
		file.Release()
		return nil, c.Refusal("use a file that someone else staged")
	}
	return file, nil
}

func stagingFailed(err error) error {
	switch {
	case errors.Is(err, staging.ErrNotFound):
		return model.Errorf(model.ErrStagingFileNotFound, "%w", err)
	case errors.Is(err, staging.ErrFull):
		return model.Errorf(model.ErrBusy, "%w", err)
	case errors.Is(err, staging.ErrTooLarge):
		return model.Errorf(model.ErrTooLarge, "%w", err)
	}
	return noRoom(err)
}
