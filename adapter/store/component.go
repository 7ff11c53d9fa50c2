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
	unknown rdf.Graph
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
	return w.finish(k.unknown)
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
	return &component{k, r.unknown(), pin.Inline}, nil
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

func (s native) visibility(ctx context.Context, head *Commit, id string) (string, error) {
	if held := head.Component(id); held != nil {
		return visibilityOf(s.pinnedComponent(ctx, held.Pin))
	}
	return s.cachedVisibility(ctx, head, id, func(ctx context.Context) (*component, error) {
		profile, doc, err := s.currentRelsExt(ctx, id)
		if err != nil {
			return nil, failed(err)
		}
		return decodeComponent(pinOf(id, profile), doc)
	})
}

func (s *Store) cachedVisibility(ctx context.Context, head *Commit, id string, read func(context.Context) (*component, error)) (string, error) {
	return cache.Get(ctx, s.cache, "visibility "+id+" "+head.Revision, 0, func(ctx context.Context) (string, int64, error) {
		v, err := visibilityOf(read(ctx))
		return v, int64(len(v)), err
	})
}

func visibilityOf(k *component, err error) (string, error) {
	if err != nil {
		return "", err
	}
	return k.Visibility, nil
}
