package transport

import (
	"context"

	"golang.org/x/sync/semaphore"
)

// A Limiter bounds the calls that Fedora works on. A call has its turn from when
// it is sent until its answer begins, and meanwhile waits for nothing but Fedora.
// So a request may read one answer while it makes other calls, without deadlock.
//
// A Limiter never refuses, since the call may be the second of a write. Calls
// wait in the order in which they came. The zero value has no limit.
type Limiter struct {
	short, long, front, checks *semaphore.Weighted
}

// LongBody is the size above which sending a body makes a call a long one.
const LongBody = 4 << 20

// SetLimit allows so many short calls at once, and beside them a quarter as many
// long ones and two health checks. No call may be running.
func (l *Limiter) SetLimit(calls int) {
	n := int64(calls)
	l.short, l.long = semaphore.NewWeighted(n), semaphore.NewWeighted((n+3)/4)
	l.front, l.checks = semaphore.NewWeighted((n+1)/2), semaphore.NewWeighted(2)
}

type checkKey struct{}

// Checking marks the calls of a health check, which queue behind no other work.
func Checking(ctx context.Context) context.Context { return context.WithValue(ctx, checkKey{}, true) }

// Turn waits until a call may be sent. It fails only when ctx ends.
func (l *Limiter) Turn(ctx context.Context, long bool) (done func(), err error) {
	switch {
	case long:
		return enter(ctx, l.long)
	case ctx.Value(checkKey{}) != nil:
		return enter(ctx, l.checks)
	}
	return enter(ctx, l.short)
}

// FrontTurn is Turn for a call that a client of the front chose. Such calls get
// half of the short turns at most, since any of them may keep Fedora busy for long.
func (l *Limiter) FrontTurn(ctx context.Context, long bool) (done func(), err error) {
	if long {
		return enter(ctx, l.long)
	}
	leaveFront, err := enter(ctx, l.front)
	if err != nil {
		return nil, err
	}
	leave, err := enter(ctx, l.short)
	if err != nil {
		leaveFront()
		return nil, err
	}
	return func() { leave(); leaveFront() }, nil
}

func enter(ctx context.Context, turns *semaphore.Weighted) (leave func(), err error) {
	if turns == nil {
		return func() {}, nil
	}
	if err := turns.Acquire(ctx, 1); err != nil {
		return nil, err
	}
	return func() { turns.Release(1) }, nil
}
