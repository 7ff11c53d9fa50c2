package store

import (
	"bytes"
	"context"
	"io"
	"slices"
	"strings"

	"hatband/fedora"
	"hatband/rdf"
)

// Standing says whose a Fedora object is.
type Standing int

// Managed covers what Hatband or eSciDoc wrote, components and tombstones included.
const (
	Absent Standing = iota + 1
	Foreign
	Managed
)

// Marks reports whether a triple in its RELS-EXT makes an object a managed one.
func Marks(t rdf.Triple) bool {
	return strings.HasPrefix(t.Predicate.Value, nsHatband) ||
		t.Predicate.Value == rdfType && strings.HasPrefix(t.Object.Value, nsResource)
}

// Standing asks Fedora whose an object is.
func (s *Store) Standing(ctx context.Context, id string) (Standing, error) {
	standing, err := s.standingByRelsExt(ctx, id)
	if standing != Absent {
		return standing, err
	}
	if _, err := s.fedora.GetObjectProfile(ctx, id); missing(err) {
		return Absent, nil
	} else if err != nil {
		return 0, failed(err)
	}
	// It has no RELS-EXT, unless it was ingested between the two calls.
	if standing, err = s.standingByRelsExt(ctx, id); standing == Absent {
		return Foreign, nil
	}
	return standing, err
}

func (s *Store) standingByRelsExt(ctx context.Context, id string) (Standing, error) {
	content, err := s.fedora.GetDatastreamDissemination(ctx, id, relsExt, fedora.Read{})
	if missing(err) {
		return Absent, nil
	} else if err != nil {
		return 0, failed(err)
	}
	defer content.Close()
	doc, err := io.ReadAll(content)
	if err != nil {
		return 0, failed(err)
	}
	graph, err := rdf.ReadXML(bytes.NewReader(doc), fedoraURI+id)
	// Damage must not lift an object's protection.
	hinted := err != nil && (bytes.Contains(doc, []byte(nsHatband)) || bytes.Contains(doc, []byte(nsCore)))
	if hinted || slices.ContainsFunc(graph, Marks) {
		return Managed, nil
	}
	return Foreign, nil
}

// OnWrite has wrote called after each write to a Fedora object.
func (s *Store) OnWrite(wrote func(id string)) { s.fedora.OnWrite(wrote) }
