package adapter

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"hatband/adapter/journal"
	"hatband/adapter/locks"
	"hatband/adapter/model"
	"hatband/adapter/store"
	"hatband/internal/observe/logs"
)

// retryEvery is how often unfinished jobs are tried at first.
const retryEvery = 2 * time.Second

// longestPause bounds the wait of a job that keeps failing. It has to wait at
// all because each attempt may add a version to its object.
const longestPause = 5 * time.Minute

func resting(t journal.Trouble, now time.Time) bool {
	return now.Sub(t.Last) < min(t.Last.Sub(t.First)/10, longestPause) && !now.Before(t.Last)
}

// Run finishes the work that a crash or a failure of Fedora left, until the
// context ends. A change to an object with such work does not wait for it, but
// finishes that work first.
func (r *Background) Run(ctx context.Context) {
	if !r.readOnly {
		r.cluster.Keep(ctx, r.finishAll)
	}
}

func (r *Background) finishAll(ctx context.Context) {
	warned := make(map[string]bool)
	for {
		inheriting := r.journal.Inherit(ctx)
		jobs, err := r.journal.Left(ctx, anyJob)
		if err = errors.Join(inheriting, err); err != nil && ctx.Err() == nil {
			r.log.WarnContext(ctx, "the jobs that others left cannot be taken over", "error", err)
		}
		failing := make(map[string]bool)
		for _, job := range jobs {
			if resting(job.Trouble, time.Now()) {
				failing[job.ID] = warned[job.ID]
				continue
			}
			err := r.finish(ctx, job)
			switch {
			case ctx.Err() != nil:
				return
			case err == nil:
				r.log.InfoContext(resuming(ctx, job), "finished an interrupted change", "objects", job.Objects())
			case !warned[job.ID]:
				r.log.WarnContext(resuming(ctx, job), "an interrupted change cannot be finished yet", "objects", job.Objects(), "error", err)
			}
			failing[job.ID] = err != nil
		}
		warned = failing
		if locks.Pause(ctx, retryEvery) != nil {
			return
		}
	}
}

func (r *writer) unfinishedJobs() int {
	jobs, err := r.journal.Left(context.Background(), anyJob)
	if err != nil {
		return -1
	}
	return len(jobs)
}

func anyJob(journal.Job) bool { return true }

// finish completes a job that was left, unless someone else just has.
func (r *writer) finish(ctx context.Context, job journal.Job) error {
	return r.holding(ctx, job, func() error { return r.finishLeft(ctx, jobWithID(job.ID)) })
}

func jobWithID(id string) func(journal.Job) bool {
	return func(j journal.Job) bool { return j.ID == id }
}

// holding runs work with a job's objects locked.
func (r *writer) holding(ctx context.Context, job journal.Job, work func() error) error {
	return r.locks.Do(ctx, func(held *locks.Set) error {
		for _, id := range job.Objects() {
			if err := held.Need(id, locks.Exclusive); err != nil {
				return err
			}
		}
		return work()
	})
}

// leave hands over a job that has failed to end.
func (r *writer) leave(ctx context.Context, job journal.Job, cause error) {
	job.Trouble.Last, job.Trouble.Cause = time.Now(), cause.Error()
	job.Trouble.First = cmp.Or(job.Trouble.First, job.Trouble.Last)
	r.journal.Leave(ctx, job)
}

// finishLeft completes the matching jobs, whose objects the caller has locked.
func (r *writer) finishLeft(ctx context.Context, match func(journal.Job) bool) error {
	jobs, err := r.journal.Left(ctx, match)
	if err != nil {
		return err
	}
	for _, job := range jobs {
		ctx := resuming(ctx, job)
		if job.Write != nil {
			err = r.finishWrite(ctx, &job)
		} else {
			err = r.finishSteps(ctx, &job, true)
		}
		if err != nil {
			r.leave(ctx, job, err)
			return err
		}
	}
	return nil
}

// The verbs of steps, besides the actions of the life cycle.
const (
	// stepCreate only keeps the new object of a later stepAdmit locked.
	stepCreate = "create"
	stepAdmit  = "admit"
	stepMove   = "move"
	stepBury   = "bury"
	stepUnlink = "unlink"
	stepPurge  = "purge"
	stepHide   = "hide"
	// stepBar does nothing. While its job waits, its id cannot be given to a new object.
	stepBar = "bar"
)

// plan records steps that have been checked, on objects that are locked.
func (op *operation) plan(ctx context.Context, steps []journal.Step) (journal.Job, error) {
	for i, step := range steps {
		if !boundToState(step) {
			continue
		}
		head, err := op.store.KnownHead(ctx, step.Object)
		if err != nil {
			return journal.Job{}, err
		}
		steps[i].Seen = head.Modified
	}
	return op.journal.Begin(ctx, journal.Job{Steps: steps, Agent: op.caller.ID, AgentTitle: op.caller.Name, Requester: logs.RequesterOf(ctx)})
}

// carryOut takes planned steps. From here on the work only goes forward.
func (op *operation) carryOut(ctx context.Context, job journal.Job) error {
	if err := op.finishSteps(context.WithoutCancel(ctx), &job, false); err != nil {
		op.leave(ctx, job, err)
		return op.despite(ctx, err, "the change has begun, and will be completed without another request")
	}
	return nil
}

// takeSteps makes checked changes to one object or to several, all or none.
func (op *operation) takeSteps(ctx context.Context, steps []journal.Step) error {
	if len(steps) == 1 {
		return op.takeStep(ctx, steps[0], op.caller.Link())
	}
	job, err := op.plan(ctx, steps)
	if err != nil {
		return err
	}
	return op.carryOut(ctx, job)
}

// finishSteps goes on past damaged objects, which only a person can mend. The job
// is then narrowed to these, so that it no longer holds the others.
func (r *writer) finishSteps(ctx context.Context, job *journal.Job, resumed bool) error {
	var (
		damage  error
		damaged = make(map[string]bool)
		earlier = make(map[string]int)
	)
	for _, step := range job.Steps {
		err := r.finishLeft(ctx, func(j journal.Job) bool { return j.Write != nil && j.Write.Object == step.Object })
		stands := true
		if err == nil && resumed {
			stands, err = r.stillStands(ctx, *job, step, earlier[step.Object])
		}
		if earlier[step.Object]++; err == nil && stands {
			err = r.finishStep(ctx, step, model.Link{ID: job.Agent, Title: job.AgentTitle})
		}
		// The steps after a burial rest on it.
		if errors.Is(err, model.ErrIntegrity) && step.Verb != stepBury {
			damaged[step.Object], damage = true, err
		} else if err != nil {
			return err
		}
	}
	if damage == nil {
		return r.journal.End(ctx, *job)
	}
	rest := slices.DeleteFunc(slices.Clone(job.Steps), func(s journal.Step) bool { return !damaged[s.Object] })
	if len(rest) < len(job.Steps) {
		return errors.Join(damage, r.journal.Narrow(ctx, job, rest))
	}
	return damage
}

func (r *writer) finishStep(ctx context.Context, step journal.Step, agent model.Link) error {
	for range maxAttempts {
		if err := r.takeStep(ctx, step, agent); !errors.Is(err, store.ErrBeaten) {
			return err
		}
	}
	return model.Errorf(model.ErrStale, "%s keeps being changed by someone else", step.Object)
}

// takeStep does nothing if the step has been taken, or its object is gone.
func (r *writer) takeStep(ctx context.Context, step journal.Step, agent model.Link) error {
	switch step.Verb {
	case stepCreate, stepBar:
		return nil
	case stepBury:
		return r.bury(ctx, step.Object)
	case stepPurge:
		return r.purge(ctx, step, agent.ID)
	}
	s, err := r.latest(ctx, step.Object)
	if errors.Is(err, model.ErrNotFound) || err == nil && !s.Can(model.TakeTasks) {
		return nil
	} else if err != nil {
		return err
	}
	var w *store.Write
	switch step.Verb {
	case stepAdmit:
		w, err = r.admitted(ctx, s, model.Link{ID: step.Other, Kind: step.OtherKind}, agent)
	case stepUnlink:
		w, err = r.unlinked(ctx, s, step.Other, agent)
	case stepHide:
		w, err = r.hidden(ctx, s, step.Status, agent)
	case stepMove:
		w = moved(s, model.Link{ID: step.Other, Title: step.OtherTitle}, agent)
	default:
		w = r.transitioned(s, step, agent)
	}
	if w == nil || err != nil {
		return err
	}
	_, err = r.commit(ctx, w)
	return err
}
