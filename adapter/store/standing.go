package store

import (
	"bytes"
	"context"
	"errors"
	"io"
	"slices"
	"strings"

	"hatband/fedora"
	"hatband/internal/format/rels"
	"hatband/rdf"
)

// Standing says whose a Fedora object is.
type Standing int

// Managed covers what Hatband or eSciDoc wrote, components and tombstones included.
const (
	Absent Standing = iota + 1
	Unmanaged
	Managed
)

// Marks reports whether a triple in its RELS-EXT makes an object a managed one.
func Marks(t rdf.Triple) bool {
	return strings.HasPrefix(t.Predicate.Value, nsHatband) ||
		t.Predicate.Value == rdfType && strings.HasPrefix(t.Object.Value, nsResource)
}

// MarksCommit reports whether alternate ids, in any list form, make an object a managed one.
func MarksCommit(altIDs string) bool { return strings.Contains(altIDs, commitTag) }

// Standing asks Fedora whose an object is. Damage must not lift an object's
// protection, so one whose RELS-EXT was purged or overwritten is known by its commits.
func (s *Store) Standing(ctx context.Context, id string) (Standing, error) {
	o, _, err := s.objectXML(ctx, id)
	switch {
	case errors.Is(err, errAbsent):
		return Absent, nil
	case err != nil:
		return 0, err
	case holdsCommit(o):
		return Managed, nil
	}
	doc, err := s.relsExtOf(ctx, o)
	if err != nil {
		return 0, err
	}
	graph, err := rels.Read(doc, id)
	hinted := err != nil && (bytes.Contains(doc, []byte(nsHatband)) || bytes.Contains(doc, []byte(nsCore)))
	if hinted || slices.ContainsFunc(graph, Marks) {
		return Managed, nil
	}
	return Unmanaged, nil
}

// relsExtOf returns nil if Fedora holds none.
func (s *Store) relsExtOf(ctx context.Context, o *fedora.Object) ([]byte, error) {
	d := o.Datastream(relsExt)
	if d == nil || !kept(d) {
		return nil, nil
	} else if d.ControlGroup == fedora.Inline {
		return s.current(ctx, o.PID, d)
	}
	// Not by its date: a write may have replaced a version that is not kept.
	content, err := s.fedora.GetDatastreamDissemination(ctx, o.PID, relsExt, fedora.Read{})
	if missing(err) {
		return nil, nil
	} else if err != nil {
		return nil, failed(err)
	}
	defer content.Close()
	doc, err := io.ReadAll(content)
	return doc, failed(err)
}

// OnWrite has wrote called after each write to a Fedora object.
func (s *Store) OnWrite(wrote func(id string)) { s.fedora.OnWrite(wrote) }
