package store

import (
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
	"hatband/internal/format/rels"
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
	relsInt    = "RELS-INT"
	auditTrail = "AUDIT"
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
	wholes []mapping.Whole
	parts  []string
	// containers and named are only for mappings that name collections. See [foreignObject.relatives].
	containers, named []string
	terms             []model.Term
	rightToLeft       bool
	// mapping is that of the standing, which knows nothing of the collections above the object.
	mapping  *mapping.Mapping
	standing *standing
	grounds
	// size is the memory that its policy takes.
	size int64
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
	c.ModelName = s.Mappings.NameOf(c.Model.ID)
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
	source := mappingSource(s.Mappings.ClassOf(id, e.models, nil))
	m, digest := s.mappingOf(source)
	e.mapping, e.memberships, e.wholes, e.parts = m, m.Memberships(id, triples), m.Wholes(id, triples), m.Parts(id, triples)
	if e.named = e.parts; s.Mappings.NamesCollections() {
		e.containers, e.named = e.relatives()
	}
	e.terms, e.stated, e.rightToLeft = m.Terms(triples), m.Statement(triples), mapping.RightToLeft(triples)
	if err := s.readGrounds(ctx, e); err != nil {
		return nil, err
	}
	for _, d := range e.Datastreams {
		e.terms = append(e.terms, model.Term{Datastream: d.ID})
	}
	e.outline()
	e.standing = e.under(source, m, digest)
	return e, nil
}

// holdsCommit reports whether a write of ours has ever touched an object, even one that has lost its RELS-EXT.
func holdsCommit(o *fedora.Object) bool { return slices.ContainsFunc(o.Datastreams, hasCommitTag) }

func hasCommitTag(d fedora.Datastream) bool {
	return slices.ContainsFunc(d.Versions, func(v fedora.Version) bool { return tagOf(&v, commitTag) != "" })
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
	graph, err := rels.Read(doc, o.PID)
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
	size := 4096 + 128*(len(e.memberships)+len(e.wholes)+len(e.parts)+len(e.terms)+len(e.models)+len(e.governors)+len(e.standing.restrictions)+2*len(e.standing.byDatastream))
	for _, d := range e.Datastreams {
		size += 640 * len(d.Versions)
	}
	return e.size + int64(size)
}
