package locks

import (
	"context"
	"errors"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"

	"hatband/internal/state"
	"hatband/internal/testkit/statetest"
)

// eachStore gives a test two tables for the same locks: those of two instances, or one twice.
func eachStore(t *testing.T, test func(t *testing.T, a, b *Table)) {
	statetest.Each(t, func(t *testing.T, at state.Location) {
		a, b := new(Table), new(Table)
		_, a.Cluster = statetest.Join(t, at)
		if _, b.Cluster = statetest.Join(t, at); b.Cluster == nil {
			b = a
		}
		test(t, a, b)
		if len(a.holders)+len(b.holders) > 0 {
			t.Errorf("locks are left: %v, %v", a.holders, b.holders)
		}
	})
}

func TestWorkThatLocksInOppositeOrdersNeverOverlapsOrHangs(t *testing.T) {
	eachStore(t, func(t *testing.T, a, b *Table) {
		var (
			wg            sync.WaitGroup
			inside, count atomic.Int64
		)
		runs := int64(2000)
		if a != b {
			runs = 50
		}
		for i, names := range [][]string{{"a", "b"}, {"b", "a"}, {"b", "c", "a"}} {
			wg.Go(func() {
				for range runs {
					err := []*Table{a, b}[i%2].Do(t.Context(), func(s *Set) error {
						for _, name := range names {
							// Each lock is upgraded, which is what deadlocks a plain RWMutex.
							if err := errors.Join(s.Need(name, Shared), s.Need(name, Exclusive)); err != nil {
								return err
							}
						}
						if inside.Add(1) > 1 {
							t.Error("two runs overlap")
						}
						defer inside.Add(-1)
						count.Add(1)
						return s.Need("own "+strconv.Itoa(i), Exclusive)
					})
					if err != nil {
						t.Error(err)
					}
				}
			})
		}
		if wg.Wait(); count.Load() != 3*runs {
			t.Errorf("%d runs counted", count.Load())
		}
	})
}

// try fails with context.Canceled where it would have to wait.
func try(table *Table, name string, mode Mode) error {
	ended, cancel := context.WithCancel(context.Background())
	cancel()
	return table.Do(ended, func(s *Set) error { return s.Need(name, mode) })
}

func TestSharedLocksAdmitEachOtherAndWaitingEndsWithTheContext(t *testing.T) {
	eachStore(t, func(t *testing.T, a, b *Table) {
		const name = "a\x00\xff"
		err := a.Do(t.Context(), func(s *Set) error {
			if err := errors.Join(s.Need(name, Shared), try(b, name, Shared)); err != nil {
				t.Errorf("sharing: %v", err)
			}
			return try(b, name, Exclusive)
		})
		if !errors.Is(err, context.Canceled) {
			t.Errorf("got %v", err)
		}
		if err := try(b, name, Exclusive); err != nil {
			t.Errorf("afterwards: %v", err)
		}
	})
}

func TestOneRunHoldsTenThousandLocks(t *testing.T) {
	eachStore(t, func(t *testing.T, a, b *Table) {
		err := a.Do(t.Context(), func(s *Set) error {
			if len(s.wanted) == 0 {
				for i := range 10_000 {
					s.wanted[strconv.Itoa(i)] = Exclusive
				}
				return ErrBusy
			}
			return try(b, "9999", Shared)
		})
		if !errors.Is(err, context.Canceled) {
			t.Errorf("got %v", err)
		}
	})
}
