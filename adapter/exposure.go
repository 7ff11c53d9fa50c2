package adapter

import (
	"cmp"
	"context"
	"database/sql"
	"slices"
	"time"

	"hatband/adapter/access"
	"hatband/adapter/closings"
	"hatband/adapter/index"
	"hatband/adapter/model"
	"hatband/internal/state"
)

// This file is for the survey, which asks what the public would get before anybody serves it.

// Exposure is what an anonymous caller gets of an object.
type Exposure struct {
	// Object is the version that they get, or else the latest, with its closed parts.
	*model.Object
	// Closed has each reason why they get nothing. It is empty for a public object.
	Closed []string
	// OlderVersions counts the other versions that they can ask for.
	OlderVersions int
	// Held has the files, streams and records of a public object.
	Held []ExposedPart
}

// ExposedPart is a part, with the reasons why the public does not get it, if there are any.
type ExposedPart struct {
	model.Part
	// Component is the id of the file that it is or describes.
	Component string
	Closed    []string
}

// Exposure asks as a protocol would. The answer for a part of a work is right only
// once the works that name it are in the index.
func (r *Commands) Exposure(ctx context.Context, id string) (Exposure, error) {
	var anybody access.Caller
	v, err := r.view(ctx, anybody, model.Ref{ID: id})
	if unseen(err) {
		s, err := r.latest(ctx, id)
		if err != nil {
			return Exposure{}, err
		}
		return Exposure{Object: s.Object, Closed: whyClosed(&s.State)}, nil
	} else if err != nil {
		return Exposure{}, err
	}
	shown, err := r.withOriginal(ctx, anybody, v.whole)
	if err != nil {
		return Exposure{}, err
	}
	e := Exposure{Object: shown}
	for _, p := range exposable(shown) {
		// A record is served inside its object's documents. Other bytes have a check of their own.
		if p.Role == model.File || p.Role == model.Stream {
			_, err := r.readablePart(ctx, anybody, model.PartRef{Ref: model.Ref{ID: id}, Component: p.Component, Role: p.Role, Name: p.Name})
			if unseen(err) {
				p.Closed = whyRefused(shown, p)
			} else if err != nil {
				return e, err
			}
		}
		e.Held = append(e.Held, p)
	}
	for _, p := range exposable(v.whole) {
		if p.Part.Closed && !slices.ContainsFunc(e.Held, func(h ExposedPart) bool { return h.Pin == p.Pin }) {
			p.Closed = whyRefused(v.whole, p)
			e.Held = append(e.Held, p)
		}
	}
	e.OlderVersions, err = r.olderVersions(ctx, anybody, v)
	return e, err
}

func exposable(o *model.Object) (parts []ExposedPart) {
	add := func(k model.Component, p model.Part) {
		if p.Role == model.File {
			p.Title, p.MIMEType = cmp.Or(k.MadeName, k.SavedAs()), cmp.Or(k.MIMEType, p.MIMEType)
		}
		if p.Role == model.File || p.Role == model.Stream || p.Role == model.Record || p.Role == model.Section {
			parts = append(parts, ExposedPart{Part: p, Component: k.ID})
		}
	}
	for _, p := range o.Parts {
		add(model.Component{}, p)
	}
	for _, k := range o.Components {
		for _, p := range k.Parts {
			add(k, p)
		}
	}
	return parts
}

func (r *Commands) olderVersions(ctx context.Context, c access.Caller, v view) (n int, _ error) {
	if v.Version.Number <= 1 {
		return 0, nil
	}
	entries, err := r.store.History(ctx, v.head)
	for _, e := range entries {
		if e.Number < v.Version.Number && c.MayRead(v.target, e.Status) {
			n++
		}
	}
	return n, err
}

func reasonsOf(s *model.State, datastream string) (reasons []string) {
	for _, r := range s.Restrictions {
		if r.Embargo && !r.Until.IsZero() {
			r.Reason += " until " + r.Until.UTC().Format(time.DateOnly)
		}
		if r.Datastream == datastream && !slices.Contains(reasons, r.Reason) {
			reasons = append(reasons, r.Reason)
		}
	}
	return reasons
}

// whyClosed only words a refusal. Each reason completes "It is not public because".
func whyClosed(s *model.State) []string {
	switch reasons := reasonsOf(s, ""); {
	case reasons != nil:
		return reasons
	case s.Unpublished:
		return []string{"it is unpublished"}
	}
	return []string{"its status is " + string(s.Status)}
}

func whyRefused(o *model.Object, p ExposedPart) []string {
	switch k := o.Component(p.Component); {
	case p.Part.Closed:
		if reasons := reasonsOf(&o.State, p.Pin.Datastream); reasons != nil {
			return reasons
		}
	case o.Status == model.Withdrawn:
		return []string{"its object is withdrawn"}
	case k != nil && k.Visibility != model.Public:
		return []string{"its visibility is " + k.Visibility}
	}
	return []string{"its rights, or a later version, close it"}
}

// Inherit makes a new state store judge as a server would on an existing one, which
// stays open and is only read. That one knows what Fedora no longer tells: the
// closings that a restore has undone, and the works that are gone. Call it before any read.
func (r *Commands) Inherit(ctx context.Context, from *state.DB) error {
	theirs, ours := index.New(from).NamedBy, r.store.NamedBy
	if _, err := theirs(ctx, ""); err != nil {
		return err
	}
	r.store.NamedBy = func(ctx context.Context, part string) ([]string, error) {
		then, err := theirs(ctx, part)
		if err != nil {
			return nil, err
		}
		now, err := ours(ctx, part)
		return slices.Compact(slices.Sorted(slices.Values(slices.Concat(then, now)))), err
	}
	return from.View(ctx, func(source *sql.Tx) error {
		return r.db.UpdateLazily(ctx, func(tx *sql.Tx) error {
			return closings.Each(ctx, source, func(c model.Closing) error { return closings.Insert(ctx, tx, c) })
		})
	})
}

// Misfits returns the [Misfits] of the mappings in use.
func (r *Commands) Misfits(ctx context.Context) ([]string, error) {
	return Misfits(ctx, r.index, r.store.Mappings)
}
