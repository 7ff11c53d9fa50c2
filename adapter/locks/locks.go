// Package locks makes work wait for its turn: one writer at a time near an object, and
// a fair share of what is scarce. It is a part of the service, not a library.
//
// Work learns which locks it needs as it goes, yet nobody ever waits while
// holding one, so there is no deadlock: work that meets a taken lock gives all
// of its own back, waits for the whole set, and starts again.
package locks

import (
	"context"
	"errors"
	"sync"
	"time"

	"hatband/internal/state/cluster"
)

// ErrBusy asks the work to end without effect, so that it can start again.
var ErrBusy = errors.New("a lock is taken")

// Mode is how a lock is held.
type Mode int

// Any number of sets may share a lock, unless one has it exclusively.
const (
	Shared Mode = iota + 1
	Exclusive
)

// Table is a space of named locks. The zero Table is ready for use.
type Table struct {
	// Cluster, which is set before the first call, makes the locks hold for other processes too.
	Cluster *cluster.Instance

	mu      sync.Mutex
	holders map[string]map[*Set]Mode
	// released is closed when any lock is.
	released chan struct{}
}

// Set is the locks of one piece of work. It is not for concurrent use.
type Set struct {
	table  *Table
	ctx    context.Context
	wanted map[string]Mode
	shared shared
}

// Do runs work until it returns something other than [ErrBusy]. Each run starts
// with every lock that earlier runs asked for.
func (t *Table) Do(ctx context.Context, work func(*Set) error) error {
	s := &Set{table: t, ctx: t.Cluster.Bind(ctx), wanted: make(map[string]Mode)}
	for {
		if err := s.acquire(); err != nil {
			return err
		}
		if err := s.run(work); !errors.Is(err, ErrBusy) {
			return err
		}
	}
}

func (s *Set) run(work func(*Set) error) error {
	defer s.release()
	return work(s)
}

// Context is that of the work.
func (s *Set) Context() context.Context { return s.ctx }

// Need takes a lock for the rest of the run, or returns [ErrBusy]. From then on
// the process has forgotten what others changed under that lock.
func (s *Set) Need(name string, mode Mode) error {
	if err := s.needHere(name, mode); err != nil {
		return err
	}
	return s.needEverywhere(name)
}

func (s *Set) needHere(name string, mode Mode) error {
	s.table.mu.Lock()
	defer s.table.mu.Unlock()
	s.wanted[name] = max(s.wanted[name], mode)
	if !s.free(name) {
		return ErrBusy
	}
	s.take(name)
	return nil
}

func (s *Set) free(name string) bool {
	for other, mode := range s.table.holders[name] {
		if other != s && max(mode, s.wanted[name]) == Exclusive {
			return false
		}
	}
	return true
}

func (s *Set) take(name string) {
	t := s.table
	if t.holders == nil {
		t.holders = make(map[string]map[*Set]Mode)
	}
	if t.holders[name] == nil {
		t.holders[name] = make(map[*Set]Mode)
	}
	t.holders[name][s] = s.wanted[name]
}

func (s *Set) acquire() error {
	for tries := 0; ; tries++ {
		if err := s.acquireHere(); err != nil {
			return err
		}
		err := s.acquireEverywhere()
		if err != nil {
			s.release()
		}
		if !errors.Is(err, ErrBusy) {
			return err
		}
		if err := s.pause(tries); err != nil {
			return err
		}
	}
}

func (s *Set) acquireHere() error {
	for {
		released := s.takeAll()
		if released == nil {
			return nil
		}
		select {
		case <-released:
		case <-s.ctx.Done():
			return s.ctx.Err()
		}
	}
}

// takeAll takes every wanted lock, or none and returns what to wait for.
func (s *Set) takeAll() <-chan struct{} {
	t := s.table
	t.mu.Lock()
	defer t.mu.Unlock()
	for name := range s.wanted {
		if !s.free(name) {
			if t.released == nil {
				t.released = make(chan struct{})
			}
			return t.released
		}
	}
	for name := range s.wanted {
		s.take(name)
	}
	return nil
}

func (s *Set) release() {
	s.releaseEverywhere()
	t := s.table
	t.mu.Lock()
	defer t.mu.Unlock()
	for name := range s.wanted {
		if delete(t.holders[name], s); len(t.holders[name]) == 0 {
			delete(t.holders, name)
		}
	}
	if t.released != nil {
		close(t.released)
		t.released = nil
	}
}

// Pause waits for a time, and fails if the context ends first.
func Pause(ctx context.Context, d time.Duration) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(d):
		return nil
	}
}
