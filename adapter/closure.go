package adapter

import (
	"context"
	"time"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/adapter/rights"
)

// closure is what the rights sections of one version close at present.
type closure struct {
	item           bool
	groups, shared map[string]bool
}

func closes(p model.Part) bool {
	return p.Purpose == model.Rights && rights.Closed(p.Data, time.Now())
}

func closureOf(o *model.Object) closure {
	c := closure{groups: make(map[string]bool), shared: make(map[string]bool)}
	var shared map[string]bool
	for _, p := range o.Parts {
		if !closes(p) {
			continue
		}
		if shared == nil {
			shared = o.SharedSections()
		}
		switch {
		case p.Of != "":
			c.groups[p.Of] = true
		case shared[p.Name]:
			c.shared[p.Name] = true
		default:
			c.item = true
		}
	}
	return c
}

// covers also counts the rights of a bitstream, whose bytes the file holds.
func (c closure) covers(k *model.Component) bool {
	closed := c.item || c.groups[k.Category]
	for _, name := range k.Shares {
		closed = closed || c.shared[name]
	}
	for _, p := range k.Parts {
		closed = closed || closes(p)
	}
	return closed
}

// closedByRights reports whether rights keep a file from all but staff: those of
// its own version, of the latest, or of the last that held the file.
func (r *Repository) closedByRights(ctx context.Context, v view, k *model.Component) (bool, error) {
	if v.Existing {
		// Rights hold even where the caller is not shown them.
		whole, err := r.store.Read(ctx, v.head, v.Version.Number)
		if err != nil {
			return true, err
		}
		if v.Object, k = whole, whole.Component(k.ID); k == nil {
			return true, nil
		}
	}
	if closureOf(v.Object).covers(k) {
		return true, nil
	}
	for n := v.Latest.Number; n > v.Version.Number; n-- {
		later, err := r.store.Read(ctx, v.head, n)
		if err != nil {
			return true, err
		}
		closed, held := closureOf(later), later.Component(k.ID)
		if n == v.Latest.Number && (closed.item || closed.groups[k.Category]) {
			return true, nil
		}
		if held != nil {
			return closed.covers(held), nil
		}
	}
	return false, nil
}

// isStaff reports whether the caller reads a file however closed it is. Without
// a component, the question is of all files.
func (v view) isStaff(c access.Caller, component string) bool {
	return c.MayDownload(v.target, v.Version.Status, component, model.Private)
}

// Withheld returns the ids of the components whose file is only referred to, and
// which the caller may not download. Their locations would give them away.
func (r *Repository) Withheld(ctx context.Context, c access.Caller, o *model.Object) (map[string]bool, error) {
	ref := model.Ref{ID: o.ID, Version: o.Version.Number}
	v, err := r.view(ctx, c, ref)
	if err != nil || v.Origin.ID == "" && v.isStaff(c, "") {
		return nil, err
	}
	withheld := make(map[string]bool)
	for i, k := range o.Components {
		if f := k.File(); f == nil || f.Storage != model.Redirect {
			continue
		}
		if k.Inherited {
			_, err = r.readablePart(ctx, c, model.PartRef{Ref: ref, Component: k.ID, Role: model.File})
		} else {
			err = r.permitFile(ctx, c, v, &o.Components[i])
		}
		if unseen(err) {
			withheld[k.ID] = true
		} else if err != nil {
			return nil, err
		}
	}
	return withheld, nil
}
