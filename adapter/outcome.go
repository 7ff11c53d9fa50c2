package adapter

import (
	"context"
	"errors"

	"hatband/adapter/model"
	"hatband/internal/state"
)

// This file words the failures of changes, so that a caller can tell whether to send one again.

// despite is the error of a change that may take effect all the same. It never
// has a code that blames the caller, invites a repeat, or hides the message.
func (r *writer) despite(ctx context.Context, err error, outcome string) error {
	switch err = causeOf(err); model.CodeOf(err) {
	case model.ErrFedora, model.ErrIntegrity:
	case model.ErrInternal:
		r.log.ErrorContext(ctx, "a change is interrupted", "error", err)
		err = model.Errorf(model.ErrInterrupted, "the server's log has the cause")
	default:
		err = model.Errorf(model.ErrInterrupted, "%s", err.Error())
	}
	return &model.Interruption{Outcome: outcome, Cause: err}
}

// causeOf drops the outcome of a write that is not the one the caller asked for,
// but a part of it or an earlier one.
func causeOf(err error) error {
	if i, ok := errors.AsType[*model.Interruption](err); ok {
		return i.Cause
	}
	return noRoom(err)
}

// storedAnyway is for a failure after the commit, if there is one.
func (r *writer) storedAnyway(ctx context.Context, id string, err error) error {
	if err == nil {
		return nil
	}
	return r.despite(ctx, err, "the change to "+id+" is stored, but reading it back failed")
}

// storedUnindexed is for a change that the next search may miss.
func (r *writer) storedUnindexed(ctx context.Context, id string, err error) error {
	return r.despite(ctx, err, "the change to "+id+" is stored, but searches may not show it yet")
}

// readBack reads an object that has just been changed.
func (r *writer) readBack(ctx context.Context, id string) (subject, error) {
	s, err := r.latest(context.WithoutCancel(ctx), id)
	return s, r.storedAnyway(ctx, id, err)
}

// noRoom names a full disk, whose own error would be hidden from the caller.
func noRoom(err error) error {
	if model.CodeOf(err) == model.ErrInternal && state.DiskFull(err) {
		return model.DiskFull()
	}
	return err
}
