package queue

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"hatband/adapter/model"
	"hatband/internal/staging"
	"hatband/internal/state"
	"hatband/internal/testkit/statetest"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// eachStore gives a test the same queue at two instances, or one twice.
func eachStore(t *testing.T, limit int, test func(t *testing.T, a, b *Queue)) {
	statetest.Each(t, func(t *testing.T, at state.Location) {
		open := func() *Queue {
			db, instance := statetest.Join(t, at)
			return New(db, instance, filepath.Join(t.TempDir(), "queue"), limit, slog.New(slog.DiscardHandler))
		}
		if a := open(); a.shared() {
			test(t, a, open())
		} else {
			test(t, a, a)
		}
	})
}

type ingester func(Work) error

func (ingester) Stored(context.Context, string) (bool, error) { return false, nil }

func (store ingester) Store(_ context.Context, w Work) error { return store(w) }

// drain runs the queues until nothing waits.
func drain(t *testing.T, store ingester, a, b *Queue) {
	t.Helper()
	ctx, stop := context.WithTimeout(t.Context(), 2*time.Minute)
	var running sync.WaitGroup
	defer running.Wait()
	defer stop()
	for q := range map[*Queue]bool{a: true, b: true} {
		running.Go(func() { q.Run(ctx, store) })
	}
	for must(a.List(ctx, 0, 1)).Waiting > 0 {
		time.Sleep(10 * time.Millisecond)
	}
}

func TestRacingAddsKeepTheLimitAndEachRunsOnce(t *testing.T) {
	const limit = 10
	eachStore(t, limit, func(t *testing.T, a, b *Queue) {
		var (
			adding  sync.WaitGroup
			refused atomic.Int64
			stored  sync.Map
		)
		for i := range 3 * limit {
			adding.Go(func() {
				id := "x:" + strconv.Itoa(i)
				if err := []*Queue{a, b}[i%2].Add(t.Context(), id, Work{Draft: model.Draft{ID: id}}, nil); errors.Is(err, ErrFull) {
					refused.Add(1)
				}
			})
		}
		if adding.Wait(); refused.Load() != 2*limit {
			t.Errorf("%d were refused", refused.Load())
		}
		drain(t, func(w Work) error {
			if _, again := stored.LoadOrStore(w.Draft.ID, true); again {
				t.Errorf("%s ran twice", w.Draft.ID)
			}
			for _, job := range must(b.List(t.Context(), 0, limit)).Page {
				if job.ID == w.Draft.ID && !job.Running {
					t.Errorf("%s is not listed as running", job.ID)
				}
			}
			return model.Errorf(model.ErrInvalidContent, "bad \x00\xff bytes")
		}, a, b)
		jobs := must(b.List(t.Context(), 0, limit))
		if s := must(a.Status(t.Context(), jobs.Page[0].ID)); jobs.Failed != limit || !strings.HasPrefix(s.Failure, "bad ") {
			t.Errorf("%d have failed, one with %+v", jobs.Failed, s)
		}
	})
}

func TestQueuedFilesOutlastTheirStaging(t *testing.T) {
	eachStore(t, 1, func(t *testing.T, a, b *Queue) {
		ctx, content := t.Context(), strings.Repeat("0123456", 400_000)
		area := must(staging.Open(t.TempDir(), staging.Options{DB: a.db}))
		f := must(area.Claim(ctx, must(area.Put(ctx, "ada", strings.NewReader(content), staging.Meta{})).Token))
		must(0, a.Add(ctx, "x:1", Work{}, []*staging.File{f}))
		f.Remove()
		var got []byte
		drain(t, func(w Work) error {
			r := must(b.Open(ctx, f.Token, w.Files[f.Token]))
			got = must(io.ReadAll(r))
			return r.Close()
		}, b, b)
		if string(got) != content {
			t.Errorf("the ingest got %d other bytes", len(got))
		}
		folders, _ := os.ReadDir(a.dir)
		left := len(folders)
		if a.shared() {
			must(0, a.db.QueryRowContext(ctx, `SELECT count(*) FROM file_chunks`).Scan(&left))
		}
		if left > 0 {
			t.Error("the files were kept after the ingest")
		}
	})
}
