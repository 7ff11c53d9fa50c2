package adapter

import (
	"iter"
	"sync"
)

// A worklist hands each id that it is given to one reader, once. Adding never
// waits, so it grows with the number of objects.
type worklist struct {
	mu      sync.Mutex
	changed sync.Cond
	seen    map[string]struct{}
	waiting []string
	closed  bool
}

func newWorklist() *worklist {
	w := &worklist{seen: make(map[string]struct{})}
	w.changed.L = &w.mu
	return w
}

func (w *worklist) add(id string) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if _, seen := w.seen[id]; !seen {
		w.seen[id], w.waiting = struct{}{}, append(w.waiting, id)
		w.changed.Signal()
	}
}

func (w *worklist) close() {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.closed = true
	w.changed.Signal()
}

func (w *worklist) total() int {
	w.mu.Lock()
	defer w.mu.Unlock()
	return len(w.seen)
}

// batches are all of the given size but the last.
func (w *worklist) batches(size int) iter.Seq[[]string] {
	return func(yield func([]string) bool) {
		for {
			if batch := w.next(size); len(batch) == 0 || !yield(batch) {
				return
			}
		}
	}
}

func (w *worklist) next(size int) (batch []string) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for len(w.waiting) < size && !w.closed {
		w.changed.Wait()
	}
	size = min(size, len(w.waiting))
	batch, w.waiting = w.waiting[:size:size], w.waiting[size:]
	return batch
}
