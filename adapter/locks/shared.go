package locks

import (
	"maps"
	"math/rand/v2"
	"time"

	"hatband/adapter/model"
)

// A lock is taken in this process first, so that only one of its waiters asks
// the database. That one asks often at first, and seldom for a lock that is held long.
const (
	quickPoll  = 4 * time.Millisecond
	quickPolls = 500
	slowPoll   = 200 * time.Millisecond
)

// shared is what a set holds in the database.
type shared struct {
	holder int64
	held   map[string]Mode
}

func (s *Set) needEverywhere(name string) error {
	if s.table.Cluster == nil || s.shared.held[name] == s.wanted[name] {
		return nil
	}
	return s.takeEverywhere(map[string]Mode{name: s.wanted[name]})
}

func (s *Set) acquireEverywhere() error {
	if s.table.Cluster == nil || len(s.wanted) == 0 {
		return nil
	}
	return s.takeEverywhere(s.wanted)
}

func (s *Set) takeEverywhere(locks map[string]Mode) error {
	if s.shared.held == nil {
		s.shared = shared{holder: rand.Int64(), held: make(map[string]Mode)} //nolint:gosec // it need only be unique
	}
	exclusive := make(map[string]bool, len(locks))
	for name, mode := range locks {
		exclusive[name] = mode == Exclusive
	}
	switch taken, err := s.table.Cluster.TryLocks(s.ctx, s.shared.holder, exclusive); {
	case err != nil:
		return model.Errorf(model.ErrBusy, "%w", err)
	case !taken:
		return ErrBusy
	}
	maps.Copy(s.shared.held, locks)
	return nil
}

func (s *Set) releaseEverywhere() {
	if len(s.shared.held) == 0 {
		return
	}
	clear(s.shared.held)
	if s.table.Cluster.Unlock(s.ctx, s.shared.holder) {
		// Or this process's own waiters, which need not poll, would always come first.
		time.Sleep(2 * quickPoll)
	}
}

func (s *Set) pause(tries int) error {
	d := quickPoll
	if tries > quickPolls {
		d = slowPoll
	}
	return Pause(s.ctx, d/2+rand.N(d)) //nolint:gosec // jitter
}
