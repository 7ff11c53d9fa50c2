package migrate

import (
	"slices"
	"sync"
)

// A queue hands out the source's objects in order, but first those that another
// object names. It takes two bytes for each, besides the PID.
type queue struct {
	pids     []string // sorted
	progress func(done, total int)

	mu      sync.Mutex
	changed sync.Cond
	stages  []stage
	// wanted marks what is selected because a selected object needs it.
	wanted []bool
	urgent []int
	next   int
	counts [stages]int
}

type stage uint8

const (
	waiting stage = iota
	hurried
	running
	finished
	passed   // read, and found to be outside the selection
	excluded // outside the selection by its PID
	stages
)

func newQueue(pids []string, matches func(pid string) bool, progress func(done, total int)) *queue {
	q := &queue{pids: pids, progress: progress, stages: make([]stage, len(pids)), wanted: make([]bool, len(pids))}
	q.changed.L, q.counts[waiting] = &q.mu, len(pids)
	for i, pid := range pids {
		if !matches(pid) {
			q.move(i, excluded)
		}
	}
	return q
}

func (q *queue) move(i int, to stage) {
	q.counts[q.stages[i]]--
	q.counts[to]++
	if q.stages[i] = to; to == hurried {
		q.urgent = append(q.urgent, i)
	}
}

// take returns the next object, which must be followed by done. It reports
// false once nothing waits, and nothing runs that could add to the queue.
func (q *queue) take() (string, bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	for q.counts[waiting]+q.counts[hurried] == 0 {
		if q.counts[running] == 0 {
			return "", false
		}
		q.changed.Wait()
	}
	var i int
	if last := len(q.urgent) - 1; last >= 0 {
		i, q.urgent = q.urgent[last], q.urgent[:last]
	} else {
		q.next += slices.Index(q.stages[q.next:], waiting)
		i = q.next
	}
	q.move(i, running)
	return q.pids[i], true
}

func (q *queue) done(pid string, selected bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	defer q.changed.Broadcast()
	switch i, _ := slices.BinarySearch(q.pids, pid); {
	case selected:
		q.move(i, finished)
	case q.wanted[i]: // since it was looked at
		q.move(i, hurried)
	default:
		q.move(i, passed)
	}
	if q.progress != nil {
		q.progress(q.counts[finished]+q.counts[passed], len(q.pids)-q.counts[excluded])
	}
}

// hurry moves an object to the front. If it is wanted, it joins the selection.
func (q *queue) hurry(pid string, wanted bool) {
	i, found := slices.BinarySearch(q.pids, pid)
	if !found {
		return
	}
	q.mu.Lock()
	defer q.mu.Unlock()
	q.wanted[i] = q.wanted[i] || wanted
	if s := q.stages[i]; s == waiting || wanted && (s == passed || s == excluded) {
		q.move(i, hurried)
		q.changed.Signal()
	}
}

func (q *queue) isWanted(pid string) bool {
	i, found := slices.BinarySearch(q.pids, pid)
	q.mu.Lock()
	defer q.mu.Unlock()
	return found && q.wanted[i]
}

// isAhead reports whether an object is yet to be dealt with.
func (q *queue) isAhead(pid string) bool {
	i, found := slices.BinarySearch(q.pids, pid)
	q.mu.Lock()
	defer q.mu.Unlock()
	return found && q.stages[i] < finished
}

func (q *queue) unselected() int {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.counts[passed] + q.counts[excluded]
}
