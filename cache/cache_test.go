package cache

import (
	"context"
	"errors"
	"flag"
	"math"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"pgregory.net/rapid"
)

var errMiss = errors.New("miss")

func peek(c *Cache, key string) (string, bool) {
	v, err := Get(context.Background(), c, key, 0, func(context.Context) (string, int64, error) { return "", 0, errMiss })
	return v, err == nil
}

type result struct {
	value string
	err   error
}

// start begins a Get whose fill, if it runs, answers what is sent on release.
func start(ctx context.Context, c *Cache, release <-chan string) <-chan result {
	out := make(chan result, 1)
	go func() {
		v, err := Get(ctx, c, "k", 0, func(ctx context.Context) (string, int64, error) {
			select {
			case v := <-release:
				return v, 1, nil
			case <-ctx.Done():
				return "", 0, ctx.Err()
			}
		})
		out <- result{v, err}
	}()
	synctest.Wait()
	return out
}

func expect(t *testing.T, got <-chan result, value string, err error) {
	t.Helper()
	if r := <-got; r.value != value || !errors.Is(r.err, err) {
		t.Errorf("got %q, %v; want %q, %v", r.value, r.err, value, err)
	}
}

func TestBehavesLikeAnLRUList(t *testing.T) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		t.Fatal(err)
	}
	rapid.Check(t, func(t *rapid.T) {
		const limit = 2000
		c := New(limit)
		var order []string // least recent first
		costs := map[string]int64{}
		total := func() (sum int64) {
			for _, key := range order {
				sum += costs[key]
			}
			return sum
		}
		for range 100 {
			key := strconv.Itoa(rapid.IntRange(0, 9).Draw(t, "key"))
			held := slices.Contains(order, key)
			order = slices.DeleteFunc(order, func(k string) bool { return k == key })
			switch rapid.IntRange(0, 4).Draw(t, "operation") {
			case 0, 1:
				size := rapid.Int64Range(0, limit).Draw(t, "size")
				c.Set(key, key, size, 0)
				if costs[key] = size + 1 + entryOverhead; costs[key] <= limit {
					order = append(order, key)
				}
				for total() > limit {
					order = order[1:]
				}
			case 2, 3:
				if _, ok := peek(c, key); ok != held {
					t.Fatalf("%s held = %v, want %v", key, ok, held)
				}
				if held {
					order = append(order, key)
				}
			case 4:
				c.Invalidate(key)
			}
			if s := c.Stats(); s.Bytes != total() || s.Entries != int64(len(order)) {
				t.Fatalf("%+v, want %d bytes in %v", s, total(), order)
			}
		}
	})
}

func TestOversizedValueBypasses(t *testing.T) {
	c := New(1000)
	c.Set("small", "s", 1, 0)
	v, err := Get(t.Context(), c, "big", 0, func(context.Context) (string, int64, error) { return "b", math.MaxInt64, nil })
	if _, kept := peek(c, "small"); v != "b" || err != nil || !kept || c.Stats().Entries != 1 {
		t.Errorf("got %q, %v, %+v", v, err, c.Stats())
	}
}

func TestExpiry(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := New(1000)
		c.Set("brief", "v", 1, time.Minute)
		c.Set("lasting", "v", 1, 0)
		if _, ok := peek(c, "brief"); !ok {
			t.Error("expired early")
		}
		time.Sleep(time.Hour)
		_, brief := peek(c, "brief")
		_, lasting := peek(c, "lasting")
		if s := c.Stats(); brief || !lasting || s.Entries != 1 || s.Hits != 2 || s.Misses != 1 {
			t.Errorf("brief %v, lasting %v, %+v", brief, lasting, s)
		}
	})
}

func TestFillOutlivesTheCallerThatStartedIt(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c, release := New(1000), make(chan string)
		ctx, cancel := context.WithCancel(t.Context())
		first := start(ctx, c, release)
		second, third := start(t.Context(), c, nil), start(t.Context(), c, nil)
		cancel()
		expect(t, first, "", context.Canceled)
		release <- "v"
		expect(t, second, "v", nil)
		expect(t, third, "v", nil)
		expect(t, start(t.Context(), c, nil), "v", nil)
	})
}

// synctest fails this test if the abandoned fill is left running.
func TestAbandonedFillIsCancelled(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c, release := New(1000), make(chan string)
		ctx, cancel := context.WithCancel(t.Context())
		first := start(ctx, c, nil)
		cancel()
		expect(t, first, "", context.Canceled)
		second := start(t.Context(), c, release)
		release <- "v"
		expect(t, second, "v", nil)
	})
}

func TestWriteSupersedesRunningFill(t *testing.T) {
	for name, write := range map[string]func(*Cache){
		"Set":           func(c *Cache) { c.Set("k", "new", 1, 0) },
		"oversized Set": func(c *Cache) { c.Set("k", "new", 5000, 0) },
		"Invalidate":    func(c *Cache) { c.Invalidate("k") },
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				c, old, fresh := New(1000), make(chan string), make(chan string, 1)
				before := start(t.Context(), c, old)
				write(c)
				after := start(t.Context(), c, fresh)
				old <- "old"
				expect(t, before, "old", nil)
				later := start(t.Context(), c, fresh)
				fresh <- "new"
				expect(t, after, "new", nil)
				expect(t, later, "new", nil)
			})
		})
	}
}

func TestFailedFillIsNotKept(t *testing.T) {
	for name, fail := range map[string]func(){"error": func() {}, "panic": func() { panic("boom") }, "exit": runtime.Goexit} {
		c := New(1000)
		_, err := Get(t.Context(), c, "k", 0, func(context.Context) (string, int64, error) {
			fail()
			return "partial", 1, errMiss
		})
		if _, kept := peek(c, "k"); err == nil || kept {
			t.Errorf("%s: error %v, kept %v", name, err, kept)
		}
	}
}

func TestNestedGetAndWrongType(t *testing.T) {
	c := New(1000)
	n, err := Get(t.Context(), c, "outer", 0, func(ctx context.Context) (int, int64, error) {
		n, err := Get(ctx, c, "inner", 0, func(context.Context) (int, int64, error) { return 1, 8, nil })
		return n + 1, 8, err
	})
	if n != 2 || err != nil {
		t.Errorf("got %d, %v", n, err)
	}
	if _, err := Get[string](t.Context(), c, "inner", 0, nil); err == nil || !strings.Contains(err.Error(), "int") {
		t.Errorf("wrong type: %v", err)
	}
}

func TestNeverStaleUnderLoad(t *testing.T) {
	c := New(1000)
	var stored atomic.Int64
	var wg sync.WaitGroup
	for range 8 {
		wg.Go(func() {
			for range 1000 {
				written := stored.Add(1)
				c.Invalidate("k")
				got, err := Get(t.Context(), c, "k", 0, func(context.Context) (int64, int64, error) {
					defer runtime.Gosched()
					return stored.Load(), 8, nil
				})
				if got < written || err != nil {
					t.Errorf("read %d, %v after writing %d", got, err, written)
					return
				}
			}
		})
	}
	wg.Wait()
}

func BenchmarkHit(b *testing.B) {
	c := New(1 << 20)
	c.Set("k", "v", 1, 0)
	b.ReportAllocs()
	b.RunParallel(func(pb *testing.PB) {
		for pb.Next() {
			peek(c, "k")
		}
	})
}
