package admission

import (
	"context"
	"io"
	"sync/atomic"

	"golang.org/x/sync/semaphore"

	"hatband/internal/format/xmlin"
)

// copies is how often a document is in memory at the height of a write: as its
// tree's source, as records, on its way to Fedora, read back, and in the answer.
const copies = 8

// memory is shared out among documents. Small ones have a part of their own, so
// that they never queue behind a large one.
type memory struct {
	small, large         *semaphore.Weighted
	smallCost, largeCost int64 // the most that one document takes of each
	waiting              atomic.Int64
	maxWaiting           int64
}

func newMemory(l Limits) *memory {
	small := l.XMLMemory / 8
	return &memory{
		small: semaphore.NewWeighted(small), smallCost: small / 8,
		large: semaphore.NewWeighted(l.XMLMemory - small), largeCost: l.XMLMemory - small,
		maxWaiting: int64(l.Requests+7) / 8,
	}
}

// A share is the memory that a request holds.
type share struct {
	of   *semaphore.Weighted
	cost int64
}

// Reserve waits until there is memory to work on doc, which must have arrived
// whole and is read to weigh it. A document that needs more than there is runs alone.
//
// A request has one share, which is as large as its largest document needs, and
// lasts until its answer begins. It holds none while it waits, so there is no deadlock.
func Reserve(ctx context.Context, limit int64, doc io.Reader) error {
	t := ticketOf(ctx)
	if t == nil {
		return nil
	}
	size, tree, err := xmlin.Weigh(doc, limit)
	m := t.gate.memory
	wanted := share{m.small, min(copies*size+2*tree, m.largeCost)}
	if err != nil || wanted.cost <= t.share.cost {
		return err
	}
	t.release()
	if wanted.cost > m.smallCost {
		wanted.of = m.large
	}
	if !wanted.of.TryAcquire(wanted.cost) && !t.await(ctx, wanted) {
		return t.refuse(busy("other documents take all of xml-memory, which is %d bytes", t.gate.limits.XMLMemory))
	}
	t.share = wanted
	return nil
}

func (t *ticket) await(ctx context.Context, wanted share) bool {
	if m := t.gate.memory; wanted.of == m.large {
		defer m.waiting.Add(-1)
		if m.waiting.Add(1) > m.maxWaiting {
			return false
		}
	}
	ctx, cancel := context.WithTimeout(ctx, t.gate.limits.Patience)
	defer cancel()
	return wanted.of.Acquire(ctx, wanted.cost) == nil
}

// Release gives a request's memory back, before it does something that takes long.
func Release(ctx context.Context) {
	if t := ticketOf(ctx); t != nil {
		t.release()
	}
}

func (t *ticket) release() {
	if t.share.of != nil {
		t.share.of.Release(t.share.cost)
		t.share = share{}
	}
}
