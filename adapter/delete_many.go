package adapter

import (
	"context"
	"fmt"
	"slices"
	"time"

	"hatband/adapter/access"
	"hatband/adapter/journal"
	"hatband/adapter/model"
)

// maxDeletions bounds the locks and the steps of one job.
const maxDeletions = 1000

// DeleteMany is [Repository.Delete] for objects of any kind: all of them, or none.
// Each must be deletable as it is, so members go in an earlier call than their container.
func (r *Status) DeleteMany(ctx context.Context, c access.Caller, ids []string) error {
	if !c.Has(access.SystemAdministrator) {
		return c.Refusal("purge objects")
	}
	if len(ids) > maxDeletions {
		return model.Errorf(model.ErrTooLarge, "one request deletes at most %d objects, but this names %d", maxDeletions, len(ids))
	}
	_, err := change(ctx, r.writer, c, func(op *operation) (struct{}, error) {
		var burials, rest []journal.Step
		for _, id := range slices.Compact(slices.Sorted(slices.Values(ids))) {
			steps, err := op.planDelete(ctx, model.Ref{ID: id}, time.Time{})
			if err != nil {
				return struct{}{}, fmt.Errorf("nothing is purged, since Hatband purges only what can be deleted: %w", err)
			}
			// An object that links to another of them must be buried before the link would be removed.
			burials, rest = append(burials, steps[0]), append(rest, steps[1:]...)
		}
		if len(burials) == 0 {
			return struct{}{}, nil
		}
		return struct{}{}, op.takeSteps(ctx, append(burials, rest...))
	})
	return err
}

// PendingDeletions counts the objects whose deletion a failure has interrupted, and that the server will finish.
func (r *Status) PendingDeletions(ctx context.Context, c access.Caller) (n int, _ error) {
	if !c.Has(access.SystemAdministrator) {
		return 0, c.Refusal("see which objects are being purged")
	}
	jobs, err := r.journal.Left(ctx, anyJob)
	for _, job := range jobs {
		for _, step := range job.Steps {
			if step.Verb == stepPurge {
				n++
			}
		}
	}
	return n, err
}
