package store

import (
	"context"
	"slices"

	"hatband/adapter/mapping"
	"hatband/fedora"
)

// This file reads what a foreign object itself says about who may see it.

const (
	policyStream    = "POLICY"
	rightsMetadata  = "rightsMetadata"
	embargoMetadata = "embargoMetadata"
)

// grounds are those statements. What follows from them depends on the mapping.
type grounds struct {
	// restrictions hold under any mapping.
	restrictions mapping.Restrictions
	hasRights    bool
	stated       mapping.Statement
	ofDatastream map[string]mapping.Statement
	policy       mapping.Policy
}

// standing is what follows for an object and its datastreams under one mapping.
type standing struct {
	mapping *mapping.Mapping
	// source and digest tell the index which mapping this is.
	source, digest string
	restrictions   mapping.Restrictions
	byDatastream   map[string]mapping.Restrictions
}

func (e *foreignObject) under(source string, m *mapping.Mapping, digest string) *standing {
	s := &standing{
		mapping: m, source: source, digest: digest, byDatastream: make(map[string]mapping.Restrictions),
		restrictions: slices.Concat(e.restrictions, m.ObjectRestrictions(e.stated, e.policy)),
	}
	for i := range e.Datastreams {
		d := &e.Datastreams[i]
		rs := m.DatastreamRestrictions(e.ofDatastream[d.ID], e.policy, d.ID, shownTypes(d, m.History))
		if d.State != fedora.Active {
			rs = append(rs, mapping.Always("it is inactive or deleted")...)
		} else if m.Datastream(d.ID, "", "").Closed {
			rs = append(rs, mapping.Always("a mapping closes it")...)
		}
		if len(rs) > 0 {
			s.byDatastream[d.ID] = rs
		}
	}
	return s
}

// shownTypes are the MIME types of those versions of a datastream that a reader could get.
func shownTypes(d *fedora.Datastream, history bool) (types []string) {
	for i := range d.Versions {
		if v := &d.Versions[i]; history || v == d.Current() {
			types = append(types, v.MIMEType)
		}
	}
	return types
}

func (s *Store) readGrounds(ctx context.Context, e *foreignObject) error {
	e.restrictions = stateRestrictions(e.Object)
	for _, read := range []func(context.Context, *foreignObject) error{s.readPolicy, s.readRights, s.readEmbargo, s.readRelsInt} {
		if err := read(ctx, e); err != nil {
			return err
		}
	}
	return nil
}

// stateRestrictions are those that show without reading a datastream.
func stateRestrictions(o *fedora.Object) mapping.Restrictions {
	switch {
	case o.State == fedora.Inactive:
		return mapping.Always("it is inactive")
	case o.State != fedora.Active:
		return mapping.Always("it is deleted")
	case datastream(o, "FESLPOLICY") != nil:
		return mapping.Always("it has an XACML policy for FeSL")
	}
	return nil
}

// readPolicy takes a policy in any state, as a deleted one may still be meant.
func (s *Store) readPolicy(ctx context.Context, e *foreignObject) error {
	d := datastream(e.Object, policyStream)
	if e.policy.Present = d != nil; d == nil || !s.Mappings.Evaluates() {
		return nil
	}
	doc, err := s.current(ctx, e.PID, d)
	if Unreadable(err) {
		e.policy.Fault = "it lies outside Fedora, or Fedora cannot read it"
		return nil
	}
	e.policy = mapping.ReadPolicy(doc)
	e.size += 2 * int64(len(doc))
	return err
}

func (s *Store) readRights(ctx context.Context, e *foreignObject) error {
	d := datastream(e.Object, rightsMetadata)
	if e.hasRights = d != nil; d == nil {
		return nil
	}
	rs, err := s.hydraRights(ctx, e.PID, d, "its "+d.ID)
	e.restrictions = append(e.restrictions, rs...)
	return err
}

func (s *Store) readEmbargo(ctx context.Context, e *foreignObject) error {
	d := datastream(e.Object, embargoMetadata)
	if d == nil {
		return nil
	}
	doc, err := s.current(ctx, e.PID, d)
	if err != nil && !Unreadable(err) {
		return err
	}
	e.restrictions = append(e.restrictions, mapping.Embargo(doc)...)
	return nil
}

func (s *Store) hydraRights(ctx context.Context, id string, d *fedora.Datastream, where string) (mapping.Restrictions, error) {
	if d.State != fedora.Active {
		return mapping.Always(where + " is not active"), nil
	}
	doc, err := s.current(ctx, id, d)
	if err != nil && !Unreadable(err) {
		return nil, err
	}
	return mapping.HydraRights(where, doc), nil
}

func (s *Store) readRelsInt(ctx context.Context, e *foreignObject) error {
	triples, err := s.triples(ctx, e.Object, relsInt)
	if Unreadable(err) {
		e.restrictions = append(e.restrictions, mapping.Always("its RELS-INT cannot be read")...)
	} else if err != nil {
		return err
	}
	e.terms = append(e.terms, e.mapping.Terms(triples)...)
	e.ofDatastream = e.mapping.DatastreamStatements(triples)
	return nil
}
