package store

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"hatband/fedora"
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
	var (
		buried  bool
		reading error
	)
	commits, err := s.provenCommits(ctx, id, func(commits []fedora.Profile) bool {
		buried, reading = s.isTombstone(ctx, id, commits[len(commits)-1])
		return !buried
	})
	if len(commits) == 0 || !buried {
		return cmp.Or(err, reading)
	}
	if err := s.purgeComponents(ctx, id, components); err != nil {
		return err
	}
	return s.purgeObject(ctx, id)
}

func (s *Store) isTombstone(ctx context.Context, id string, p fedora.Profile) (bool, error) {
	if tag(p, commitTag) == "" {
		return false, nil
	}
	c, err := s.commitAt(ctx, id, p)
	return err == nil && c.deleted, err
}

// purgeComponents passes over any id that does not name a component of the owner
// alone, whatever a damaged RELS-EXT or an old journal claims.
func (s *Store) purgeComponents(ctx context.Context, owner string, ids []string) error {
	return each(len(ids), func(i int) error {
		versions, err := s.commits(ctx, ids[i])
		if len(versions) == 0 || slices.ContainsFunc(versions, func(p fedora.Profile) bool { return cmp.Or(tag(p, itemTag), owner) != owner }) {
			return err
		}
		pin := pinOf(ids[i], versions[len(versions)-1])
		doc, err := s.download(ctx, pin)
		if err != nil {
			return unlessMissing(err)
		}
		if r, err := newTripleReader(ids[i], doc, pin.Inline); err != nil || !r.claim(rdfType, componentType) {
			return nil //nolint:nilerr // What cannot be proved to be a component stays.
		}
		return s.purgeObject(ctx, ids[i])
	})
}

func (s *Store) purgeObject(ctx context.Context, id string) error {
	defer s.Purging(ctx)()
	defer s.Forget(id)
	return unlessMissing(s.fedora.PurgeObject(ctx, id, "purge"))
}
