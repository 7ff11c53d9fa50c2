package derive

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"
)

// A shelf holds the pyramids that were used last, open. An open file outlasts its
// name, so viewers go on when the store drops a pyramid or has no room for it.
type shelf struct {
	mu sync.Mutex
	// entries has the longest unused first.
	entries []*entry
	// orphans counts the pyramids that are being made for nobody.
	orphans int
}

const (
	// The shelf has so many pyramids. Those that the store lacks take so many bytes, or are only one.
	shelfPyramids, shelfBytes = 64, 1 << 30
	// A pyramid that the store has is opened anew after keptTime, which tells the store of its use.
	// Another stays until it has been unused for unkeptTime.
	keptTime, unkeptTime = time.Minute, 10 * time.Minute
	// So many pyramids are finished after all callers have left. A client or a
	// proxy that gives up before a slow image is ready would else never see it.
	maxOrphans = 2
)

// An entry is a pyramid that is being made or is open.
type entry struct {
	key    string
	cancel context.CancelFunc
	// ready is closed once pyramid or err is set.
	ready chan struct{}
	*pyramid
	err error

	users        int
	orphan, gone bool
	expiry       *time.Timer
}

// take returns a pyramid, which callers that come at once wait for together. It stays open until it is given back.
func (s *shelf) take(ctx context.Context, key string, open func(context.Context) (*pyramid, error)) (*entry, error) {
	s.mu.Lock()
	var e *entry
	if i := slices.IndexFunc(s.entries, func(e *entry) bool { return e.key == key }); i >= 0 {
		e = s.entries[i]
		s.entries = slices.Delete(s.entries, i, i+1)
	} else {
		work, cancel := detached(ctx)
		e = &entry{key: key, cancel: cancel, ready: make(chan struct{})}
		go s.fill(work, e, open)
	}
	s.entries = append(s.entries, e)
	if e.users++; e.pyramid != nil && !e.kept {
		e.expiry.Reset(unkeptTime)
	}
	s.mu.Unlock()

	var err error
	select {
	case <-e.ready:
		if err = e.err; err == nil {
			return e, nil
		}
	case <-ctx.Done():
		err = ctx.Err()
	}
	s.giveBack(e)
	return nil, err
}

// detached outlasts a caller who leaves, but not its deadline.
func detached(ctx context.Context) (context.Context, context.CancelFunc) {
	if deadline, ok := ctx.Deadline(); ok {
		return context.WithDeadline(context.WithoutCancel(ctx), deadline)
	}
	return context.WithCancel(context.WithoutCancel(ctx))
}

func (s *shelf) fill(ctx context.Context, e *entry, open func(context.Context) (*pyramid, error)) {
	defer e.cancel()
	p, err := func() (p *pyramid, err error) {
		// No request's handler is there to catch a decoder's panic.
		defer func() {
			if cause := recover(); cause != nil {
				err = fmt.Errorf("%w: its decoder has failed: %v", ErrNoImage, cause)
			}
		}()
		return open(ctx)
	}()
	s.mu.Lock()
	defer s.mu.Unlock()
	e.pyramid, e.err = p, err
	close(e.ready)
	if e.orphan {
		s.orphans--
	}
	if err != nil || e.gone {
		s.remove(e)
		return
	}
	stay := unkeptTime
	if p.kept {
		stay = keptTime
	}
	e.expiry = time.AfterFunc(stay, func() { s.drop(e) })
	s.makeRoom(e)
}

// makeRoom removes the longest unused pyramids, but not the new one. It needs mu.
func (s *shelf) makeRoom(fresh *entry) {
	open := slices.DeleteFunc(slices.Clone(s.entries), func(e *entry) bool { return e.pyramid == nil || e == fresh })
	count, unkept := 0, int64(0)
	for _, e := range slices.Backward(append(open, fresh)) {
		if count++; !e.kept {
			unkept += e.length
		}
		if e != fresh && (count > shelfPyramids || !e.kept && unkept > shelfBytes) {
			s.remove(e)
		}
	}
}

func (s *shelf) giveBack(e *entry) {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch e.users--; {
	case e.users > 0, e.pyramid != nil && !e.gone:
	case e.gone:
		s.remove(e)
	case e.orphan:
	case s.orphans < maxOrphans:
		e.orphan = true
		s.orphans++
	default:
		e.cancel()
		s.remove(e)
	}
}

func (s *shelf) drop(e *entry) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.remove(e)
}

// remove takes an entry off the shelf, and closes it unless it is in use. It needs mu.
func (s *shelf) remove(e *entry) {
	e.gone = true
	s.entries = slices.DeleteFunc(s.entries, func(other *entry) bool { return other == e })
	if e.expiry != nil {
		e.expiry.Stop()
	}
	if e.users == 0 && e.pyramid != nil {
		_ = e.close() // It was only read.
		e.pyramid = nil
	}
}
