package adapter

import (
	"context"

	"hatband/adapter/journal"
	"hatband/adapter/store"
	"hatband/internal/observe/auditlog"
	"hatband/internal/observe/logs"
)

// changeOf describes a write for the audit log.
func changeOf(w *store.Write, intent store.Intent) auditlog.Change {
	c := auditlog.Change{
		Action: string(w.Event.Type), Agent: w.Event.Agent.ID,
		Object: intent.Object, Kind: w.After.Kind.Noun(), Version: w.After.Latest.Number, Commit: intent.Commit,
	}
	if w.Replaces != nil {
		c.Version, c.Detail = 0, w.Replaces.Pin.Datastream
	}
	wasLocked := w.Before != nil && w.Before.Lock != nil
	switch {
	case c.Action != "":
	case w.Adopts:
		c.Action = "adopt"
	case w.After.Lock != nil && !wasLocked:
		c.Action = "lock"
	case w.After.Lock == nil && wasLocked:
		c.Action = "unlock"
	default:
		c.Action = "update"
	}
	return c
}

// auditWrite records a write that has landed. The job outlasts the line, so a
// crash can repeat the line, but not lose it.
func (r *writer) auditWrite(ctx context.Context, job *journal.Job) {
	if job.Audited {
		return
	}
	c := job.Change
	if c.Action == "" { // An earlier release wrote the job.
		c = auditlog.Change{Action: "update", Object: job.Write.Object, Commit: job.Write.Commit}
	}
	r.auditLog.Record(ctx, c)
	job.Audited = true
}

// purge is the last step of a delete, and records it unless the object was spared.
func (r *writer) purge(ctx context.Context, step journal.Step, agent string) error {
	if err := r.purgeBuried(ctx, step.Object, step.Components); err != nil {
		return err
	}
	gone, err := r.gone(ctx, step.Object)
	if gone {
		r.auditLog.Record(ctx, auditlog.Change{Action: "delete", Object: step.Object, Agent: agent})
	}
	return err
}

// resuming makes a job that was left the work of the request that began it, whoever finishes it.
func resuming(ctx context.Context, job journal.Job) context.Context {
	job.Requester.Recovered = true
	return logs.WithRequester(ctx, job.Requester)
}
