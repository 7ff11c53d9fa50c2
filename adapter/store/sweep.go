package store

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"hatband/adapter/model"
	"hatband/fedora"
)

// This file removes what writes leave behind. A sweep takes nobody's word for the
// fate of its write: the journal may be wrong, or of another day than Fedora.

// ErrLanded means that a write which was taken for failed has landed.
var ErrLanded = errors.New("the write has landed")

// remains are what a sweep means to purge.
type remains struct {
	versions   []Version
	components []string
}

func (r remains) empty() bool { return len(r.versions)+len(r.components) == 0 }

// SweepSuperseded removes what a write that landed has given up. It can be repeated.
func (s *Store) SweepSuperseded(ctx context.Context, in Intent) error {
	old := remains{slices.Clone(in.Superseded), slices.Clone(in.Dropped)}
	if old.empty() {
		return nil
	}
	commits, err := s.provenCommits(ctx, in.Object, in.decidedBy)
	// An object that was restored from before the write needs all of it again.
	if i := slices.IndexFunc(commits, in.wrote); i >= 0 {
		return s.purgeUnheld(ctx, in.Object, old, commits[i:])
	}
	return err
}

// SweepFailed removes what carries the id of a write that failed. If the write has
// landed after all, it removes nothing and returns [ErrLanded]. It can be repeated.
func (s *Store) SweepFailed(ctx context.Context, in Intent) error {
	if in.Commit == "" {
		return nil
	}
	left, err := s.leftovers(ctx, in)
	if err != nil {
		return err
	}
	// With nothing to purge there is nothing to prove.
	commits, err := s.provenCommits(ctx, in.Object, func(c []fedora.Profile) bool { return left.empty() || in.decidedBy(c) })
	switch {
	case slices.ContainsFunc(commits, in.wrote):
		return ErrLanded
	case err != nil || left.empty():
		return err
	case len(commits) == 0 && in.Base.IsZero():
		if err := s.proveNoCommits(ctx, in.Object); err != nil {
			return err
		}
	case !in.Base.IsZero():
		base := slices.IndexFunc(commits, func(p fedora.Profile) bool { return p.Created.Equal(in.Base) })
		if base < 0 {
			// The object is gone or has been set back, and what it has lost may hold these.
			return nil
		}
		commits = commits[base+1:]
	}
	return s.purgeUnheld(ctx, in.Object, left, commits)
}

// leftovers lists what carries a write's commit id, but for the commit itself.
func (s *Store) leftovers(ctx context.Context, in Intent) (left remains, err error) {
	var mu sync.Mutex
	err = errors.Join(
		each(len(in.New), func(i int) error {
			commits, err := s.commits(ctx, in.New[i])
			if len(commits) > 0 && in.wrote(commits[0]) && writtenOnce(len(commits), commits[0].AltIDs) {
				mu.Lock()
				defer mu.Unlock()
				left.components = append(left.components, in.New[i])
			}
			return err
		}),
		each(len(in.Touched), func(i int) error {
			versions, err := s.versionsOf(ctx, in, in.Touched[i])
			mu.Lock()
			defer mu.Unlock()
			left.versions = append(left.versions, versions...)
			return err
		}),
	)
	return left, err
}

func (s *Store) versionsOf(ctx context.Context, in Intent, id string) (found []Version, _ error) {
	datastreams, err := s.fedora.GetDatastreams(ctx, id, time.Time{})
	if err != nil {
		return nil, unlessMissing(err)
	}
	for _, d := range datastreams {
		if id == in.Object && d.ID == relsExt {
			continue
		}
		versions, err := s.fedora.GetDatastreamHistory(ctx, id, d.ID)
		if err != nil {
			return nil, unlessMissing(err)
		}
		for _, v := range versions {
			if in.wrote(v) && !sharesDate(versions, v) {
				found = append(found, Version{id, d.ID, v.Created})
			}
		}
	}
	return found, nil
}

// sharesDate reports whether a purge of v, which goes by date, would take
// another version along.
func sharesDate(versions []fedora.Profile, v fedora.Profile) bool {
	same := 0
	for _, other := range versions {
		if other.Created.Equal(v.Created) {
			same++
		}
	}
	return same > 1
}

// purgeUnheld purges those remains that none of the commits holds. Later commits
// need no look, since each holds only what its predecessor did, and what it wrote itself.
func (s *Store) purgeUnheld(ctx context.Context, owner string, r remains, commits []fedora.Profile) error {
	for _, p := range commits {
		c, err := s.commitAt(ctx, owner, p)
		if err != nil {
			return err
		}
		if err := s.spareHeld(ctx, &r, c); err != nil {
			return err
		}
	}
	return errors.Join(
		each(len(r.versions), func(i int) error { return s.purgeVersion(ctx, r.versions[i]) }),
		s.purgeComponents(ctx, owner, r.components),
	)
}

func (s *Store) spareHeld(ctx context.Context, r *remains, c *Commit) error {
	r.components = slices.DeleteFunc(r.components, func(id string) bool { return c.Component(id) != nil })
	pins := pinsOf(c.Parts)
	for _, k := range c.Components {
		if !c.native() || !slices.ContainsFunc(r.versions, func(v Version) bool { return v.Object == k.ID }) {
			continue
		}
		stored, err := s.pinnedComponent(ctx, k.Pin)
		if err != nil {
			return err
		}
		pins = append(append(pins, k.Pin), pinsOf(stored.Parts)...)
	}
	r.versions = slices.DeleteFunc(r.versions, func(v Version) bool {
		return slices.ContainsFunc(pins, func(p model.Pin) bool {
			return p.Object == v.Object && p.Datastream == v.Datastream && p.Date.Equal(v.Date)
		})
	})
	return nil
}

// sweepMessage tells our purges from others in the audit trail.
const sweepMessage = "sweep"

func (s *Store) purgeVersion(ctx context.Context, v Version) error {
	_, err := s.fedora.PurgeDatastream(ctx, v.Object, v.Datastream, v.Date, v.Date, sweepMessage)
	return unlessMissing(err)
}
