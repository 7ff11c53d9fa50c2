// Package cache keeps resolved graphs and rendered answers in memory, bounded
// in bytes and each filled once. It is a part of the Hatband service, not a
// library.
//
// Cached values are shared between goroutines and must not be changed.
package cache

import (
	"container/heap"
	"sync"
	"sync/atomic"
	"time"

	gocache "github.com/patrickmn/go-cache"
)

// entryOverhead is what an entry costs beyond its key and value: the entry
// itself and its slots in the store and the queue.
const entryOverhead = 192

// Cache is safe for concurrent use. It runs no background work: an expired
// entry gives up its bytes when it is asked for again or evicted.
type Cache struct {
	maxBytes int64
	store    *gocache.Cache // read without mu, changed only under it

	clock        atomic.Int64 // orders the uses of entries
	hits, misses atomic.Int64

	mu      sync.Mutex
	bytes   int64
	queue   queue
	flights map[string]*flight // only the fills whose result may still be stored
}

// Stats is a snapshot of a cache's counters. A Get that waits for another's
// fill counts as a miss.
type Stats struct {
	Hits, Misses, Entries, Bytes int64
}

// New returns a cache that holds at most maxBytes, and evicts the least
// recently used entries to stay within them. With 0 it stores nothing, but
// concurrent calls still share a fill.
func New(maxBytes int64) *Cache {
	c := &Cache{
		maxBytes: max(maxBytes, 0),
		store:    gocache.New(gocache.NoExpiration, 0),
		flights:  make(map[string]*flight),
	}
	c.store.OnEvicted(func(_ string, stored any) {
		e := stored.(*entry)
		heap.Remove(&c.queue, e.index)
		c.bytes -= e.cost
	})
	return c
}

// Set stores a value of the given size in bytes, for ttl or, with 0, until it
// is evicted. It supersedes the key's old value and running fill even if the
// new value is too large to keep.
func (c *Cache) Set(key string, value any, size int64, ttl time.Duration) {
	c.mu.Lock()
	defer c.mu.Unlock()
	delete(c.flights, key)
	c.put(key, value, size, ttl)
}

// Invalidate forgets a key. A fill that is running still answers the calls
// that wait for it, but is not stored, and no later call joins it.
func (c *Cache) Invalidate(key string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	delete(c.flights, key)
	c.store.Delete(key)
}

// Stats returns the current counters.
func (c *Cache) Stats() Stats {
	c.mu.Lock()
	defer c.mu.Unlock()
	return Stats{Hits: c.hits.Load(), Misses: c.misses.Load(), Entries: int64(len(c.queue)), Bytes: c.bytes}
}

func (c *Cache) lookup(key string) (any, bool) {
	stored, ok := c.store.Get(key)
	if !ok {
		return nil, false
	}
	e := stored.(*entry)
	e.used.Store(c.clock.Add(1))
	c.hits.Add(1)
	return e.value, true
}

// put needs mu.
func (c *Cache) put(key string, value any, size int64, ttl time.Duration) {
	c.store.Delete(key)
	size = max(size, 0)
	overhead := int64(len(key)) + entryOverhead
	if ttl < 0 || size > c.maxBytes-overhead {
		return
	}
	e := &entry{key: key, value: value, cost: size + overhead, queued: c.clock.Add(1)}
	for c.bytes > c.maxBytes-e.cost {
		c.store.Delete(c.queue.leastRecent().key)
	}
	heap.Push(&c.queue, e)
	c.bytes += e.cost
	c.store.Set(key, e, ttl)
}

// Clear is [Cache.Invalidate] for every key.
func (c *Cache) Clear() {
	c.mu.Lock()
	defer c.mu.Unlock()
	clear(c.flights)
	c.store.Flush()
	c.queue, c.bytes = nil, 0
}
