package store

import (
	"context"
	"errors"
	"time"

	"hatband/adapter/model"
	"hatband/fedora"
)

// ingest builds a new Fedora object. It dates every datastream itself, so that
// the RELS-EXT in the same request can pin them.
type ingest struct {
	fedora.Object
	date time.Time
}

// componentNoun starts the label of a component, here as in eSciDoc.
const componentNoun = "Component"

func (s *Store) newIngest(id, noun string) *ingest {
	return &ingest{Object: fedora.Object{PID: id, Label: noun + " " + id}, date: s.fedora.Now()}
}

func (in *ingest) add(id string, w fedora.Write) fedora.Profile {
	in.Datastreams = append(in.Datastreams, fedora.Datastream{
		ID: id, ControlGroup: w.ControlGroup, Versionable: true,
		Versions: []fedora.Version{{
			Label: w.Label, MIMEType: w.MIMEType, AltIDs: w.AltIDs, Created: in.date,
			Checksum: w.Checksum, Content: w.Content, Location: w.Location,
		}},
	})
	return fedora.Profile{ID: id, ControlGroup: w.ControlGroup, Created: in.date, AltIDs: w.AltIDs, Checksum: w.Checksum}
}

func (in *ingest) addRelsExt(doc []byte, tags ...string) fedora.Profile {
	return in.add(relsExt, fedora.Write{
		ControlGroup: fedora.Managed, MIMEType: xmlType, AltIDs: tags, Checksum: sha256Of(doc), Content: fedora.Bytes(doc),
	})
}

// addParts adds the parts' datastreams, and pins them.
func (in *ingest) addParts(w *Write, parts model.Parts) {
	for i := range parts {
		p := &parts[i]
		if version, ok := w.version(p); ok {
			id := datastreamID(p, func(id string) bool { return in.Datastream(id) != nil })
			p.Pin = pinOf(in.PID, in.add(id, version))
		}
	}
}

func (s *Store) send(ctx context.Context, in *ingest, parts model.Parts) error {
	_, err := s.fedora.Ingest(ctx, &in.Object, string(model.EventCreate))
	if errors.Is(err, fedora.ErrExists) {
		s.dropIDs()
	}
	if err != nil {
		return err
	}
	for _, p := range parts {
		if p.Data != nil {
			s.remember(p.Pin, p.Data)
		}
	}
	return nil
}

// ingestObject is the commit point of a new object.
func (s *Store) ingestObject(ctx context.Context, w *Write, next *Commit) error {
	in := s.newIngest(next.ID, string(next.Kind))
	in.addParts(w, next.Parts)
	if w.DublinCore != nil {
		in.add(dublinCore, fedora.Write{ControlGroup: fedora.Managed, MIMEType: xmlType, Content: fedora.Bytes(w.DublinCore)})
	}
	doc, err := next.encode()
	if err != nil {
		return unsent(err)
	}
	profile := in.addRelsExt(doc, next.tags()...)
	if err := s.send(ctx, in, next.Parts); err != nil {
		s.Forget(next.ID)
		return commitFailed(err)
	}
	return s.committed(next.ID, profile, doc)
}

func (s *Store) ingestComponent(ctx context.Context, w *Write, k *model.Component) error {
	in := s.newIngest(k.ID, componentNoun)
	in.addParts(w, k.Parts)
	doc, err := (&component{Component: *k}).encode()
	if err != nil {
		return err
	}
	k.Pin = pinOf(k.ID, in.addRelsExt(doc, commitTag+w.intent.Commit, itemTag+w.After.ID))
	if err := s.send(ctx, in, k.Parts); err != nil {
		return err
	}
	s.rememberComponent(k.Pin, doc)
	return nil
}
