package cache

import (
	"context"
	"fmt"
	"log/slog"
	"reflect"
	"runtime/debug"
	"time"
)

type fillFunc func(context.Context) (any, int64, error)

// A flight is one running fill and the calls that wait for it.
type flight struct {
	waiters int // guarded by Cache.mu
	cancel  context.CancelFunc

	done  chan struct{} // closed once value and err are final
	value any
	err   error
}

// Get returns the value of key. On a miss it calls fill, which returns the
// value and its size in bytes, and keeps the value for ttl or, with 0, until it
// is evicted. Errors are not kept, and a panic in fill becomes an error.
//
// Concurrent misses share one fill. Its context has the values of the first
// caller's, and ends only when every caller has given up, so a fill may outlive
// the call that started it. A fill may call Get for other keys, but not in a cycle.
func Get[V any](ctx context.Context, c *Cache, key string, ttl time.Duration, fill func(context.Context) (V, int64, error)) (V, error) {
	var zero V
	value, ok := c.lookup(key)
	if !ok {
		var err error
		value, err = c.await(ctx, key, ttl, func(ctx context.Context) (any, int64, error) { return fill(ctx) })
		if err != nil {
			return zero, err
		}
	}
	typed, ok := value.(V)
	if !ok && value != nil {
		return zero, fmt.Errorf("cache: %q holds a %T, not a %v", key, value, reflect.TypeFor[V]())
	}
	return typed, nil
}

func (c *Cache) await(ctx context.Context, key string, ttl time.Duration, fill fillFunc) (any, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	c.mu.Lock()
	if value, ok := c.lookup(key); ok {
		c.mu.Unlock()
		return value, nil
	}
	c.misses.Add(1)
	f := c.flights[key]
	if f == nil {
		c.store.Delete(key) // an expired entry
		fillCtx, cancel := context.WithCancel(context.WithoutCancel(ctx))
		f = &flight{cancel: cancel, done: make(chan struct{})}
		c.flights[key] = f
		go c.run(fillCtx, f, key, ttl, fill)
	}
	f.waiters++
	c.mu.Unlock()

	select {
	case <-f.done:
		return f.value, f.err
	case <-ctx.Done():
		c.leave(f, key)
		return nil, ctx.Err()
	}
}

func (c *Cache) run(ctx context.Context, f *flight, key string, ttl time.Duration, fill fillFunc) {
	var size int64
	returned := false
	defer func() {
		if !returned {
			cause := recover()
			slog.ErrorContext(ctx, "cache fill panicked", "panic", cause, "stack", string(debug.Stack()))
			f.err = fmt.Errorf("cache: a fill panicked: %v", cause)
		}
		c.mu.Lock()
		if c.retire(f, key) && f.err == nil {
			c.put(key, f.value, size, ttl)
		}
		c.mu.Unlock()
		f.cancel()
		close(f.done)
	}()
	f.value, size, f.err = fill(ctx)
	returned = true
}

// leave cancels a fill once nobody waits for it.
func (c *Cache) leave(f *flight, key string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if f.waiters--; f.waiters == 0 {
		c.retire(f, key)
		f.cancel()
	}
}

// retire closes f to new waiters, and reports whether it was still the key's
// current fill. It needs mu.
func (c *Cache) retire(f *flight, key string) bool {
	if c.flights[key] != f {
		return false
	}
	delete(c.flights, key)
	return true
}
