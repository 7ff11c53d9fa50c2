package escidoc

import (
	"context"
	"errors"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/internal/fetch"
)

// This file has the failures and the comments in which eSciDoc 1.4 differs from
// what Hatband has released. They are for calls in an exact dialect.

// errLoginFirst is the refusal of a caller who gave no credentials.
const errLoginFirst model.Code = "forbidden without a login"

var exactCodes = map[model.Code]model.Code{
	model.ErrUnauthenticated:  errLoginFirst,
	model.ErrAlreadyPublished: model.ErrInvalidStatus,
}

// exactFailure gives a failure the name that eSciDoc had for it in every operation.
func exactFailure(err error) error {
	if model.CodeOf(err) == model.ErrInvalidContent && errors.Is(err, fetch.ErrForbidden) {
		return model.Errorf(model.ErrFileNotFound, "%w", err)
	}
	if code, ok := exactCodes[model.CodeOf(err)]; ok {
		return model.Errorf(code, "%w", err)
	}
	return err
}

// exactly gives a failure the name that eSciDoc had for it in one operation.
func (c *call) exactly(err error, ours, exact model.Code) error {
	if err == nil || !c.dialect.Exact || model.CodeOf(err) != ours {
		return err
	}
	return model.Errorf(exact, "%w", err)
}

// missingFirst prefers the news that the call's object does not exist to a fault of its document.
func (c *call) missingFirst(ctx context.Context, fault error) error {
	if !c.dialect.Exact {
		return fault
	}
	if _, err := c.repo.Retrieve(ctx, c.caller, c.ref); err != nil && model.CodeOf(err) == model.CodeOf(c.ref.NotFound()) {
		return err
	}
	return fault
}

// The comments that eSciDoc gave to changes. Where one is empty, the adapter words its own.

func (c *call) creationComment(kind model.Kind) string {
	if !c.dialect.Exact || kind != model.Item {
		return ""
	}
	return "Object created."
}

func (c *call) updateComment() string {
	if !c.dialect.Exact || !c.ref.Kind.Versioned() {
		return ""
	}
	return string(c.ref.Kind) + "Handler.update()"
}

var exactStatuses = map[access.Action]model.Status{
	access.Submit: model.Submitted, access.Revise: model.InRevision, access.Release: model.Released,
}

// taskComment leaves containers out, as their members would get the same comment.
func (c *call) taskComment(action access.Action) string {
	status, ok := exactStatuses[action]
	if !c.dialect.Exact || c.ref.Kind != model.Item || !ok {
		return ""
	}
	return "Status changed to " + string(status) + " for Item " + c.ref.ID + "."
}
