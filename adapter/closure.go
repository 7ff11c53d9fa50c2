package adapter

import (
	"context"
	"slices"
	"time"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/adapter/rights"
)

// closure is what the rights sections of one version close.
type closure struct {
	closes         func(model.Part) bool
	item           bool
	groups, shared map[string]bool
}

// isRights goes by what a section holds, since PREMIS allows rights amid provenance.
func isRights(p model.Part) bool { return p.Purpose != "" && rights.Present(p.Data) }

// closuresIn returns the reasons for which a part closes files at present.
func (r *reader) closuresIn(p model.Part) []rights.Closure {
	if p.Purpose == "" {
		return nil
	}
	return rights.Closures(p.Data, time.Now(), r.allowing)
}

// closureOf is the closure at present.
func (r *reader) closureOf(o *model.Object) closure { return closureBy(o, r.closesNow) }

func (r *reader) closesNow(p model.Part) bool { return len(r.closuresIn(p)) > 0 }

func closureBy(o *model.Object, closes func(model.Part) bool) closure {
	c := closure{closes: closes, groups: make(map[string]bool), shared: make(map[string]bool)}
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
		closed = closed || c.closes(p)
	}
	return closed
}

// closedByRights reports whether rights keep a file from all but staff: those of
// its own version, of the latest, or of the last that held the file.
func (r *reader) closedByRights(ctx context.Context, v view, k *model.Component) (bool, error) {
	return r.closedBy(ctx, v, k, r.closesNow)
}

// closedBy is closedByRights if just those parts close that closes holds for.
func (r *reader) closedBy(ctx context.Context, v view, k *model.Component, closes func(model.Part) bool) (bool, error) {
	if v.Object != v.whole {
		// Rights hold even where the caller is not shown them.
		v.Object, k = v.whole, v.whole.Component(k.ID)
	}
	closed := closureBy(v.Object, closes)
	// Rights are put on the main file among the public ones. A restricted file may be the one that they mean.
	if closed.covers(k) || k.File() != nil && k.File().Closed && len(closed.groups) > 0 {
		return true, nil
	}
	for n := v.Latest.Number; n > v.Version.Number; n-- {
		later, err := r.store.Read(ctx, v.head, n)
		if err != nil {
			return true, err
		}
		closed, held := closureBy(later, closes), later.Component(k.ID)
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

// concealed returns an object without what would give closed bytes away: the inline
// streams once it is withdrawn, and the location of whatever a later version, an original,
// a withdrawal, a visibility or a grant of any kind may close. Such content is reached by
// the route that checks permission and then redirects. The result depends neither on the
// caller nor on the time, so what is rendered from it can be cached.
func concealed(o *model.Object) *model.Object {
	withdrawn := o.Status == model.Withdrawn
	if !withdrawn && !slices.ContainsFunc(o.Parts, isRedirect) && !slices.ContainsFunc(o.Components, func(k model.Component) bool { return redirects(&k) }) {
		return o
	}
	shown, current := *o, !withdrawn && o.Version.Number == o.Latest.Number
	shown.Content = o.Clone()
	for i := range shown.Parts {
		if p := &shown.Parts[i]; p.Role == model.Stream && (!current || p.Inherited) {
			if isRedirect(*p) {
				p.Location = ""
			} else if withdrawn {
				p.Data = nil
			}
		}
	}
	possible := closureBy(o, isRights)
	for i := range shown.Components {
		if k := &shown.Components[i]; redirects(k) && (!current || k.Inherited || k.Visibility != model.Public || possible.covers(k)) {
			k.File().Location = ""
		}
	}
	return &shown
}

func isRedirect(p model.Part) bool { return p.Storage == model.Redirect }

func redirects(k *model.Component) bool { return k.File() != nil && isRedirect(*k.File()) }

// Locations returns, by component id, where the files lie that an object only
// refers to, as far as the caller may download them now.
func (r *Repository) Locations(ctx context.Context, c access.Caller, o *model.Object) (map[string]string, error) {
	v, err := r.view(ctx, c, model.Ref{ID: o.ID, Version: o.Version.Number})
	if err != nil {
		return nil, err
	}
	locations := make(map[string]string)
	if err := r.addLocations(ctx, c, v, locations); err != nil || v.Origin.ID == "" || v.Status == model.Withdrawn {
		return locations, err
	}
	if v, err = r.original(ctx, c, v.Origin); err == nil {
		err = r.addLocations(ctx, c, v, locations)
	} else if unseen(err) {
		err = nil
	}
	return locations, err
}

func (r *reader) addLocations(ctx context.Context, c access.Caller, v view, locations map[string]string) error {
	staff := v.isStaff(c, "")
	for i := range v.Components {
		k := &v.Components[i]
		if !redirects(k) {
			continue
		}
		if !staff {
			if err := r.permitFile(ctx, c, v, k); unseen(err) {
				continue
			} else if err != nil {
				return err
			}
		}
		locations[k.ID] = k.File().Location
	}
	return nil
}
