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
	foreignContext = "hatband:existing"
	foreignAgent   = "hatband:fedora"
)

// verdict is what holds for a foreign object at one time, given its sources.
type verdict struct {
	basis  model.Basis
	roles  map[string]mapping.Role
	closed map[string]bool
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
		Context: model.Link{ID: e.mapping.Context},
		Model:   model.Link{ID: mapping.BaseModel},
	}
	if s.Context.ID == "" {
		s.Context = model.Link{ID: foreignContext, Title: "Existing objects"}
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

// current decides who may see a foreign object. It is not cached, so that
// neither a change to a governor or a work nor the passing of a date can be overlooked.
func (s foreign) current(ctx context.Context, head *Commit) (*Commit, error) {
	e, now := head.foreign, time.Now()
	c := *head
	c.verdict = verdict{
		basis: model.Basis{
			Sources: map[string]string{e.mappingSource: e.mappingDigest}, Memberships: e.memberships,
			Parts: e.parts, Class: e.mappingSource, Terms: e.terms,
		},
		roles: make(map[string]mapping.Role), closed: make(map[string]bool),
	}
	if err := s.takeRoles(ctx, e, &c.verdict); err != nil {
		return nil, err
	}
	restrictions, err := s.restrictionsWithWorks(ctx, e, &c.verdict.basis, now)
	if err != nil {
		return nil, err
	}
	reason := restrictions.At(now)
	for id, rs := range e.byDatastream {
		c.verdict.closed[id] = rs.At(now) != ""
		restrictions = append(restrictions, rs...)
	}
	c.verdict.basis.Until = restrictions.NextChange(now)
	c.Revision = shortDigest(e.digest, reason, c.verdict.closed, c.verdict.basis.Sources)

	c.Status, c.StatusComment = model.Released, "An existing Fedora object, which a mapping makes public."
	if reason != "" {
		c.Status, c.StatusComment = model.Pending, "An existing Fedora object. It is not public because "+reason+"."
	}
	if c.Latest = c.foreignVersion(len(e.dates)); reason == "" {
		c.Release = model.Version{Number: c.Latest.Number, Date: c.Latest.Date}
	}
	c.Version = c.Latest
	return &c, nil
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
func (s *Store) restrictionsOf(ctx context.Context, e *foreignObject, basis *model.Basis) (mapping.Restrictions, error) {
	restrictions, hasRights := slices.Clone(e.restrictions), e.hasRights
	for _, id := range e.governors {
		b, err := s.bequest(ctx, id)
		if err != nil {
			return nil, err
		}
		basis.Sources[id] = b.digest
		restrictions, hasRights = append(restrictions, b.restrictions...), hasRights || b.hasRights
	}
	if !hasRights && (e.mapping.NeedsRights || len(e.governors) > 0) {
		restrictions = append(restrictions, mapping.Always("no rightsMetadata or defaultRights gives the public read access")...)
	}
	if !e.mapping.Public {
		restrictions = append(restrictions, mapping.Always("no mapping makes it so")...)
	}
	return restrictions, nil
}

// foreignVersion describes the object as of the nth date on which a datastream got a version.
func (c *Commit) foreignVersion(n int) model.Version {
	e := c.foreign
	v := model.Version{Number: n, Date: e.dates[n-1], Status: c.Status, Modifier: c.Creator, Comment: "Written in Fedora."}
	if n < len(e.dates) && !e.mapping.History {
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
