package adapter

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"hatband/adapter/access"
	"hatband/adapter/locks"
	"hatband/adapter/model"
	"hatband/adapter/store"
)

// PIDKind says what a persistent identifier names.
type PIDKind int

// A PID names an object, its latest version, or the file of a component.
const (
	ObjectPID PIDKind = iota
	VersionPID
	ContentPID
)

// PIDRequest asks for a persistent identifier.
type PIDRequest struct {
	Of        PIDKind
	Component string
	// PID is the one to store. Without it, one is minted.
	PID string
	// Seen is as in [Change].
	Seen time.Time
}

func (r *reader) mintPID(id string) string { return r.handlePrefix + id }

// AssignPID gives a PID to something that has none. It makes no version.
func (r *Repository) AssignPID(ctx context.Context, c access.Caller, ref model.Ref, req PIDRequest) (pid string, o *model.Object, err error) {
	o, err = change(ctx, r.writer, c, func(op *operation) (*model.Object, error) {
		s, err := op.begin(ctx, ref, access.AssignPID, req.Seen)
		if err != nil {
			return nil, err
		}
		if err := changeable(&s.State); err != nil {
			return nil, err
		}
		w := s.write()
		slot, name, event, err := pidSlot(w, req)
		if err != nil {
			return nil, err
		}
		if *slot != "" {
			return nil, model.Errorf(model.ErrInvalidStatus, "%s has the PID %s already, which cannot change", name, *slot)
		}
		if req.Of == ContentPID {
			if name, err = op.contentName(ctx, s, name); err != nil {
				return nil, err
			}
		}
		pid = cmp.Or(strings.TrimSpace(req.PID), op.mintPID(name))
		if err := op.claimPID(ctx, pid, s.ID, name); err != nil {
			return nil, err
		}
		*slot = pid
		record(w, event, c.Link(), "PID "+pid+assignedTo+name+".")
		return op.commit(ctx, w)
	})
	return pid, o, err
}

// contentName returns the name of a component's present file. If earlier files of it
// have had PIDs, the name has a number, so that no PID is minted for two contents.
func (op *operation) contentName(ctx context.Context, s subject, component string) (string, error) {
	history, err := op.store.History(ctx, s.head)
	number := 1
	for _, version := range history {
		for _, e := range version.Events {
			if e.Type == model.EventContentPID && namesComponent(e.Comment, component) {
				number++
			}
		}
	}
	if number == 1 {
		return component, err
	}
	return model.Ref{ID: component, Version: number}.String(), err
}

const assignedTo = " assigned to "

// namesComponent reports whether the comment of an assignment is about a component.
// eSciDoc's comments do not say, so each may be.
func namesComponent(comment, component string) bool {
	at := strings.LastIndex(comment, assignedTo)
	if at < 0 || !strings.HasPrefix(comment, "PID ") {
		return true
	}
	name := strings.TrimSuffix(comment[at+len(assignedTo):], ".")
	return name == component || strings.HasPrefix(name, component+":")
}

// claimPID refuses a PID that another object has, or an older object could take
// it from a newer one. Nobody can block the PID that is minted for a name.
func (op *operation) claimPID(ctx context.Context, pid, object, name string) error {
	if pid == op.mintPID(name) {
		return nil
	}
	if err := errors.Join(op.held.Need("holders of "+pid, locks.Exclusive), op.currentIndex(pid)); err != nil {
		return err
	}
	holders, err := op.catalogue.ByPID(ctx, pid)
	if slices.ContainsFunc(holders, func(ref model.PartRef) bool { return ref.ID != object }) {
		return model.Errorf(model.ErrAlreadyExists, "another object has the PID %s already", pid)
	}
	return err
}

// pidSlot returns where in a write the PID goes, and the id of what it names.
func pidSlot(w *store.Write, req PIDRequest) (slot *string, name string, event model.EventType, err error) {
	o := &w.After
	switch req.Of {
	case ObjectPID:
		return &o.PID, o.ID, model.EventObjectPID, nil
	case VersionPID:
		name = model.Ref{ID: o.ID, Version: o.Latest.Number}.String()
		if o.Latest.Status == model.Released && o.Latest.PID == "" {
			err = model.Errorf(model.ErrInvalidStatus, "%s is released; a version gets its PID before that", name)
		}
		return &o.Latest.PID, name, model.EventVersionPID, err
	}
	o.Content = o.Clone()
	k := o.Component(req.Component)
	if k == nil {
		return nil, "", "", componentNotFound(o, req.Component)
	}
	k.Pin = model.Pin{}
	return &k.PID, k.ID, model.EventContentPID, nil
}

// ResolvePID returns what a PID names, if the caller may read that. Where
// several objects claim one PID, the one that it was minted for has it, or else the oldest.
func (r *Repository) ResolvePID(ctx context.Context, c access.Caller, pid string) (model.PartRef, error) {
	minted := func(ref model.PartRef) bool { return pid == r.mintPID(cmp.Or(ref.Component, ref.String())) }
	refs, err := decide(ctx, r.reader, func() ([]model.PartRef, error) {
		refs, err := r.catalogue.ByPID(ctx, pid)
		if i := slices.IndexFunc(refs, minted); i >= 0 {
			return refs[i : i+1], nil
		}
		return refs, err
	})
	if err != nil {
		return model.PartRef{}, err
	}
	var (
		found   model.PartRef
		created time.Time
	)
	for _, ref := range refs {
		v, err := r.view(ctx, c, model.Ref{ID: ref.ID, Version: ref.Version})
		if unseen(err) {
			continue
		} else if err != nil {
			return model.PartRef{}, err
		}
		visible := ref.Component == "" || v.Component(ref.Component) != nil
		if visible && (found.ID == "" || v.Created.Before(created)) {
			found, created = ref, v.Created
			found.Kind = v.Kind
		}
	}
	if found.ID == "" {
		return found, model.Errorf(model.ErrNotFound, "nothing has the PID %q", pid)
	}
	return found, nil
}
