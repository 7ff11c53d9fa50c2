package admission

import (
	"context"
	"errors"
)

// So many large answers are put together at once, and so many for one client.
const assemblies, clientAssemblies = 6, 2

// Assemble waits for the client's turn to put a large answer together from many objects,
// which takes tens of MiB and many calls to Fedora. The turn ends when the answer begins.
// A request calls it once, and not from within a search.
func Assemble(ctx context.Context) error {
	t := ticketOf(ctx)
	if t == nil {
		return nil
	}
	timeout := t.gate.limits.SearchTimeout
	ctx, cancel := context.WithTimeoutCause(ctx, timeout, errSearchTimeout)
	defer cancel()
	t.mu.Lock()
	who := t.client
	t.mu.Unlock()
	done, err := t.gate.assemblies.Enter(ctx, who)
	if err != nil && errors.Is(context.Cause(ctx), errSearchTimeout) {
		return t.refuse(busy("other large answers have left no room for this one within %v, which is search-timeout", timeout))
	}
	t.assembled = done
	return err
}

func (t *ticket) endAssembly() {
	if t.assembled != nil {
		t.assembled()
		t.assembled = nil
	}
}
