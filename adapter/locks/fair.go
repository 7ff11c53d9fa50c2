package locks

import (
	"context"
	"sync"

	"golang.org/x/sync/semaphore"
)

// A FairQueue shares a number of places among keys, such as clients or hosts. A key
// holds or asks for only a few at a time, and its other callers wait behind
// those. So a newcomer waits for a few of each key, however many each has sent.
type FairQueue[K comparable] struct {
	places *semaphore.Weighted
	perKey int64

	mu    sync.Mutex
	lines map[K]*line
}

// A line is the callers of one key. It lasts as long as there are any.
type line struct {
	places  *semaphore.Weighted
	callers int
}

// NewFairQueue returns a queue with so many places, of which one key gets perKey at most.
func NewFairQueue[K comparable](places, perKey int) *FairQueue[K] {
	return &FairQueue[K]{places: semaphore.NewWeighted(int64(places)), perKey: int64(perKey), lines: map[K]*line{}}
}

// Do calls work once it has a place. If ctx ends first, it returns ctx's error.
func (q *FairQueue[K]) Do(ctx context.Context, key K, work func() error) error {
	done, err := q.Enter(ctx, key)
	if err != nil {
		return err
	}
	defer done()
	return work()
}

// Enter waits for a place, which done gives back.
func (q *FairQueue[K]) Enter(ctx context.Context, key K) (done func(), err error) {
	l := q.join(key)
	if err := l.places.Acquire(ctx, 1); err != nil {
		q.leave(key, l)
		return nil, err
	}
	leave := func() {
		l.places.Release(1)
		q.leave(key, l)
	}
	if err := q.places.Acquire(ctx, 1); err != nil {
		leave()
		return nil, err
	}
	return func() {
		// This comes before the key's own place is free, so that other keys go first.
		q.places.Release(1)
		leave()
	}, nil
}

func (q *FairQueue[K]) join(key K) *line {
	q.mu.Lock()
	defer q.mu.Unlock()
	l := q.lines[key]
	if l == nil {
		l = &line{places: semaphore.NewWeighted(q.perKey)}
		q.lines[key] = l
	}
	l.callers++
	return l
}

func (q *FairQueue[K]) leave(key K, l *line) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if l.callers--; l.callers == 0 {
		delete(q.lines, key)
	}
}
