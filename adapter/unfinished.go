package adapter

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"hatband/adapter/access"
	"hatband/adapter/journal"
	"hatband/adapter/model"
	"hatband/internal/observe/auditlog"
)

// This file is what an administrator can do about a change that cannot be finished.

// UnfinishedChange is work that a failure or a crash has left.
type UnfinishedChange struct {
	ID      string
	Action  string
	Objects []string
	journal.Trouble
}

// UnfinishedChanges lists those that have been tried in vain, the oldest first.
func (r *Status) UnfinishedChanges(ctx context.Context, c access.Caller) ([]UnfinishedChange, error) {
	if !c.MayInspect() {
		return nil, c.Refusal("list the unfinished changes")
	}
	jobs, err := r.journal.Left(ctx, func(j journal.Job) bool { return j.Trouble.Cause != "" })
	changes := make([]UnfinishedChange, len(jobs))
	for i, job := range jobs {
		changes[i] = UnfinishedChange{job.ID, actionOf(job), objectsOf(job), job.Trouble}
	}
	slices.SortFunc(changes, func(a, b UnfinishedChange) int { return a.First.Compare(b.First) })
	return changes, err
}

func actionOf(job journal.Job) string {
	if job.Write != nil {
		return cmp.Or(job.Change.Action, "update")
	}
	var verbs []string
	for _, step := range job.Steps {
		verbs = append(verbs, step.Verb)
	}
	return strings.Join(slices.Compact(verbs), ", ")
}

func objectsOf(job journal.Job) []string {
	return slices.Compact(slices.Sorted(slices.Values(job.Objects())))
}

// GiveUp tries an unfinished change once more, and else drops it, which frees its
// objects. Each stays whole, but work on several may stay half-done.
func (r *Status) GiveUp(ctx context.Context, c access.Caller, id string) error {
	if !c.Has(access.SystemAdministrator) {
		return c.Refusal("give up a change")
	}
	if err := r.Writable(); err != nil {
		return err
	}
	jobs, err := r.journal.Left(ctx, jobWithID(id))
	if err != nil {
		return err
	} else if len(jobs) == 0 {
		return model.Errorf(model.ErrNotFound, "there is no unfinished change %q", id)
	}
	job := jobs[0]
	return noRoom(r.holding(ctx, job, func() error {
		cause := r.finishLeft(ctx, jobWithID(id))
		if cause == nil {
			return nil
		}
		if err := r.journal.End(ctx, job); err != nil {
			return errors.Join(err, cause)
		}
		r.log.WarnContext(ctx, "a change is given up", "objects", objectsOf(job), "error", cause)
		for _, object := range objectsOf(job) {
			r.auditLog.Record(ctx, auditlog.Change{Action: "give-up", Object: object, Detail: actionOf(job), Agent: c.ID})
			r.noteWritten(ctx, object)
		}
		return nil
	}))
}
