package store

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"hatband/adapter/description"
	"hatband/adapter/model"
)

// incomplete ends the revision of an item that is read without a component,
// because Fedora lacks that. It may yet be restored, so such an item is not cached.
const incomplete = " incomplete"

func lacksComponent(o *model.Object) bool { return strings.HasSuffix(o.Revision, incomplete) }

// fillLegacyComponents leaves out those that are gone, so that the rest of the
// item can still be read, corrected or withdrawn.
func (s *Store) fillLegacyComponents(ctx context.Context, o *model.Object, m moment) error {
	err := each(len(o.Components), func(i int) (err error) {
		if o.Components[i], err = s.legacyComponent(ctx, o.Components[i].ID, m); errors.Is(err, errAbsent) {
			return nil
		}
		return err
	})
	listed := len(o.Components)
	if o.Components = slices.DeleteFunc(o.Components, func(k model.Component) bool { return k.ID == "" }); len(o.Components) < listed {
		o.Revision += incomplete
	}
	return err
}

func (s *Store) legacyComponent(ctx context.Context, id string, m moment) (model.Component, error) {
	object, err := s.fedora.GetObjectProfile(ctx, id)
	if missing(err) {
		return model.Component{}, errAbsent
	} else if err != nil {
		return model.Component{}, failed(err)
	}
	k, m, err := s.legacyProperties(ctx, id, m)
	if err != nil {
		return model.Component{}, err
	}
	k.Created = object.Created
	if k.Parts, err = s.legacyParts(ctx, id, m); err != nil {
		return model.Component{}, err
	}
	if k.Parts.Find(model.Record, model.MainRecord) != nil {
		dc := description.Stated(k.Parts.Data(model.DublinCore, ""))
		k.FileName, k.Description = cmp.Or(dc.First("title"), k.FileName), cmp.Or(dc.First("description"), k.Description)
	}
	k.Parts.Replace(model.DublinCore)
	return k.Component, nil
}

// legacyProperties reads a component's RELS-EXT, and says when to read its parts.
func (s *Store) legacyProperties(ctx context.Context, id string, m moment) (*component, moment, error) {
	profile, err := s.fedora.GetDatastream(ctx, id, relsExt, m.at)
	if missing(err) {
		// It has no versioning, or was ingested without its dates and after its
		// item. An older version must not show a later one's file for that.
		if profile, err = s.firstRelsExt(ctx, id); m.latest {
			m.at = profile.Created
		}
	}
	if err != nil {
		return nil, m, failed(err)
	}
	k, err := s.pinnedComponent(ctx, pinOf(id, profile))
	return k, m, err
}

// visibility does not read the component as it is now, which may be what a crash left.
func (s legacy) visibility(ctx context.Context, head *Commit, id string) (string, error) {
	return s.cachedVisibility(ctx, head, id, func(ctx context.Context) (*component, error) {
		k, _, err := s.legacyProperties(ctx, id, head.latestMoment())
		return k, err
	})
}
