package cluster_test

import (
	"context"
	"database/sql"
	"errors"
	"log/slog"
	"slices"
	"strconv"
	"sync"
	"testing"
	"time"

	"hatband/internal/state"
	"hatband/internal/state/cluster"
	"hatband/internal/testkit/statetest"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !holds(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("it never came true that %s", what)
		}
	}
}

// A member is an instance that notes what it hears, and "gap" for a gap.
type member struct {
	*cluster.Instance
	db *state.DB
	t  *testing.T

	mu    sync.Mutex
	heard []string
}

func join(t *testing.T, url string, o cluster.Options) *member {
	t.Helper()
	m := &member{db: statetest.Open(t, state.Location{URL: url}), t: t}
	var err error
	o.Log = slog.New(slog.DiscardHandler)
	m.Instance, err = cluster.Join(t.Context(), m.db, o)
	check(t, err)
	t.Cleanup(m.Close)
	m.Listen(cluster.Changed, m.hear)
	m.OnGap(func() { m.hear("gap") })
	return m
}

func (m *member) hear(subject string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.heard = append(m.heard, subject)
}

// wantNews checks what has been heard since the last check.
func (m *member) wantNews(want ...string) {
	m.t.Helper()
	if got := m.news(); !slices.Equal(got, want) {
		m.t.Errorf("heard %q, want %q", got, want)
	}
}

func (m *member) news() []string {
	m.t.Helper()
	check(m.t, m.Sync(m.t.Context()))
	m.mu.Lock()
	defer m.mu.Unlock()
	news := slices.Compact(m.heard)
	m.heard = nil
	return news
}

func TestSyncHearsAllThatCameBeforeIt(t *testing.T) {
	url := statetest.Database(t)
	a, b := join(t, url, cluster.Options{}), join(t, url, cluster.Options{})
	var heard sync.Map
	b.Listen(cluster.Changed, func(subject string) { heard.Store(subject, true) })
	var running sync.WaitGroup
	for worker := range 8 {
		running.Go(func() {
			for i := range 50 {
				subject := strconv.Itoa(worker*100 + i)
				a.Announce(t.Context(), cluster.Changed, subject)
				err := b.Sync(t.Context())
				if _, ok := heard.Load(subject); !ok {
					t.Errorf("%s was not heard (%v)", subject, err)
				}
			}
		})
	}
	running.Wait()
	a.wantNews()
}

func TestAWriteIsHeardOfUntilItHasEnded(t *testing.T) {
	url := statetest.Database(t)
	a, b := join(t, url, cluster.Options{}), join(t, url, cluster.Options{})
	done, err := a.Writing(t.Context(), "x:1")
	check(t, err)
	for range 2 {
		a.wantNews("x:1")
		b.wantNews("x:1")
	}
	done()
	b.wantNews("x:1")
	a.Close()
	b.wantNews()
}

func TestAWriteThatOutlastsItsTermIsHeardOfUntilItHasEnded(t *testing.T) {
	url := statetest.Database(t)
	line := statetest.NewLine(t, url)
	a, b := join(t, line.URL, cluster.Options{}), join(t, url, cluster.Options{})
	done, err := a.Writing(t.Context(), "x:1")
	check(t, err)
	line.Cut()
	eventually(t, "the instance is given up", func() bool { return slices.Contains(b.news(), "gap") })
	b.wantNews("x:1")
	done()
	b.wantNews("x:1")
	line.Mend()
	eventually(t, "the write has ended", func() bool { return len(b.news()) == 0 })
}

func TestMoreNewsThanIsKeptIsAGap(t *testing.T) {
	b := join(t, statetest.Database(t), cluster.Options{})
	check(t, b.db.UpdateRow(t.Context(), `SELECT count(announce(0, 'changed', 'x:1')) FROM generate_series(1, 4096)`).Scan(new(int)))
	b.wantNews("x:1")
	check(t, b.db.UpdateRow(t.Context(), `SELECT count(announce(0, 'changed', 'x:1')) FROM generate_series(1, 4097)`).Scan(new(int)))
	b.wantNews("x:1", "gap")
}

func TestALostTermIsFencedAndItsHoldingsFallToTheOthers(t *testing.T) {
	for name, lose := range map[string]func(*statetest.Line){"cut": (*statetest.Line).Cut, "silent": (*statetest.Line).Silence} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			url := statetest.Database(t)
			line := statetest.NewLine(t, url)
			a, b := join(t, line.URL, cluster.Options{Timeout: 4 * time.Second}), join(t, url, cluster.Options{})
			old, lock := a.Bind(t.Context()), map[string]bool{"x:1": true}
			taken, err := a.TryLocks(old, 1, lock)
			check(t, err)
			resign, err := a.TryDuty(old, "duty")
			check(t, err)
			stolen, err := b.TryLocks(t.Context(), 2, lock)
			check(t, err)
			second, err := b.TryDuty(t.Context(), "duty")
			if !taken || resign == nil || stolen || second != nil || err != nil {
				t.Fatalf("the lock went to %t and %t, the duty to %t and %t: %v", taken, stolen, resign != nil, second != nil, err)
			}

			lose(line)
			if err := a.Sync(old); !errors.Is(err, cluster.ErrCutOff) {
				t.Errorf("Sync without a database: %v", err)
			}
			eventually(t, "the lock is free", func() bool { taken, _ := b.TryLocks(t.Context(), 2, lock); return taken })
			b.wantNews("gap")
			if resign, err := b.TryDuty(t.Context(), "duty"); resign == nil {
				t.Errorf("the duty is not free: %v", err)
			}

			line.Mend()
			eventually(t, "the instance is back", func() bool { return a.Sync(t.Context()) == nil })
			a.wantNews("gap")
			nothing := func(*sql.Tx) error { return nil }
			check(t, a.db.Update(t.Context(), nothing))
			_, writing := a.Writing(old, "x:1")
			_, locking := a.TryLocks(old, 1, map[string]bool{"x:2": true})
			for _, err := range []error{writing, locking, a.db.Update(old, nothing), a.Sync(old)} {
				if !errors.Is(err, cluster.ErrCutOff) {
					t.Errorf("work of the lost term got %v", err)
				}
			}
		})
	}
}

// The instance has not noticed yet: only the database can refuse it.
func TestAnInstanceThatWasGivenUpCannotWrite(t *testing.T) {
	url := statetest.Database(t)
	for name, write := range map[string]func(*member) error{
		"the store": func(m *member) error { return m.db.Update(t.Context(), func(*sql.Tx) error { return nil }) },
		"Fedora":    func(m *member) error { _, err := m.Writing(t.Context(), "x:1"); return err },
	} {
		a := join(t, url, cluster.Options{Once: true})
		check(t, write(a))
		check(t, a.db.UpdateRow(t.Context(), `SELECT reap(max(id)) FROM instances`).Scan(new(any)))
		if err := write(a); !errors.Is(err, cluster.ErrCutOff) {
			t.Errorf("a write to %s got %v", name, err)
		}
	}
}

func TestOneInstanceLeadsAtATime(t *testing.T) {
	url := statetest.Database(t)
	line := statetest.NewLine(t, url)
	a, b := join(t, line.URL, cluster.Options{}), join(t, url, cluster.Options{})
	events := make(chan string, 10)
	lead := func(ctx context.Context, m *member, name string) {
		m.Lead(ctx, "duty", func(ctx context.Context) {
			events <- name
			<-ctx.Done()
		})
	}
	want := func(name string) {
		t.Helper()
		if got := <-events; got != name {
			t.Fatalf("got %s, want %s", got, name)
		}
	}
	go lead(t.Context(), a, "a")
	want("a")
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	go lead(ctx, b, "b")
	time.AfterFunc(200*time.Millisecond, func() {
		events <- "cut"
		line.Cut()
	})
	want("cut")
	want("b")
	line.Mend()
	stop()
	want("a")
}

func TestAnInstanceDoesNotComeBackToANewerSchema(t *testing.T) {
	url := statetest.Database(t)
	line := statetest.NewLine(t, url)
	a, b := join(t, line.URL, cluster.Options{Timeout: 4 * time.Second}), join(t, url, cluster.Options{})
	line.Cut()
	check(t, b.db.UpdateRow(t.Context(), `INSERT INTO migrations VALUES ('999.sql') RETURNING name`).Scan(new(any)))
	line.Mend()
	time.Sleep(2 * time.Second)
	if a.Sync(t.Context()) == nil {
		t.Error("the instance came back")
	}
	check(t, b.db.UpdateRow(t.Context(), `DELETE FROM migrations WHERE name = '999.sql' RETURNING name`).Scan(new(any)))
	eventually(t, "the instance is back", func() bool { return a.Sync(t.Context()) == nil })
}
