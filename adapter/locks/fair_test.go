package locks

import (
	"context"
	"errors"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

func TestKeysTakeTurns(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		q := NewFairQueue[rune](1, 1)
		var served strings.Builder
		var callers sync.WaitGroup
		for _, key := range "aaaabbc" {
			callers.Go(func() {
				_ = q.Do(t.Context(), key, func() error { time.Sleep(time.Second); served.WriteRune(key); return nil })
			})
			synctest.Wait()
		}
		ctx, cancel := context.WithTimeout(t.Context(), time.Second/2)
		defer cancel()
		if err := q.Do(ctx, 'd', func() error { return nil }); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("a caller that gave up got %v", err)
		}
		if callers.Wait(); served.String() != "abcabaa" || len(q.lines) > 0 {
			t.Errorf("served %s, and kept %d lines", &served, len(q.lines))
		}
	})
}
