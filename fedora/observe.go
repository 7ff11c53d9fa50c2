package fedora

import "sync"

// OnWrite has wrote called after each request of this client that can have
// changed an object, whatever its outcome. It is called before the write
// returns, so it must be quick. An ingest that leaves the PID to Fedora gives "new".
func (c *Client) OnWrite(wrote func(pid string)) {
	c.observers.mu.Lock()
	defer c.observers.mu.Unlock()
	c.observers.all = append(c.observers.all, wrote)
}

type observers struct {
	mu  sync.RWMutex
	all []func(pid string)
}

func (o *observers) tell(pid string) {
	o.mu.RLock()
	defer o.mu.RUnlock()
	for _, wrote := range o.all {
		wrote(pid)
	}
}
