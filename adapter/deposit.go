package adapter

import (
	"context"
	"errors"
	"fmt"
	"io"

	"hatband/adapter/access"
	"hatband/adapter/locks"
	"hatband/adapter/model"
	"hatband/adapter/queue"
	"hatband/adapter/store"
	"hatband/fedora"
	"hatband/internal/observe/logs"
)

// Deposit stores a pending item under the draft's Identifier. Without a context
// or a content model, the item gets the default one.
func (r *Repository) Deposit(ctx context.Context, c access.Caller, d model.Draft) (*model.Object, error) {
	d, err := r.completed(ctx, c, d)
	if err != nil {
		return nil, err
	}
	return change(ctx, r.writer, c, func(op *operation) (*model.Object, error) {
		earlier, err := op.reserve(ctx, d)
		if err != nil {
			return nil, err
		}
		o, err := op.deposit(ctx, d)
		if err == nil && earlier.Failure != "" {
			// The item hides the failure for as long as it exists.
			_ = r.queue.Forget(ctx, d.ID)
		}
		return o, err
	})
}

// Enqueue is Deposit for later. Once it has returned, the item is stored exactly
// once, or [Repository.Progress] tells why not.
func (r *Repository) Enqueue(ctx context.Context, c access.Caller, d model.Draft) error {
	d, err := r.completed(ctx, c, d)
	if err != nil {
		return err
	}
	_, err = change(ctx, r.writer, c, func(op *operation) (none struct{}, err error) {
		if _, err := op.reserve(ctx, d); err != nil {
			return none, err
		}
		if err := op.giveID(ctx, new(store.Write), d.ID); err != nil {
			return none, named(err, d)
		}
		if err := op.intake.gather(ctx, d.Components, func(s *model.Source) bool { return s.Staged != "" }); err != nil {
			return none, err
		}
		return none, r.queue.Add(ctx, d.ID, queue.Work{Caller: c, Draft: d, Requester: logs.RequesterOf(ctx)}, op.intake.staged)
	})
	return err
}

func (r *Repository) completed(ctx context.Context, c access.Caller, d model.Draft) (_ model.Draft, err error) {
	if c.Anonymous() {
		return d, c.Refusal("ingest")
	}
	d.Kind, d.ID, d.Past = model.Item, r.idOf(d.Identifier), model.Past{}
	if d.Context == "" {
		d.Context, err = r.provideContext(ctx)
	}
	if err == nil {
		err = r.provideDefaults(ctx, c, depositAction(c), d)
	}
	if d.Model == "" && err == nil {
		d.Model, err = r.provideModel(ctx)
	}
	return d, err
}

// depositAction is open to depositors and to ingesters.
func depositAction(c access.Caller) access.Action {
	if c.Has(access.Ingester) {
		return access.Ingest
	}
	return access.Create
}

// reserve checks the caller and the identifier, and locks the id. An ingest
// that waits keeps its id to itself, so an item under that id is its own.
func (op *operation) reserve(ctx context.Context, d model.Draft) (s queue.Status, err error) {
	if _, err := op.placed(ctx, depositAction(op.caller), d); err != nil {
		return s, err
	}
	if err := op.checkIdentifier(ctx, d.Identifier); err != nil {
		return s, err
	}
	// Before the lock, which a running ingest holds to its end, and again after.
	for range 2 {
		if s, err = op.queue.Status(ctx, d.ID); err != nil {
			return s, err
		} else if s.Waiting {
			return s, model.Errorf(model.ErrAlreadyExists, "%q is being ingested already", d.Identifier)
		}
		if err := op.lock(d.ID, locks.Exclusive); err != nil {
			return s, err
		}
	}
	return s, nil
}

func (op *operation) deposit(ctx context.Context, d model.Draft) (*model.Object, error) {
	w, err := op.creation(ctx, depositAction(op.caller), d)
	if err != nil {
		return nil, named(err, d)
	}
	return op.commit(ctx, w)
}

// named speaks of a duplicate by the name that the caller knows.
func named(err error, d model.Draft) error {
	if errors.Is(err, model.ErrAlreadyExists) {
		return taken(d.Identifier)
	}
	return err
}

// Progress is how far the item with some name has come. One of the first three fields is set.
type Progress struct {
	Waiting bool
	Failure string
	State   *model.State
	// Warnings are as from [Repository.RightsWarnings].
	Warnings []string
}

// Progress tells of an item, or of an ingest to its submitter and to those who
// see everything.
func (r *Repository) Progress(ctx context.Context, c access.Caller, name string) (Progress, error) {
	// The queue first: an ingest leaves it only after its item is there.
	s, err := r.queue.Status(ctx, r.idOf(name))
	if err != nil {
		return Progress{}, err
	}
	if !s.Waiting {
		ref, err := r.ItemNamed(ctx, c, name)
		if err == nil {
			v, err := r.view(ctx, c, ref)
			if err != nil {
				return Progress{}, err
			}
			warnings, err := r.RightsWarnings(ctx, c, v.Object)
			return Progress{State: &v.State, Warnings: warnings}, err
		} else if s.Failure == "" || !errors.Is(err, model.ErrItemNotFound) {
			return Progress{}, err
		}
	}
	if c.ID != s.Submitter && !c.Scope().All {
		return Progress{}, c.Refusal(fmt.Sprintf("follow the ingest of %q", name))
	}
	return Progress{Waiting: s.Waiting, Failure: s.Failure}, nil
}

// RunQueue does the ingests that were enqueued, until the context ends.
func (r *Background) RunQueue(ctx context.Context) {
	if !r.readOnly {
		r.cluster.Keep(ctx, func(ctx context.Context) { r.queue.Run(ctx, ingester{r.writer}) })
	}
}

type ingester struct{ *writer }

func (in ingester) Stored(ctx context.Context, id string) (bool, error) {
	return change(ctx, in.writer, access.System, func(op *operation) (bool, error) {
		// Taking the lock settles what an earlier attempt left open.
		if err := op.lock(id, locks.Exclusive); err != nil {
			return false, err
		}
		_, stored, err := op.store.Tombstone(ctx, id)
		return stored, err
	})
}

func (in ingester) Store(ctx context.Context, w queue.Work) error {
	ctx = logs.WithRequester(ctx, w.Requester)
	_, err := change(ctx, in.writer, w.Caller, func(op *operation) (*model.Object, error) {
		for token, f := range w.Files {
			open := func() (io.ReadCloser, error) { return in.queue.Open(context.WithoutCancel(ctx), token, f) }
			op.intake.received[stagingToken(token)] = &received{&fedora.Content{Open: open, Size: f.Size}, f.SHA256, f.MIMEType, f.FileName}
		}
		return op.deposit(ctx, w.Draft)
	})
	return err
}
