package adapter

import (
	"cmp"
	"context"
	"strings"

	"hatband/adapter/access"
	"hatband/adapter/locks"
	"hatband/adapter/model"
	"hatband/adapter/store"
	"hatband/fedora"
)

// Create stores a new object: an item, container or content model as pending,
// a context or unit as created.
func (r *Repository) Create(ctx context.Context, c access.Caller, d model.Draft) (*model.Object, error) {
	return r.create(ctx, c, access.Create, d)
}

func (r *Repository) create(ctx context.Context, c access.Caller, action access.Action, d model.Draft) (*model.Object, error) {
	if err := r.provideDefaults(ctx, c, action, d); err != nil {
		return nil, err
	}
	return change(ctx, r.writer, c, func(op *operation) (*model.Object, error) {
		w, err := op.creation(ctx, action, d)
		if err != nil {
			return nil, err
		}
		return op.commitForCaller(ctx, w)
	})
}

// commitForCaller is commit with the result as Retrieve would give it.
func (op *operation) commitForCaller(ctx context.Context, w *store.Write) (*model.Object, error) {
	o, err := op.commit(ctx, w)
	if err != nil {
		return nil, err
	}
	return op.shownToCaller(ctx, o)
}

// shownToCaller completes an object that has just been stored.
func (op *operation) shownToCaller(ctx context.Context, o *model.Object) (*model.Object, error) {
	shown, err := op.withOriginal(ctx, op.caller, o)
	return shown, op.storedAnyway(ctx, o.ID, err)
}

// creation checks a draft, and returns the write that creates it.
func (op *operation) creation(ctx context.Context, action access.Action, d model.Draft) (*store.Write, error) {
	w, err := op.placed(ctx, action, d)
	if err != nil {
		return nil, err
	}
	o := &w.After
	if op.caller.Exact {
		w.Build = ESciDocBuild
	}
	if err := op.giveID(ctx, w, d.ID); err != nil {
		return nil, err
	}
	if err := op.fill(ctx, w, d.Content); err != nil {
		return nil, err
	}
	comment := cmp.Or(d.Comment, string(o.Kind)+" "+o.ID+" created.")
	sign(w, model.EventCreate, op.caller.Link(), comment)
	o.Created, o.StatusComment, o.Latest.Status = o.Modified, comment, o.Status
	if action == access.Ingest {
		if err := op.keepPast(ctx, o, d); err != nil {
			return nil, err
		}
	}
	members, broken, err := op.checkMembers(ctx, o, linkIDs(d.Members), false)
	if err != nil {
		return nil, err
	}
	// A grant can be older than the object that has its id.
	if err := op.checkReach(ctx, o.ID, members, false); err != nil {
		return nil, err
	}
	o.Members = members
	return w, op.enforce(ctx, o, stageOf(o.Latest.Status), broken...)
}

// placed starts the write of a new object, in a place where the caller may put it.
func (op *operation) placed(ctx context.Context, action access.Action, d model.Draft) (_ *store.Write, err error) {
	s := model.State{Kind: d.Kind, Identifier: d.Identifier, Creator: op.caller.Link(), Status: model.Created, Latest: model.Version{Number: 1}}
	what := string(action) + " a new " + d.Kind.Noun()
	if d.Kind.Versioned() {
		s.Status, s.PID = model.Pending, strings.TrimSpace(d.PID)
	}
	if d.Kind == model.ContentRelation {
		s.Status = model.Pending
	}
	if op.caller.Anonymous() {
		return nil, op.caller.Refusal(what)
	}
	if d.Kind.Deposited() {
		if s.Context, err = op.receivingContext(ctx, d.Context); err != nil {
			return nil, err
		}
		what += " in context " + d.Context
	}
	above, err := op.unitsAbove(ctx, op.caller, d.Kind, d.Units)
	if err != nil {
		return nil, err
	}
	if !op.caller.May(action, access.Target{State: &s, Ancestors: above}) {
		return nil, op.caller.Refusal(what)
	}
	if d.Kind.Deposited() {
		if d.Model == "" {
			return nil, model.Errorf(model.ErrMissingValue, "no content model is given")
		}
		if err := op.lockPlace(d.Model, locks.Shared); err != nil {
			return nil, err
		}
		m, err := op.referenced(ctx, model.ContentModel, d.Model)
		if err != nil {
			return nil, err
		}
		s.Model = model.Link{ID: m.ID, Title: m.Title}
	}
	return &store.Write{After: model.Object{State: s}}, nil
}

// giveID gives a new object the chosen id, or else a minted one, and locks it.
func (op *operation) giveID(ctx context.Context, w *store.Write, chosen string) error {
	if chosen == "" {
		ids, err := op.store.MintIDs(ctx, 1)
		if err != nil {
			return err
		}
		w.After.ID = ids[0]
		return op.lock(ids[0], locks.Exclusive)
	}
	if err := fedora.ValidPID(chosen); err != nil {
		return model.Errorf(model.ErrInvalidContent, "%w", err)
	}
	if err := op.lock(chosen, locks.Exclusive); err != nil {
		return err
	}
	tombstone, taken, err := op.store.Tombstone(ctx, chosen)
	if taken {
		return model.Errorf(model.ErrAlreadyExists, "there is an object %s already", chosen)
	}
	if w.After.ID, w.Base = chosen, tombstone; err != nil {
		return err
	}
	return op.checkNotBarred(ctx, chosen)
}

func linkIDs(links []model.Link) []string {
	ids := make([]string, len(links))
	for i, l := range links {
		ids[i] = l.ID
	}
	return ids
}
