package apim

import (
	"context"
	"hash/maphash"
	"net/http"
	"strconv"
	"sync/atomic"
	"time"

	"hatband/adapter"
	"hatband/cache"
)

// generations counts events by object, in constant memory. A count is part of
// a cache key, so advancing it retires every entry of the object, and any that is
// being filled. Objects that share a slot only cost each other a miss.
type generations struct {
	slots [1 << 14]atomic.Uint64
	all   atomic.Uint64
}

var seed = maphash.MakeSeed()

func (g *generations) slot(pid string) *atomic.Uint64 {
	return &g.slots[maphash.String(seed, pid)%uint64(len(g.slots))]
}

func (g *generations) advance(pid string) {
	g.slot(pid).Add(1)
	g.all.Add(1)
}

func (g *generations) advanceAll() {
	for i := range g.slots {
		g.slots[i].Add(1)
	}
	g.all.Add(1)
}

func (g *generations) of(pid string) string { return strconv.FormatUint(g.slot(pid).Load(), 36) + " " }

func (g *generations) ofAll() string { return strconv.FormatUint(g.all.Load(), 36) + " " }

// fillTimeout bounds the wait for an answer that is small enough to keep.
const fillTimeout = time.Minute

// recent returns a value that Fedora was asked for within the cache's bound,
// counted from the question and not from the answer.
func recent[V any](c *call, in *cache.Cache, key string, ask func(context.Context) (V, int64, error)) (V, error) {
	type dated struct {
		value V
		asked time.Time
	}
	fill := func(ctx context.Context) (dated, int64, error) {
		ctx, cancel := context.WithTimeout(ctx, fillTimeout)
		defer cancel()
		asked := time.Now()
		value, size, err := ask(ctx)
		return dated{value, asked}, size, err
	}
	now := time.Now()
	got, err := cache.Get(c.r.Context(), in, key, 0, fill)
	if err == nil && now.Sub(got.asked) > c.cfg.CacheTTL {
		in.Invalidate(key)
		got, err = cache.Get(c.r.Context(), in, key, 0, fill)
	}
	return got.value, err
}

// permitRead refuses an object that Hatband manages to all but administrators.
// It also answers for one that is missing, which could be a managed one by the
// time Fedora was asked.
func (c *call) permitRead(pid string) error {
	if pid == "" || c.caller.administrator {
		return nil
	}
	standing, err := c.standing(pid)
	if standing == adapter.Managed {
		return refuse(http.StatusForbidden, "Hatband manages %s, and only Fedora's administrators may read it here; "+
			"eSciDoc, SCAPE and Trident serve what is open to you", pid)
	}
	return err
}

// missingObject is the refusal of an object that Fedora does not have.
type missingObject struct{ error }

func (m missingObject) Unwrap() error { return m.error }

// standing fails with a [missingObject] in place of [adapter.Absent], which is never kept.
func (c *call) standing(pid string) (adapter.Standing, error) {
	return recent(c, c.facts, "standing "+c.writes.of(pid)+pid, func(ctx context.Context) (adapter.Standing, int64, error) {
		standing, err := c.cfg.Adapter.Standing(ctx, pid)
		if standing == adapter.Absent {
			err = missingObject{refuse(http.StatusNotFound, "Object not found in low-level storage: %s", pid)}
		}
		return standing, 0, err
	})
}
