package fedora

import (
	"context"
	"sync"
)

// OnWrite has wrote called after each request of this client that can have
// changed an object, whatever its outcome. It is called before the write
// returns, so it must be quick. An ingest that leaves the PID to Fedora gives "new".
func (c *Client) OnWrite(wrote func(pid string)) {
	c.observers.mu.Lock()
	defer c.observers.mu.Unlock()
	c.observers.all = append(c.observers.all, wrote)
}

// GuardWrites has guard asked before each such request, in place of any earlier
// guard. If it fails, nothing is sent. Otherwise done is called once the outcome is in.
func (c *Client) GuardWrites(guard func(ctx context.Context, pid string) (done func(), err error)) {
	c.observers.mu.Lock()
	defer c.observers.mu.Unlock()
	c.observers.guard = guard
}

type observers struct {
	mu    sync.RWMutex
	all   []func(pid string)
	guard func(ctx context.Context, pid string) (done func(), err error)
}

func (o *observers) admit(ctx context.Context, pid string) (done func(), err error) {
	o.mu.RLock()
	guard := o.guard
	o.mu.RUnlock()
	if guard == nil {
		return func() {}, nil
	}
	return guard(ctx, pid)
}

func (o *observers) tell(pid string) {
	o.mu.RLock()
	defer o.mu.RUnlock()
	for _, wrote := range o.all {
		wrote(pid)
	}
}
