package store

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"
	"time"

	"hatband/adapter/mapping"
	"hatband/adapter/model"
)

// Stand-ins for what eSciDoc's documents need and Fedora does not have.
const (
	// ForeignContext is that of the objects for which no mapping names one. It cannot be read.
	ForeignContext = "hatband:existing"
	// ForeignContextTitle stands for its name.
	ForeignContextTitle = "Existing objects"
	foreignAgent        = "hatband:fedora"
)

// verdict is what holds for a foreign object at one time, given its sources.
type verdict struct {
	basis   model.Basis
	mapping *mapping.Mapping
	roles   map[string]mapping.Role
	closed  map[string]bool
}

// Basis says of any but a foreign object only how it stands as a work.
func (c *Commit) Basis() model.Basis {
	b := c.verdict.basis
	b.AsWork = work{head: c}.digest()
	return b
}

func (e *foreignObject) state() model.State {
	s := model.State{
		ID: e.PID, Kind: model.Item, Abilities: foreignAbilities, Created: e.Created, Modified: e.Modified, Status: model.Pending,
		Creator: model.Link{ID: foreignAgent, Title: cmp.Or(e.OwnerID, "Fedora")},
		Context: contextOf(e.mapping), Model: model.Link{ID: mapping.BaseModel}, Genre: e.mapping.Genre, RightToLeft: e.rightToLeft,
	}
	if len(e.models) > 0 {
		s.Model.ID = e.models[0]
	}
	holdsMembers := slices.ContainsFunc(e.memberships, func(m model.Membership) bool { return m.Container == e.PID })
	if e.mapping.Kind == "container" || e.mapping.Kind == "" && holdsMembers {
		s.Kind = model.Container
	}
	return s
}

func contextOf(m *mapping.Mapping) model.Link {
	if m.Context == "" {
		return model.Link{ID: ForeignContext, Title: ForeignContextTitle}
	}
	return model.Link{ID: m.Context}
}

// current decides who may see a foreign object. It is not cached, so that
// neither a change to a governor or a work nor the passing of a date can be overlooked.
func (s foreign) current(ctx context.Context, head *Commit) (*Commit, error) {
	e, now := head.foreign, time.Now()
	c := *head
	c.verdict = verdict{
		basis: model.Basis{Sources: map[string]string{e.standing.source: e.standing.digest}, Memberships: e.memberships, Parts: e.named, Terms: e.terms},
		roles: make(map[string]mapping.Role), closed: make(map[string]bool),
	}
	if err := s.takeRoles(ctx, e, &c.verdict); err != nil {
		return nil, err
	}
	a, err := s.ascend(ctx, e, &c.verdict.basis, now)
	if err != nil {
		return nil, err
	}
	c.verdict.mapping, c.verdict.basis.Class, c.Context = a.own.mapping, a.own.source, contextOf(a.own.mapping)
	if a.grants {
		c.Abilities |= model.TakeGrants
	}
	c.Restrictions = a.restrictions.At(now, "")
	c.setStatus()
	all := a.restrictions
	for _, d := range e.Datastreams {
		rs := a.own.byDatastream[d.ID]
		if inForce := rs.At(now, d.ID); inForce != nil {
			c.verdict.closed[d.ID], c.Restrictions = true, append(c.Restrictions, inForce...)
		}
		all = append(all, rs...)
	}
	c.verdict.basis.Until = all.NextChange(now)
	c.Revision = revisionOf(&c)
	if c.Latest = c.foreignVersion(len(e.dates)); c.Status == model.Released {
		c.Release = model.Version{Number: c.Latest.Number, Date: c.Latest.Date}
	}
	c.Version = c.Latest
	return &c, nil
}

// setStatus goes by the restrictions of the whole object. One that some readers may see
// is released, but hidden from the public. Its comment is for them too, so it names nobody.
func (c *Commit) setStatus() {
	const lead = "An existing Fedora object"
	switch i := slices.IndexFunc(c.Restrictions, func(r model.Restriction) bool { return r.Readers == nil }); {
	case i >= 0:
		c.Status, c.StatusComment = model.Pending, lead+". It is not public because "+c.Restrictions[i].Reason+"."
	case c.Restrictions != nil:
		c.Status, c.Unpublished, c.StatusComment = model.Released, true, lead+", which only some readers may see."
	default:
		c.Status, c.StatusComment = model.Released, lead+", which a mapping makes public."
	}
}

// revisionOf covers all that a reading of the object depends on.
func revisionOf(c *Commit) string {
	words := []string{c.foreign.digest}
	for _, r := range c.Restrictions {
		words = append(words, r.Datastream, r.Reason)
		for _, reader := range r.Readers {
			words = append(words, string(reader))
		}
	}
	return shortDigest(strings.Join(words, "\n"), c.verdict.basis.Sources)
}

// takeRoles takes in what the object's content models say of its datastreams.
func (s *Store) takeRoles(ctx context.Context, e *foreignObject, v *verdict) error {
	for _, id := range e.models {
		b, err := s.bequest(ctx, id)
		if err != nil {
			return err
		}
		v.basis.Sources[id] = b.digest
		maps.Copy(v.roles, b.roles)
	}
	return nil
}

// restrictionsOf returns what the object, its governors and its mapping restrict it by.
func (s *Store) restrictionsOf(ctx context.Context, e *foreignObject, own *standing, basis *model.Basis) (mapping.Restrictions, error) {
	restrictions, hasRights := slices.Clone(own.restrictions), e.hasRights
	for _, id := range e.governors {
		b, err := s.bequest(ctx, id)
		if err != nil {
			return nil, err
		}
		basis.Sources[id] = b.digest
		restrictions, hasRights = append(restrictions, b.restrictions...), hasRights || b.hasRights
	}
	if !hasRights && (own.mapping.NeedsRights || len(e.governors) > 0) {
		restrictions = append(restrictions, mapping.Always("no rightsMetadata or defaultRights gives the public read access")...)
	}
	if !own.mapping.Public {
		restrictions = append(restrictions, mapping.Always("no mapping makes it so")...)
	}
	return restrictions, nil
}

// foreignVersion describes the object as of the nth date on which a datastream got a version.
func (c *Commit) foreignVersion(n int) model.Version {
	e := c.foreign
	v := model.Version{Number: n, Date: e.dates[n-1], Status: c.Status, Modifier: c.Creator, Comment: "Written in Fedora."}
	if n < len(e.dates) && !c.verdict.mapping.History {
		v.Status = model.Pending
	}
	var written []string
	for i := range e.Datastreams {
		d := &e.Datastreams[i]
		if at := versionAsOf(d, v.Date); at != nil && at.Created.Equal(v.Date) && !c.verdict.closed[d.ID] {
			written = append(written, d.ID)
		}
	}
	if len(written) > 0 {
		v.Comment = "Written in Fedora: " + strings.Join(written, ", ") + "."
	}
	return v
}

func (foreign) history(_ context.Context, c *Commit) ([]model.HistoryEntry, error) {
	var entries []model.HistoryEntry
	for n := c.Latest.Number; n > 0; n-- {
		v := c.foreignVersion(n)
		event := model.Event{Type: model.EventUpdate, Date: v.Date, Agent: v.Modifier, Comment: v.Comment}
		if n == 1 {
			event.Type = model.EventCreate
		}
		entries = append(entries, model.HistoryEntry{Version: v, Created: v.Date, Events: []model.Event{event}})
	}
	return entries, nil
}

// visibility holds for a datastream in every version.
func (foreign) visibility(_ context.Context, head *Commit, datastream string) (string, error) {
	if head.verdict.closed[datastream] {
		return model.Private, nil
	}
	return model.Public, nil
}
