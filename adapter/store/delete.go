package store

import (
	"context"
	"errors"
	"slices"
)

// AllComponents lists every component that any version of an object has held.
func (s *Store) AllComponents(ctx context.Context, id string) ([]string, error) {
	profiles, err := s.commits(ctx, id)
	if err != nil {
		return nil, err
	}
	var ids []string
	for _, p := range profiles {
		c, err := s.commitAt(ctx, id, p)
		if err != nil {
			return nil, err
		}
		for _, k := range c.Components {
			ids = append(ids, k.ID)
		}
	}
	slices.Sort(ids)
	return slices.Compact(ids), nil
}

// Bury commits a tombstone after the given head, from when on the object reads
// as missing. A purge has no precondition, so this comes first.
func (s *Store) Bury(ctx context.Context, head *Commit) error {
	return s.advance(ctx, head, newTombstone(head.ID))
}

// Tombstone asks Fedora what lies under an id: nothing, a tombstone, on top of
// which a new object can be written, or something else, which has taken it.
func (s *Store) Tombstone(ctx context.Context, id string) (tombstone *Commit, taken bool, err error) {
	s.Forget(id)
	head, err := s.anyHead(ctx, id)
	switch {
	case errors.Is(err, errAbsent):
		return nil, false, nil
	case err != nil:
		return nil, false, err
	case head.deleted:
		return head, false, nil
	}
	return nil, true, nil
}

// Purge removes a buried object and the given components for good. It leaves
// alone an id that is in use again, and can be repeated.
func (s *Store) Purge(ctx context.Context, id string, components []string) error {
	if tombstone, _, err := s.Tombstone(ctx, id); tombstone == nil {
		return err
	}
	if err := s.purgeComponents(ctx, components); err != nil {
		return err
	}
	return s.purgeObject(ctx, id)
}

// purgeComponents passes over any id that does not name a component, whatever
// a damaged RELS-EXT claimed.
func (s *Store) purgeComponents(ctx context.Context, ids []string) error {
	return each(len(ids), func(i int) error {
		profile, doc, err := s.currentRelsExt(ctx, ids[i])
		if err != nil {
			return unlessMissing(err)
		}
		if r, err := newTripleReader(ids[i], doc, pinOf(ids[i], profile).Inline); err != nil || !r.claim(rdfType, componentType) {
			return nil //nolint:nilerr // What cannot be proved to be a component stays.
		}
		return s.purgeObject(ctx, ids[i])
	})
}

func (s *Store) purgeObject(ctx context.Context, id string) error {
	defer s.Forget(id)
	return unlessMissing(s.fedora.PurgeObject(ctx, id, "purge"))
}
