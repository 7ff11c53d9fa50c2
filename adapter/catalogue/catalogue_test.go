package catalogue

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"hatband/adapter/index"
	"hatband/internal/state"
	"hatband/internal/testkit/statetest"
)

func each(t *testing.T, test func(*testing.T, *Catalogue)) {
	t.Helper()
	statetest.Each(t, func(t *testing.T, at state.Location) {
		db := statetest.Open(t, at)
		test(t, New(db, index.New(db)))
	})
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func status(t *testing.T, c *Catalogue) Status {
	t.Helper()
	s, err := c.Status(t.Context())
	must(t, err)
	return s
}

var errFedora = errors.New("500 \x00\xff")

// failAgain lets an object's pause pass, fails it, and returns the next pause.
func failAgain(t *testing.T, c *Catalogue, id string) (pause time.Duration) {
	t.Helper()
	must(t, c.update(t.Context(), `UPDATE catalogue_gap SET retry_at = 0 WHERE id = $1`, id))
	before := time.Now()
	_, err := c.Miss(t.Context(), id, errFedora, false)
	must(t, err)
	var retryAt int64
	must(t, c.db.QueryRowContext(t.Context(), `SELECT retry_at FROM catalogue_gap WHERE id = $1`, id).Scan(&retryAt))
	return time.Unix(0, retryAt).Sub(before)
}

func TestObjectThatKeepsFailingStopsBlocking(t *testing.T) {
	each(t, func(t *testing.T, c *Catalogue) {
		ctx := t.Context()
		must(t, c.MarkListed(ctx))
		var waited time.Duration
		for range maxFailures - 1 {
			waited += failAgain(t, c, "a:1")
		}
		// These come before the pause is over.
		for range maxFailures {
			_, err := c.Miss(ctx, "a:1", errFedora, false)
			must(t, err)
		}
		due, err := c.Due(ctx, 10)
		must(t, err)
		if s := status(t, c); s.Complete || s.Missing.Count != 1 || len(due) > 0 || waited < 8*time.Minute {
			t.Errorf("after %v: %+v, with %v due", waited, s, due)
		}
		failAgain(t, c, "a:1")
		if s := status(t, c); !s.Complete || s.Missing.Count != 0 || !slices.Equal(s.Damaged.First, []Gap{{"a:1", "500 "}}) {
			t.Errorf("after the last failure: %+v", s)
		}
		must(t, c.update(ctx, `UPDATE catalogue_gap SET retry_at = 0`))
		if due, err := c.Due(ctx, 10); err != nil || !slices.Equal(due, []string{"a:1"}) {
			t.Errorf("a damaged object is not tried again: %v, %v", due, err)
		}
	})
}

func TestManyFailuresAreNoDamage(t *testing.T) {
	each(t, func(t *testing.T, c *Catalogue) {
		must(t, c.MarkListed(t.Context()))
		for i := range maxSuspects {
			_, err := c.Miss(t.Context(), fmt.Sprint("b:", i), errFedora, false)
			must(t, err)
		}
		for range 2 * maxFailures {
			failAgain(t, c, "a:1")
		}
		if s := status(t, c); s.Complete || s.Damaged.Count != 0 || s.Missing.Count != maxSuspects+1 || len(s.Missing.First) != mostNamed {
			t.Errorf("%+v", s)
		}
		for range lastFailure - 2*maxFailures {
			failAgain(t, c, "a:1")
		}
		if s := status(t, c); s.Damaged.Count != 1 {
			t.Errorf("after a day: %+v", s)
		}
	})
}

func TestOnlyABuildThatSucceedsCompletes(t *testing.T) {
	each(t, func(t *testing.T, c *Catalogue) {
		ctx, doubt := t.Context(), errors.New("the list may be incomplete")
		err := c.Build(ctx, func() error {
			if s := status(t, c); !s.Building || s.Complete {
				t.Errorf("during the build: %+v", s)
			}
			return doubt
		})
		if s := status(t, c); !errors.Is(err, doubt) || s.Complete || s.Building || s.Setback != doubt.Error() || strings.Contains(s.Why, s.Setback) {
			t.Errorf("after %v: %+v", err, s)
		}
		must(t, c.Build(ctx, func() error { return nil }))
		// A later rebuild that fails takes nothing away.
		err = c.Build(ctx, func() error { return doubt })
		if s := status(t, c); !errors.Is(err, doubt) || !s.Complete || s.Building || s.Why+s.Setback != "" {
			t.Errorf("after %v: %+v", err, s)
		}
	})
}

func TestDecisionDoesNotWaitForABuildThatWasKilled(t *testing.T) {
	each(t, func(t *testing.T, c *Catalogue) {
		ctx, runs := t.Context(), 0
		must(t, c.update(ctx, `UPDATE catalogue_state SET building_until = $1`, time.Now().Add(-time.Second).UnixNano()))
		err := c.Decide(ctx, func() error { runs++; return c.Check(ctx) })
		if !errors.Is(err, ErrIncomplete) || runs != 1 {
			t.Errorf("%v after %d runs", err, runs)
		}

		must(t, c.Expect(ctx))
		leaving, leave := context.WithCancel(ctx)
		defer leave()
		err = c.Decide(leaving, func() error { defer leave(); return c.Check(ctx) })
		if !errors.Is(err, context.Canceled) {
			t.Errorf("a caller who has left: %v", err)
		}
	})
}
