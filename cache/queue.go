package cache

import (
	"container/heap"
	"sync/atomic"
)

type entry struct {
	key   string
	value any
	cost  int64

	used   atomic.Int64 // the clock at the last hit
	queued int64        // the last use that the queue knows of
	index  int
}

// queue is a heap of entries, the longest unused first. A hit only stamps its
// entry, so that it needs no exclusive lock; eviction catches up with the stamps.
type queue []*entry

// leastRecent returns the entry to evict from a queue that is not empty.
func (q *queue) leastRecent() *entry {
	// Bounded, because hits go on meanwhile.
	for range len(*q) {
		e := (*q)[0]
		used := e.used.Load()
		if used <= e.queued {
			break
		}
		e.queued = used
		heap.Fix(q, 0)
	}
	return (*q)[0]
}

func (q queue) Len() int           { return len(q) }
func (q queue) Less(i, j int) bool { return q[i].queued < q[j].queued }

func (q queue) Swap(i, j int) {
	q[i], q[j] = q[j], q[i]
	q[i].index, q[j].index = i, j
}

func (q *queue) Push(x any) {
	e := x.(*entry)
	e.index = len(*q)
	*q = append(*q, e)
}

func (q *queue) Pop() any {
	last := len(*q) - 1
	e := (*q)[last]
	(*q)[last] = nil
	*q = (*q)[:last]
	return e
}
