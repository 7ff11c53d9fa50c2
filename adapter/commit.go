package adapter

import (
	"context"
	"errors"
	"time"

	"hatband/adapter/journal"
	"hatband/adapter/model"
	"hatband/adapter/store"
	"hatband/internal/observe/logs"
)

const (
	// settleTime is how long a caller waits for the aftermath of a failed write.
	// What is not done by then is left to [Background.Run].
	settleTime = 10 * time.Second
	// lateTime is how long a call that got no answer is thought able to reach Fedora.
	lateTime = time.Hour
)

// write starts a write that changes nothing yet.
func (s subject) write() *store.Write {
	return &store.Write{Base: s.head, Before: s.Object, After: *s.Object}
}

// record makes a write an event in the history, and moves the last-modification-date on.
func record(w *store.Write, event model.EventType, agent model.Link, comment string) {
	date := now()
	if !date.After(w.After.Modified) {
		// Optimistic locking needs a new date, whatever the clock says.
		date = w.After.Modified.Truncate(time.Millisecond).Add(time.Millisecond)
	}
	w.After.Modified, w.After.Latest.Date = date, date
	w.Event = model.Event{Type: event, Date: date, Agent: agent, Comment: comment}
}

// now has the precision with which dates are stored.
func now() time.Time { return time.Now().UTC().Truncate(time.Millisecond) }

// sign is record for an event that the version's comment and modifier show too.
func sign(w *store.Write, event model.EventType, agent model.Link, comment string) {
	record(w, event, agent, comment)
	w.After.Latest.Modifier, w.After.Latest.Comment = agent, comment
}

// commit stores a write and returns the object as it then is. It goes on when
// the caller has gone, since stopping half-way would only leave more to do.
func (r *writer) commit(ctx context.Context, w *store.Write) (*model.Object, error) {
	ctx = context.WithoutCancel(ctx)
	closeLostFiles(w)
	if groundwork, err := r.store.Groundwork(ctx, w); err != nil {
		// What it has done so far may have moved the object's date.
		r.store.Forget(w.After.ID)
		return nil, err
	} else if groundwork != nil {
		ready, err := r.journalled(ctx, groundwork)
		if err != nil {
			return nil, causeOf(err)
		}
		w.Rebase(ready.head, ready.Object)
	}
	s, err := r.journalled(ctx, w)
	return s.Object, err
}

func (r *writer) journalled(ctx context.Context, w *store.Write) (subject, error) {
	intent, err := r.store.Prepare(ctx, w)
	if errors.Is(err, store.ErrNoChange) {
		return subject{w.Before, w.Base}, nil
	} else if err != nil {
		return subject{}, err
	}
	job, err := r.journal.Begin(ctx, journal.Job{Write: &intent, Requester: logs.RequesterOf(ctx), Change: changeOf(w, intent)})
	if err != nil {
		return subject{}, err
	}
	if err := r.conclude(ctx, job, r.store.Commit(ctx, w)); err != nil {
		return subject{}, err
	}
	return r.readBack(ctx, intent.Object)
}

// conclude deals with the result of a write. It returns nil if the write landed, and searches find it.
func (r *writer) conclude(ctx context.Context, job journal.Job, result error) error {
	if result != nil {
		r.store.Forget(job.Write.Object)
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, settleTime)
		defer cancel()
	}
	switch {
	case result == nil:
		job.Outcome = journal.Landed
	case !store.MayHaveLanded(result):
		job.Outcome = journal.Failed
		if store.MayHaveLeftovers(result) {
			r.sweepAgainLater(ctx, job)
		}
	}
	err := r.finishWrite(ctx, &job)
	if err != nil {
		r.log.WarnContext(ctx, "a write is left to be finished later", "object", job.Write.Object, "outcome", job.Outcome, "error", err)
		r.leave(ctx, job, err)
	}
	switch job.Outcome {
	case journal.Landed:
		if behind, ok := errors.AsType[notIndexed](err); ok {
			return r.storedUnindexed(ctx, job.Write.Object, behind.error)
		}
		return nil
	case journal.Failed:
		return result
	}
	return r.despite(ctx, result, model.UnknownOutcome(job.Write.Object))
}

// finishWrite settles a write, sweeps up after it, and brings the index up to date.
func (r *writer) finishWrite(ctx context.Context, job *journal.Job) error {
	intent := *job.Write
	defer r.tellOthers(ctx, intent.Object)
	if job.Outcome == "" {
		landed, err := r.settle(ctx, *job)
		if errors.Is(err, store.ErrUndecidable) {
			job.Change.Unsure = true
			return r.finishLanded(ctx, job)
		} else if err != nil {
			return err
		}
		if job.Outcome = journal.Landed; !landed {
			job.Outcome = journal.Failed
			r.sweepAgainLater(ctx, *job)
		}
	}
	if job.Outcome == journal.Failed {
		err := r.finishFailed(ctx, *job)
		if !errors.Is(err, store.ErrLanded) {
			return err
		}
		r.log.WarnContext(ctx, "a write that was taken for failed has landed, and is kept", "object", intent.Object)
		job.Outcome = journal.Landed
	}
	return r.finishLanded(ctx, job)
}

func (r *writer) finishFailed(ctx context.Context, job journal.Job) error {
	if err := r.store.SweepFailed(ctx, *job.Write); err != nil {
		return err
	}
	if !job.Due.IsZero() && job.Write.Base.IsZero() {
		if err := r.purgeBuried(ctx, job.Write.Object, nil); err != nil {
			return err
		}
	}
	return r.journal.End(ctx, job)
}

func (r *writer) finishLanded(ctx context.Context, job *journal.Job) error {
	r.auditWrite(ctx, job)
	// No retry would mend a damaged object.
	if err := r.reindex(ctx, job.Write.Object); errors.Is(err, model.ErrIntegrity) {
		r.log.ErrorContext(ctx, "an object cannot be indexed", "object", job.Write.Object, "error", err)
	} else if err != nil {
		return notIndexed{err}
	}
	if err := r.store.SweepSuperseded(ctx, *job.Write); err != nil {
		return err
	}
	return r.journal.End(ctx, *job)
}

// notIndexed is the failure to bring the index up to date with a write that has landed.
type notIndexed struct{ error }

func (n notIndexed) Unwrap() error { return n.error }

// settle decides the fate of a write. A Fedora that was killed during an ingest may
// refuse that PID for good, to the tombstone too. Time then shuts the ingest out.
func (r *writer) settle(ctx context.Context, job journal.Job) (landed bool, err error) {
	landed, err = r.store.Settle(ctx, *job.Write)
	if err != nil && !job.Began.IsZero() && time.Since(job.Began) > lateTime && r.store.NeverIngested(ctx, *job.Write) {
		return false, nil
	}
	return landed, err
}

// sweepAgainLater is for a failed write of which a call may still reach Fedora.
// The second sweep also removes the tombstone that shut an ingest out.
func (r *writer) sweepAgainLater(ctx context.Context, failed journal.Job) {
	failed.Due = time.Now().Add(lateTime)
	job, err := r.journal.Begin(context.WithoutCancel(ctx), failed)
	if err != nil {
		r.log.WarnContext(ctx, "leftovers of a failed write may stay in Fedora", "object", failed.Write.Object, "error", err)
		return
	}
	r.journal.Leave(ctx, job)
}
