package adapter

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"hatband/adapter/access"
	"hatband/adapter/journal"
	"hatband/adapter/locks"
	"hatband/adapter/model"
	"hatband/adapter/store"
)

// operation is one caller's change. Its work may run several times, so it takes
// all its locks and makes all its checks before it writes.
type operation struct {
	*writer
	caller access.Caller
	held   *locks.Set
	intake *intake
}

// maxAttempts bounds how often work is planned again after losing to a writer
// outside this process.
const maxAttempts = 4

const busyPause = 200 * time.Millisecond

// Writable fails with model.ErrReadOnly in read-only mode. It spares callers
// work that is bound to fail; what keeps Fedora safe is the client's transport.
func (r *reader) Writable() error {
	if r.readOnly {
		return model.Errorf(model.ErrReadOnly, "Hatband runs in read-only mode, and changes nothing in the repository")
	}
	return nil
}

// change runs work as an operation that writes.
func change[T any](ctx context.Context, r *writer, c access.Caller, work func(*operation) (T, error)) (result T, err error) {
	if err := r.Writable(); err != nil {
		return result, err
	}
	return operate(ctx, r, c, work)
}

func operate[T any](ctx context.Context, r *writer, c access.Caller, work func(*operation) (T, error)) (result T, err error) {
	op := &operation{writer: r, caller: c, intake: newIntake(r.reader, c)}
	defer func() { op.intake.close(err == nil) }()
	for attempt := 1; ; {
		err = r.catalogue.Decide(ctx, func() error {
			return r.locks.Do(ctx, func(held *locks.Set) (err error) {
				op.held = held
				result, err = work(op)
				return err
			})
		})
		if earlier, ok := errors.AsType[unfinished](err); ok {
			if err = r.finish(ctx, earlier.Job); err != nil {
				return result, fmt.Errorf("this request has changed nothing, since an earlier change to %s cannot be finished yet: %w",
					earlier.Objects()[0], causeOf(err))
			}
			continue
		}
		if !errors.Is(err, store.ErrBeaten) {
			return result, noRoom(err)
		}
		if attempt++; attempt > maxAttempts {
			return result, model.Errorf(model.ErrStale, "the object keeps being changed by someone else")
		}
		// Before Fedora 3.7 an object that is only busy gives the same answer, so
		// every attempt after the second waits.
		if err := locks.Pause(ctx, time.Duration(attempt-2)*busyPause); err != nil {
			return result, err
		}
	}
}

// decide is for work that asks the catalogue, and is no operation.
func decide[T any](ctx context.Context, r *reader, work func() (T, error)) (result T, err error) {
	err = r.catalogue.Decide(ctx, func() (err error) {
		result, err = work()
		return err
	})
	return result, err
}

// unfinished stops work that would build on an earlier job, until that has ended.
type unfinished struct{ journal.Job }

func (unfinished) Error() string { return "an earlier change is unfinished" }

func (op *operation) after(match func(journal.Job) bool) error {
	jobs, err := op.journal.Left(op.held.Context(), match)
	if len(jobs) > 0 {
		return unfinished{jobs[0]}
	}
	return err
}

// lock takes an object's lock: exclusive to write it, shared to keep it as it is.
func (op *operation) lock(id string, mode locks.Mode) error {
	if err := op.held.Need(id, mode); err != nil {
		return err
	}
	return op.after(func(j journal.Job) bool { return slices.Contains(j.Objects(), id) })
}

// lockPlace guards an object's existence and its context, though not its
// content: shared to link to it, exclusive to delete or move it.
func (op *operation) lockPlace(id string, mode locks.Mode) error {
	if err := op.held.Need("place "+id, mode); err != nil {
		return err
	}
	return op.after(func(j journal.Job) bool { return j.Write == nil && slices.Contains(j.Objects(), id) })
}

// currentIndex makes sure that the index has every commit that mentions one of
// the names, before a decision rests on what it does not hold. Other writes are
// not waited for, since one that cannot be settled would stop all such decisions.
func (op *operation) currentIndex(names ...string) error {
	return op.after(func(j journal.Job) bool {
		return j.Write != nil && j.Outcome != journal.Failed && j.Write.Concerns(names...)
	})
}

// subject is an object that an operation has locked for writing.
type subject struct {
	*model.Object
	head *store.Commit
}

// take locks an object and reads its latest version.
func (op *operation) take(ctx context.Context, ref model.Ref, seen time.Time) (subject, error) {
	if err := op.lock(ref.ID, locks.Exclusive); err != nil {
		return subject{}, err
	}
	head, err := op.head(ctx, ref)
	if err == nil && (seen.After(head.Modified) || !head.Can(model.Commit)) {
		// The caller knows of a change that did not come through this process, or no commit would show one.
		op.store.Forget(ref.ID)
		head, err = op.head(ctx, ref)
	}
	if err != nil {
		return subject{}, err
	}
	o, err := op.store.Read(ctx, head, head.Latest.Number)
	return subject{o, head}, err
}

// begin takes an object, and makes the checks that every change starts with. A
// zero time waives optimistic locking.
func (op *operation) begin(ctx context.Context, ref model.Ref, action access.Action, seen time.Time) (subject, error) {
	// eSciDoc does not tell an account without a role whether what it would change exists.
	if op.caller.Anonymous() || op.caller.Exact && len(op.caller.Grants) == 0 && ref.Kind == model.Item && action != access.Unlock {
		return subject{}, op.caller.Refusal(string(action) + " " + ref.Kind.Noun() + " " + ref.ID)
	}
	s, err := op.take(ctx, ref, seen)
	if err != nil {
		return s, err
	}
	if err := op.permit(ctx, op.caller, action, s.head); err != nil {
		return s, err
	}
	if err := s.head.Require(action.Needs(), "nobody can "+string(action)+" it"); err != nil {
		return s, err
	}
	switch {
	case ref.Version > s.Latest.Number:
		return s, ref.NotFound()
	case ref.Version != 0 && ref.Version != s.Latest.Number:
		return s, model.Errorf(model.ErrReadonlyVersion, "only the latest version of %s can be changed, which is %d", s.ID, s.Latest.Number)
	case action != access.Unlock && lockedOut(op.caller, &s.State) != nil:
		return s, lockedOut(op.caller, &s.State)
	case op.caller.Exact && s.Status == model.Withdrawn && action != access.Unlock:
		// The change is about to be refused for the status, which eSciDoc names before a stale date.
	case !seen.IsZero() && !seen.Equal(s.Modified):
		return s, model.Errorf(model.ErrStale, "%s was last modified at %s, not at %s; retrieve it again",
			s.ID, s.Modified.Format(timeLayout), seen.UTC().Format(timeLayout))
	}
	return s, checkStatementAction(&s.State, action)
}

const timeLayout = "2006-01-02T15:04:05.000Z"

func lockedOut(c access.Caller, s *model.State) error {
	if s.Lock != nil && (s.Lock.Owner.ID != c.ID || c.HeedsOwnLock) {
		return model.Errorf(model.ErrLocked, "%s %s is locked by %s", s.Kind.Noun(), s.ID, s.Lock.Owner.ID)
	}
	return nil
}

// changeable refuses an object whose life has ended.
func changeable(s *model.State) error {
	if s.Status == model.Withdrawn || s.Status == model.Closed {
		return model.Errorf(model.ErrInvalidStatus, "%s %s is %s, and cannot be changed any more", s.Kind.Noun(), s.ID, s.Status)
	}
	return nil
}
