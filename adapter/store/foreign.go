package store

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io"
	"slices"
	"strings"
	"time"

	"hatband/adapter/mapping"
	"hatband/adapter/model"
	"hatband/fedora"
	"hatband/rdf"
)

// foreign is the layout of the objects that neither we nor eSciDoc wrote. They stay their
// application's, and have no commits. One call for the FOXML tells, for one instant, all
// versions of all their datastreams.
type foreign struct{ *Store }

// foreignAbilities are few, since Fedora has no transactions: a second datastream would
// be a second write that could fail alone.
const foreignAbilities = model.EditRecords | model.HoldFiles

const (
	relsInt         = "RELS-INT"
	auditTrail      = "AUDIT"
	rightsMetadata  = "rightsMetadata"
	embargoMetadata = "embargoMetadata"
	// maxRecord is the size beyond which an XML datastream is a file.
	maxRecord = 4 << 20
)

// foreignObject is what such an object says of itself, under the site's mappings.
type foreignObject struct {
	// Object has no content and no audit trail.
	*fedora.Object
	digest string
	// dates are those of the versions, oldest first.
	dates []time.Time

	models, governors []string
	memberships       []model.Membership
	// wholes are what it says it belongs to, and parts, which are sorted, what it says belongs to it.
	wholes  []mapping.Whole
	parts   []string
	terms   []model.Term
	mapping *mapping.Mapping
	// mappingSource and mappingDigest tell the index which mapping this is.
	mappingSource, mappingDigest string

	restrictions mapping.Restrictions
	byDatastream map[string]mapping.Restrictions
	hasRights    bool
}

// noObject reports whether a call failed for want of the whole object. Where
// Fedora words that otherwise, finding it out costs another call.
func noObject(err error) bool {
	e, ok := errors.AsType[*fedora.Error](err)
	return ok && missing(err) && strings.Contains(e.Detail, "not found in low-level storage")
}

// Unreadable reports whether a read failed for a cause that lies in one object,
// such as damage or a policy, so that work on others can go on.
func Unreadable(err error) bool {
	return errors.Is(err, model.ErrIntegrity) || errors.Is(err, fedora.ErrUnauthorized) || errors.Is(err, fedora.ErrInvalid) ||
		fedora.ServerError(err)
}

// foreignHead returns a head that nobody but the administrators may read, until
// [foreign.current] has been through it.
func (s *Store) foreignHead(ctx context.Context, id string, asked time.Time) (*Commit, int64, error) {
	if strings.HasPrefix(id, "fedora-system:") {
		return nil, 0, errAbsent
	}
	e, err := s.loadForeign(ctx, id)
	if err != nil {
		return nil, 0, err
	}
	c := &Commit{foreign: e, fetched: asked, size: e.cost()}
	c.State = e.state()
	return c, c.cost(), nil
}

func (s *Store) objectXML(ctx context.Context, id string) (o *fedora.Object, digest string, err error) {
	body, err := s.fedora.GetObjectXML(ctx, id)
	if missing(err) {
		return nil, "", errAbsent
	} else if err != nil {
		return nil, "", failed(err)
	}
	defer body.Close()
	hash := sha256.New()
	o, err = fedora.ReadFOXML(io.TeeReader(body, hash))
	return o, hex.EncodeToString(hash.Sum(nil)), failed(err)
}

func (s *Store) loadForeign(ctx context.Context, id string) (*foreignObject, error) {
	o, sum, err := s.objectXML(ctx, id)
	if err != nil {
		return nil, err
	}
	triples, err := s.triples(ctx, o, relsExt)
	if err != nil {
		return nil, err
	} else if slices.ContainsFunc(triples, Marks) || holdsCommit(o) {
		return nil, errAbsent
	}
	e := &foreignObject{Object: o, digest: sum, models: mapping.Models(triples), governors: mapping.Governors(triples)}
	namespace, _, _ := strings.Cut(id, ":")
	e.mappingSource = mappingSource(namespace, e.models)
	e.mapping, e.mappingDigest = s.mappingOf(e.mappingSource)
	e.memberships = e.mapping.Memberships(id, triples)
	e.wholes, e.parts = e.mapping.Wholes(id, triples), e.mapping.Parts(id, triples)
	e.terms = e.mapping.Terms(triples)
	e.restrictions = slices.Concat(ownRestrictions(o), e.mapping.Restrictions(triples...))
	if err := s.restrictByRights(ctx, e); err != nil {
		return nil, err
	}
	if err := s.restrictByEmbargo(ctx, e); err != nil {
		return nil, err
	}
	if err := s.restrictDatastreams(ctx, e); err != nil {
		return nil, err
	}
	e.outline()
	return e, nil
}

// holdsCommit reports whether a write of ours has ever touched an object, even one that has lost its RELS-EXT.
func holdsCommit(o *fedora.Object) bool { return slices.ContainsFunc(o.Datastreams, hasCommitTag) }

func hasCommitTag(d fedora.Datastream) bool {
	return slices.ContainsFunc(d.Versions, func(v fedora.Version) bool { return tagOf(&v, commitTag) != "" })
}

// ownRestrictions are those that show without reading a datastream.
func ownRestrictions(o *fedora.Object) mapping.Restrictions {
	switch {
	case o.State == fedora.Inactive:
		return mapping.Always("it is inactive")
	case o.State != fedora.Active:
		return mapping.Always("it is deleted")
	case datastream(o, "POLICY") != nil, datastream(o, "FESLPOLICY") != nil:
		return mapping.Always("it has an XACML policy")
	}
	return nil
}

// datastream finds one by its id in any case.
func datastream(o *fedora.Object, id string) *fedora.Datastream {
	if d := o.Datastream(id); d != nil {
		return d
	}
	for i := range o.Datastreams {
		if strings.EqualFold(o.Datastreams[i].ID, id) {
			return &o.Datastreams[i]
		}
	}
	return nil
}

func (s *Store) restrictByRights(ctx context.Context, e *foreignObject) error {
	d := datastream(e.Object, rightsMetadata)
	if e.hasRights = d != nil; d == nil {
		return nil
	}
	rs, err := s.hydraRights(ctx, e.PID, d, "its "+d.ID)
	e.restrictions = append(e.restrictions, rs...)
	return err
}

func (s *Store) restrictByEmbargo(ctx context.Context, e *foreignObject) error {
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

func (s *Store) restrictDatastreams(ctx context.Context, e *foreignObject) error {
	triples, err := s.triples(ctx, e.Object, relsInt)
	if Unreadable(err) {
		e.restrictions = append(e.restrictions, mapping.Always("its RELS-INT cannot be read")...)
	} else if err != nil {
		return err
	}
	e.terms = append(e.terms, e.mapping.Terms(triples)...)
	e.byDatastream = make(map[string]mapping.Restrictions)
	for _, t := range triples {
		if id, rs := e.mapping.DatastreamRestrictions(t); len(rs) > 0 {
			e.byDatastream[id] = append(e.byDatastream[id], rs...)
		}
	}
	for _, d := range e.Datastreams {
		e.terms = append(e.terms, model.Term{Datastream: d.ID})
		if d.State != fedora.Active || e.mapping.Datastream(d.ID, "", "").Closed {
			e.byDatastream[d.ID] = mapping.Always("it is closed")
		}
	}
	return nil
}

// triples reads RELS-EXT or RELS-INT in any state, as a deleted restriction may still be meant.
func (s *Store) triples(ctx context.Context, o *fedora.Object, id string) (rdf.Graph, error) {
	d := o.Datastream(id)
	if d == nil {
		return nil, nil
	}
	doc, err := s.current(ctx, o.PID, d)
	if err != nil {
		return nil, err
	}
	graph, err := rdf.ReadXML(bytes.NewReader(doc), fedoraURI+o.PID)
	if err != nil {
		return nil, damaged("the %s of %s cannot be read: %w", id, o.PID, err)
	}
	return graph, nil
}

// current returns the content of a small datastream. It never makes Fedora fetch a URL.
func (s *Store) current(ctx context.Context, id string, d *fedora.Datastream) ([]byte, error) {
	switch v := d.Current(); {
	case v == nil || !kept(d):
		return nil, damaged("datastream %s of %s lies outside Fedora", d.ID, id)
	case v.Content != nil:
		return contentOf(v)
	default:
		return s.download(ctx, model.Pin{Object: id, Datastream: d.ID, Date: v.Created})
	}
}

func kept(d *fedora.Datastream) bool {
	return d.ControlGroup == fedora.Inline || d.ControlGroup == fedora.Managed
}

// outline drops what need not stay in memory, and dates the versions.
func (e *foreignObject) outline() {
	e.Datastreams = slices.DeleteFunc(e.Datastreams, func(d fedora.Datastream) bool { return d.ID == auditTrail })
	slices.SortFunc(e.Datastreams, func(a, b fedora.Datastream) int { return strings.Compare(a.ID, b.ID) })
	for _, d := range e.Datastreams {
		for i := range d.Versions {
			d.Versions[i].Content = nil
			e.dates = append(e.dates, d.Versions[i].Created)
		}
	}
	slices.SortFunc(e.dates, time.Time.Compare)
	if e.dates = slices.CompactFunc(e.dates, time.Time.Equal); len(e.dates) == 0 {
		e.dates = []time.Time{e.Created}
	}
}

func (e *foreignObject) cost() int64 {
	size := 4096 + 128*(len(e.memberships)+len(e.wholes)+len(e.parts)+len(e.terms)+len(e.models)+len(e.governors)+len(e.restrictions)+len(e.byDatastream))
	for _, d := range e.Datastreams {
		size += 640 * len(d.Versions)
	}
	return int64(size)
}
