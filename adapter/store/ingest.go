package store

import (
	"context"
	"errors"
	"slices"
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

func newRelsExt(doc []byte, tags []string) fedora.Write {
	version := relsExtWrite(doc, tags)
	version.ControlGroup = fedora.Managed
	return version
}

func relsExtWrite(doc []byte, tags []string) fedora.Write {
	return fedora.Write{MIMEType: xmlType, AltIDs: tags, Checksum: sha256Of(doc), Content: fedora.Bytes(doc)}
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
	profile := in.add(relsExt, newRelsExt(doc, next.tags()))
	if err := s.send(ctx, in, next.Parts); err != nil {
		s.Forget(next.ID)
		return commitFailed(err)
	}
	return s.committed(next.ID, profile, doc)
}

// largeFile is the size beyond which two more calls cost less than Fedora's
// upload, which takes twice as long as a write of the same bytes.
const largeFile = 8 << 20

func (s *Store) ingestComponent(ctx context.Context, w *Write, k *model.Component) error {
	if i := slices.IndexFunc(k.Parts, isLargeFile); i >= 0 {
		return s.ingestAroundFile(ctx, w, k, &k.Parts[i])
	}
	in := s.newIngest(k.ID, componentNoun)
	in.addParts(w, k.Parts)
	doc, err := (&component{Component: *k}).encode()
	if err != nil {
		return err
	}
	k.Pin = pinOf(k.ID, in.add(relsExt, newRelsExt(doc, w.componentTags())))
	if err := s.send(ctx, in, k.Parts); err != nil {
		return err
	}
	s.rememberComponent(k.Pin, doc)
	return nil
}

func isLargeFile(p model.Part) bool {
	return p.Role == model.File && p.Storage == model.Managed && p.Size > largeFile && p.Pin == model.Pin{}
}

// ingestAroundFile ingests a component without its file, adds that, and then pins
// it. The draft of a RELS-EXT marks the object as ours, and so closes it, from the start.
func (s *Store) ingestAroundFile(ctx context.Context, w *Write, k *model.Component, file *model.Part) error {
	content, _ := w.version(file)
	in := s.newIngest(k.ID, componentNoun)
	in.addParts(w, k.Parts)
	in.Datastreams = slices.DeleteFunc(in.Datastreams, func(d fedora.Datastream) bool { return d.ID == file.Pin.Datastream })
	doc, err := (&component{Component: model.Component{ID: k.ID, Created: k.Created, Creator: k.Creator}}).encode()
	if err != nil {
		return err
	}
	draft := in.add(relsExt, newRelsExt(doc, append(w.componentTags(), draftTag)))
	if err := s.send(ctx, in, k.Parts); err != nil {
		return err
	}

	profile, err := s.fedora.AddDatastream(ctx, k.ID, file.Pin.Datastream, content)
	if err != nil {
		return err
	}
	file.Pin = pinOf(k.ID, profile)
	if doc, err = (&component{Component: *k}).encode(); err != nil {
		return err
	}
	final := relsExtWrite(doc, w.componentTags())
	final.IfUnmodifiedSince = draft.Created
	if profile, err = s.fedora.ModifyDatastreamByValue(ctx, k.ID, relsExt, final); err != nil {
		return err
	}
	k.Pin = pinOf(k.ID, profile)
	s.rememberComponent(k.Pin, doc)
	return nil
}

func (w *Write) componentTags() []string {
	return []string{commitTag + w.intent.Commit, itemTag + w.After.ID}
}
