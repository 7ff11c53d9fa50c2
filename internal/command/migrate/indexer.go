package migrate

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"hatband/adapter/store"
	"hatband/fedora"
	"hatband/internal/command/report"
	"hatband/internal/command/source"
	"hatband/internal/upstream/foxml"
)

const (
	// batch is how many objects go into the index and the ledger at a time.
	batch = 100
	// The copies in hand are bounded in number and in bytes.
	maxInHand, maxBytesInHand = 4 * batch, 8 << 20
)

// An indexer puts arrivals into the index and the ledger, in the workers' time.
type indexer struct {
	*migration
	// flushing is held by the worker that writes a batch.
	flushing sync.Mutex

	mu      sync.Mutex
	pending []arrival
	// later are those that still lack something they name, and wait for the end.
	later []arrival
	// inHand has the latest copies, which need not be read back; oldest lists them.
	inHand      map[string]*fedora.Object
	oldest      []heldCopy
	bytesInHand int64
}

type arrival struct {
	pid, fingerprint string
	// indexable is false for a component, which is indexed with its item.
	indexable bool
	named     []string
	postponed bool
	// policy is from [policyOf].
	policy string
}

type heldCopy struct {
	pid  string
	size int64
}

// add takes an object that the target holds. If inHand, the target holds it just
// as it is, and the caller has no more use for it.
func (x *indexer) add(o *original, inHand bool) {
	if x.DryRun {
		return
	}
	var size int64
	if inHand {
		size, inHand = strip(o.Object.Object)
	}
	x.mu.Lock()
	defer x.mu.Unlock()
	x.pending = append(x.pending, arrival{
		pid: o.PID, fingerprint: o.fingerprint, indexable: !o.isComponent, named: o.named, policy: policyOf(o.Object.Object),
	})
	if !inHand {
		return
	}
	if x.inHand == nil {
		x.inHand = map[string]*fedora.Object{}
	}
	x.inHand[o.PID], x.oldest, x.bytesInHand = o.Object.Object, append(x.oldest, heldCopy{o.PID, size}), x.bytesInHand+size
	for len(x.oldest) > maxInHand || x.bytesInHand > maxBytesInHand {
		delete(x.inHand, x.oldest[0].pid)
		x.oldest, x.bytesInHand = x.oldest[1:], x.bytesInHand-x.oldest[0].size
	}
}

// strip drops the content that the index has no use for, and returns the size of
// the rest. It reports false if only Fedora can tell how the object reads.
func strip(o *fedora.Object) (size int64, ok bool) {
	for d, v := range source.Versions(o) {
		if v.Created.IsZero() || v.ID == "" {
			return 0, false
		}
		if v.Content != nil && (v.Content.Size < 0 || d.ID == foxml.AuditDatastream || !strings.Contains(v.MIMEType, "xml")) {
			v.Content = nil
		}
		if size += 512; v.Content != nil {
			size += v.Content.Size
		}
	}
	return size, !store.PinsInlineXML(o)
}

func (x *indexer) held(pid string) *fedora.Object {
	x.mu.Lock()
	defer x.mu.Unlock()
	return x.inHand[pid]
}

func (x *indexer) pendingCount() int {
	x.mu.Lock()
	defer x.mu.Unlock()
	return len(x.pending)
}

// catchUp writes a batch if one is due. It waits for another worker's only if
// the index is falling behind.
func (x *indexer) catchUp(ctx context.Context) error {
	switch n := x.pendingCount(); {
	case n >= 2*batch:
		x.flushing.Lock()
	case n < batch || !x.flushing.TryLock():
		return nil
	}
	defer x.flushing.Unlock()
	if x.pendingCount() < batch {
		return nil
	}
	return x.index(ctx, x.takeReady())
}

// takeReady returns the arrivals that can be indexed. The others get one more batch's time.
func (x *indexer) takeReady() (ready []arrival) {
	x.mu.Lock()
	defer x.mu.Unlock()
	pending := x.pending
	x.pending = nil
	for _, a := range pending {
		switch {
		case !a.indexable || !slices.ContainsFunc(a.named, x.queue.isAhead):
			ready = append(ready, a)
		case a.postponed:
			a.named = nil
			x.later = append(x.later, a)
			// The ledger has it meanwhile, as not indexed.
			ready = append(ready, arrival{pid: a.pid})
		default:
			a.postponed = true
			x.pending = append(x.pending, a)
		}
	}
	return ready
}

func (x *indexer) index(ctx context.Context, arrivals []arrival) error {
	var ids []string
	for _, a := range arrivals {
		if a.indexable {
			ids = append(ids, a.pid)
		}
	}
	failed, err := x.Commands.IndexCopies(ctx, ids, x.held)
	entries := make(map[string]entry, len(arrivals))
	for _, a := range arrivals {
		e := entry{source: x.From}
		if cause := blamePolicy(failed[a.pid], a.policy); errors.Is(cause, errPolicy) {
			x.report.Add(kindPolicy, report.Finding{Object: a.pid, Cause: cause.Error()})
		} else if cause != nil {
			x.report.Add(kindNotIndexed, report.Finding{Object: a.pid, Cause: cause.Error()})
		} else if err == nil {
			e.indexed = a.fingerprint
		}
		entries[a.pid] = e
	}
	if err := (ledger{x.DB}).put(context.WithoutCancel(ctx), entries); err != nil {
		return fmt.Errorf("recording the copies: %w", err)
	}
	if err != nil {
		return fmt.Errorf("indexing the copies: %w", err)
	}
	return nil
}

// finish indexes the rest, once no worker runs.
func (x *indexer) finish(ctx context.Context) error {
	for arrivals := range slices.Chunk(slices.Concat(x.pending, x.later), batch) {
		if err := x.index(ctx, arrivals); err != nil {
			return err
		}
	}
	return nil
}

// abandon records the rest as copied but not indexed, for the next run to finish.
func (x *indexer) abandon(ctx context.Context) error {
	entries := make(map[string]entry)
	for _, a := range x.pending {
		entries[a.pid] = entry{source: x.From}
	}
	return ledger{x.DB}.put(ctx, entries)
}
