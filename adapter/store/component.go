package store

import (
	"context"
	"slices"

	"hatband/adapter/model"
	"hatband/cache"
	"hatband/rdf"
)

// component is one version of a component's RELS-EXT, with its parts in outline.
type component struct {
	model.Component
	foreign rdf.Graph
	inline  bool
}

func (k *component) encode() ([]byte, error) {
	w := newTripleWriter(k.ID, k.inline)
	w.number(hbLayout, layoutVersion)
	w.add(rdfType, rdf.IRI(componentType))
	w.date(hbCreated, k.Created)
	w.link(createdBy, createdByTitle, k.Creator)
	w.text(objectPID, k.PID)
	w.text(visibility, k.Visibility)
	w.text(category, k.Category)
	w.text(validStatus, k.ValidStatus)
	w.text(mimeType, k.MIMEType)
	w.text(fileName, k.FileName)
	w.text(propDescription, k.Description)
	w.text(hbTitle, k.Title)
	encodeParts(w, k.Parts)
	encodeBitstreams(w, &k.Component)
	return w.finish(k.foreign)
}

func decodeComponent(pin model.Pin, doc []byte) (*component, error) {
	r, err := newTripleReader(pin.Object, doc, pin.Inline)
	if err != nil {
		return nil, err
	}
	if err := checkLayout(pin.Object, r); err != nil {
		return nil, err
	}
	if !r.claim(rdfType, componentType) {
		return nil, damaged("%s is listed as a component, but is none", pin.Object)
	}
	k := model.Component{
		ID:          pin.Object,
		Created:     r.date(hbCreated),
		Creator:     r.link(createdBy, createdByTitle),
		PID:         r.text(objectPID),
		Visibility:  r.text(visibility),
		Category:    r.text(category),
		ValidStatus: r.text(validStatus),
		MIMEType:    r.text(mimeType),
		FileName:    r.text(fileName),
		Description: r.text(propDescription),
		Title:       r.text(hbTitle),
		Parts:       decodeParts(r, pin.Object),
		Pin:         pin,
	}
	decodeBitstreams(r, &k)
	return &component{k, r.foreign(), pin.Inline}, nil
}

// pinnedComponent reads the version of a component that a commit holds.
func (s *Store) pinnedComponent(ctx context.Context, pin model.Pin) (*component, error) {
	cached, err := cache.Get(ctx, s.cache, componentKey(pin), 0, func(ctx context.Context) (*component, int64, error) {
		doc, err := s.download(ctx, pin)
		if err != nil {
			return nil, 0, err
		}
		k, err := decodeComponent(pin, doc)
		return k, int64(len(doc)), err
	})
	if err != nil {
		return nil, err
	}
	k := *cached
	k.Parts = slices.Clone(k.Parts)
	return &k, nil
}

// Components are cached decoded, since each version of an item reads all of its own.
func componentKey(pin model.Pin) string { return "component " + pinKey(pin) }

// rememberComponent decodes what was written, so that a warm read and a cold one cannot differ.
func (s *Store) rememberComponent(pin model.Pin, doc []byte) {
	if k, err := decodeComponent(pin, doc); err == nil {
		s.cache.Set(componentKey(pin), k, int64(len(doc)), 0)
	}
}

// LatestVisibility returns a component's visibility in its item's latest
// version or, if that no longer holds it, when it was last written.
func (s *Store) LatestVisibility(ctx context.Context, head *Commit, id string) (string, error) {
	if head.Existing {
		return head.existingVisibility(id), nil
	}
	if held := head.Component(id); held != nil && head.Adopted() {
		k, err := s.pinnedComponent(ctx, held.Pin)
		if err != nil {
			return "", err
		}
		return k.Visibility, nil
	}
	key := "visibility " + id + " " + head.Revision
	return cache.Get(ctx, s.cache, key, 0, func(ctx context.Context) (string, int64, error) {
		if !head.Adopted() {
			// Not as it is now, which may be what a crash left.
			k, _, err := s.legacyProperties(ctx, id, head.latestMoment())
			if err != nil {
				return "", 0, err
			}
			return k.Visibility, int64(len(k.Visibility)), nil
		}
		profile, doc, err := s.currentRelsExt(ctx, id)
		if err != nil {
			return "", 0, failed(err)
		}
		k, err := decodeComponent(pinOf(id, profile), doc)
		if err != nil {
			return "", 0, err
		}
		return k.Visibility, int64(len(k.Visibility)), nil
	})
}
