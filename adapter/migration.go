package adapter

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strconv"
	"time"

	"hatband/adapter/access"
	"hatband/adapter/description"
	"hatband/adapter/model"
	"hatband/adapter/store"
	"hatband/fedora"
	"hatband/internal/state"
)

// This file is for the commands that move a repository in.

// reservedIDs keeps the numbers that are never minted.
type reservedIDs struct{ db *state.DB }

func (r reservedIDs) read(ctx context.Context, namespace string) (highest int64, placeholder string, err error) {
	err = r.db.QueryRowContext(context.WithoutCancel(ctx),
		`SELECT highest, placeholder FROM reserved_ids WHERE namespace = $1`, namespace).Scan(&highest, &placeholder)
	if errors.Is(err, sql.ErrNoRows) {
		err = nil
	}
	return highest, placeholder, err
}

func (r reservedIDs) highest(ctx context.Context, namespace string) (int64, error) {
	highest, _, err := r.read(ctx, namespace)
	return highest, err
}

func (r reservedIDs) write(ctx context.Context, namespace string, highest int64, placeholder string) error {
	return r.db.Update(ctx, func(tx *sql.Tx) error {
		_, err := tx.ExecContext(ctx, `
			INSERT INTO reserved_ids (namespace, highest, placeholder) VALUES ($1, $2, $3)
			ON CONFLICT (namespace) DO UPDATE SET highest = $2, placeholder = $3`, namespace, highest, placeholder)
		return err
	})
}

// ReserveIDs keeps the numbers up to highest from being minted in a namespace:
// by Fedora, and by a server that has taken a block of them already.
func (r *Commands) ReserveIDs(ctx context.Context, namespace string, highest int64) error {
	before, leftover, err := r.reserved.read(ctx, namespace)
	if err == nil && leftover != "" {
		err = r.store.Purge(ctx, leftover, nil)
	}
	if err != nil {
		return err
	}
	highest = max(highest, before)
	placeholder := namespace + ":" + strconv.FormatInt(highest+1, 10)
	if err := r.reserved.write(ctx, namespace, before, placeholder); err != nil {
		return err
	}
	if err := r.store.AdvanceCounter(ctx, placeholder); err != nil {
		return err
	}
	return r.reserved.write(ctx, namespace, highest, "")
}

// IndexCopies indexes objects that were put into Fedora directly, and returns
// those that cannot be read, with the cause. It spares Fedora what is in hand.
func (r *Commands) IndexCopies(ctx context.Context, ids []string, inHand store.InHand) (map[string]error, error) {
	result := Rebuilt{Failed: make(map[string]error)}
	err := r.rebuild(store.WithInHand(ctx, inHand), ids, &result, func(int) error { return nil })
	return result.Failed, err
}

// RestoreLock gives an object the lock that it had elsewhere. It
// reports false if that owner holds the lock already.
func (r *Commands) RestoreLock(ctx context.Context, id string, lock model.Lock) (bool, error) {
	return change(ctx, r.writer, access.System, func(op *operation) (bool, error) {
		s, err := op.take(ctx, model.Ref{ID: id}, time.Time{})
		switch {
		case err != nil:
			return false, err
		case !s.Kind.Deposited() && s.Kind != model.ContentRelation || !s.Can(access.Lock.Needs()):
			return false, model.Errorf(model.ErrInvalidContent, "%s is no item, container or content relation of eSciDoc's, and cannot be locked", id)
		case s.Lock != nil && s.Lock.Owner.ID == lock.Owner.ID:
			return false, nil
		case s.Lock != nil:
			return false, lockedOut(op.caller, &s.State)
		case changeable(&s.State) != nil:
			return false, changeable(&s.State)
		}
		w := s.write()
		w.After.Lock = &model.Lock{Owner: lock.Owner, Date: cmp.Or(lock.Date, now())}
		_, err = op.commit(ctx, w)
		return err == nil, err
	})
}

// Pack returns the Fedora objects that hold the versions of one object, given
// oldest first and numbered from 1. A Managed part brings its Data, or the SHA-256
// of one of the files. No content model's rules apply: the versions are history.
func Pack(versions []model.Object, files map[string]*fedora.Content) ([]*fedora.Object, error) {
	writes := make([]*store.Write, len(versions))
	for i, o := range versions {
		o.Content = o.Clone()
		if err := packable(&o); err != nil {
			return nil, err
		}
		dc := description.Read(o.Parts.Data(model.Record, model.MainRecord)).DublinCore()
		if o.Kind == model.Context || o.Kind == model.ContentModel {
			dc = dc.With("title", o.Name).With("description", o.Description)
		}
		if o.Title = dc.First("title"); o.Kind != model.Item && o.Kind != model.ContentRelation {
			o.Name, o.Description = cmp.Or(o.Title, o.Name), cmp.Or(dc.First("description"), o.Description)
		}
		event := model.Event{Type: model.EventUpdate, Date: o.Latest.Date, Agent: o.Latest.Modifier, Comment: o.Latest.Comment}
		if i == 0 {
			event.Type = model.EventCreate
		}
		writes[i] = &store.Write{After: o, Files: files, Event: event, DublinCore: dc.With("identifier", o.ID).Abridged(dcCopyLimit).XML()}
	}
	return store.Pack(writes)
}

func packable(o *model.Object) error {
	for _, rel := range o.Relations {
		if store.Structural(rel.Predicate) {
			return model.Errorf(model.ErrPredicateNotFound, "%q is not a predicate of content relations", rel.Predicate)
		}
	}
	for i := range o.Components {
		k := &o.Components[i]
		if k.ID == o.ID || o.Component(k.ID) != k {
			return model.Errorf(model.ErrInvalidContent, "the id %s is given twice", k.ID)
		}
		if err := packableParts(k.Parts); err != nil {
			return fmt.Errorf("component %s: %w", k.ID, err)
		}
		describeComponent(k)
	}
	return packableParts(o.Parts)
}

func packableParts(parts model.Parts) error {
	for i, p := range parts {
		err := checkName(p, parts[:i].Like(p) != nil)
		switch {
		case err != nil:
		case p.Data != nil:
			p.Storage = model.Managed
			parts[i], err = withData(p, nil, p.Data)
		case p.Storage == model.Redirect && !safeLocation(p.Location):
			err = model.Errorf(model.ErrInvalidContent, "%q is no location to send readers to", p.Location)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
