package admission

import (
	"context"

	"golang.org/x/sync/semaphore"
)

// transfers are the places for large bodies or answers.
type transfers struct {
	places  *semaphore.Weighted
	most    int
	setting string
	clients *quota
}

func newTransfers(what, part string, most, perClient int) transfers {
	return transfers{semaphore.NewWeighted(int64(most)), most, part + "max-downloads", newQuota(perClient, what, part+"max-client-downloads")}
}

// A transfer is a request's place among transfers.
type transfer struct {
	running bool
	count   count
}

// Download claims a place for an answer that keeps a connection to Fedora for as
// long as the client takes to read it. The place lasts until the request ends.
func Download(ctx context.Context) error {
	if t := ticketOf(ctx); t != nil {
		return t.begin(&t.gate.downloads, &t.download)
	}
	return nil
}

// begin takes a place, unless the request has one. A body may be read even
// after its handler has returned, and must take none then.
func (t *ticket) begin(kind *transfers, held *transfer) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	if held.running || t.closed {
		return nil
	}
	if !kind.places.TryAcquire(1) {
		t.refusal = busy("it has %d %s, which is %s", kind.most, kind.clients.what, kind.setting)
		return t.refusal
	}
	if err := t.count(kind.clients, &held.count); err != nil {
		kind.places.Release(1)
		return err
	}
	held.running = true
	return nil
}

func (t *ticket) end(kind *transfers, held *transfer) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if held.running {
		kind.places.Release(1)
		held.count.giveBack()
		held.running = false
	}
}
