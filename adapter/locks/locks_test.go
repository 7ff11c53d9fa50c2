package locks

import (
	"context"
	"errors"
	"sync"
	"testing"
)

func TestWorkThatLocksInOppositeOrdersNeverOverlapsOrHangs(t *testing.T) {
	var (
		table Table
		wg    sync.WaitGroup
		count int
	)
	for _, names := range [][]string{{"a", "b"}, {"b", "a"}, {"b", "c", "a"}} {
		wg.Go(func() {
			for range 2000 {
				err := table.Do(t.Context(), func(s *Set) error {
					for _, name := range names {
						// Each lock is upgraded, which is what deadlocks a plain RWMutex.
						if err := errors.Join(s.Need(name, Shared), s.Need(name, Exclusive)); err != nil {
							return err
						}
					}
					count++
					return nil
				})
				if err != nil {
					t.Error(err)
				}
			}
		})
	}
	wg.Wait()
	if count != 6000 || len(table.holders) != 0 {
		t.Errorf("%d runs counted, and %d locks left", count, len(table.holders))
	}
}

func TestSharedLocksAdmitEachOtherAndWaitingEndsWithTheContext(t *testing.T) {
	var table Table
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	err := table.Do(t.Context(), func(s *Set) error {
		if err := table.Do(ended, func(other *Set) error { return errors.Join(s.Need("a", Shared), other.Need("a", Shared)) }); err != nil {
			t.Errorf("sharing: %v", err)
		}
		return table.Do(ended, func(other *Set) error { return other.Need("a", Exclusive) })
	})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
