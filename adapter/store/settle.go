package store

import (
	"context"
	"crypto/rand"
	"errors"
	"slices"
	"time"

	"hatband/fedora"
)

// Settle decides the fate of a write whose outcome is unknown. If the write has
// not landed, it is shut out, so that the answer holds for good. It can be repeated.
func (s *Store) Settle(ctx context.Context, in Intent) (landed bool, err error) {
	defer s.Forget(in.Object)
	commits, err := s.commits(ctx, in.Object)
	if err != nil {
		return false, err
	}
	switch {
	case len(commits) == 0 && in.Base.IsZero():
		err = s.ingestTombstone(ctx, in.Object)
	case len(commits) > 0 && commits[len(commits)-1].Created.Equal(in.Base):
		err = s.fence(ctx, in.Object, commits[len(commits)-1])
	default:
		return slices.ContainsFunc(commits, in.wrote), nil
	}
	if !errors.Is(err, fedora.ErrConflict) && !errors.Is(err, fedora.ErrExists) {
		return false, failed(err)
	}
	// Some write landed just now. Whichever it was, no other can follow the base.
	commits, err = s.commits(ctx, in.Object)
	return slices.ContainsFunc(commits, in.wrote), err
}

// NeverIngested reports whether a write is a create, and Fedora says that it lacks the object.
func (s *Store) NeverIngested(ctx context.Context, in Intent) bool {
	if !in.Base.IsZero() {
		return false
	}
	commits, err := s.commits(ctx, in.Object)
	return len(commits) == 0 && err == nil
}

func (in Intent) wrote(p fedora.Profile) bool { return tag(p, commitTag) == in.Commit }

// commits lists the versions of an object's RELS-EXT, if it has one.
func (s *Store) commits(ctx context.Context, id string) ([]fedora.Profile, error) {
	profiles, err := s.fedora.GetDatastreamHistory(ctx, id, relsExt)
	if missing(err) {
		return nil, nil
	}
	return profiles, failed(err)
}

// fence writes the head again, which makes every precondition on it stale.
func (s *Store) fence(ctx context.Context, id string, head fedora.Profile) error {
	if err := s.keepVersions(ctx, id, head); err != nil {
		return err
	}
	doc, err := s.download(ctx, pinOf(id, head))
	if err != nil {
		return err
	}
	_, err = s.fedora.ModifyDatastreamByValue(ctx, id, relsExt, fedora.Write{
		Content: fedora.Bytes(doc), AltIDs: fenceTags(head), IfUnmodifiedSince: head.Created, LogMessage: "fence",
	})
	return err
}

// ingestTombstone takes a PID, so that Fedora refuses a late ingest under it.
func (s *Store) ingestTombstone(ctx context.Context, id string) error {
	tombstone := newTombstone(id)
	doc, err := tombstone.encode()
	if err != nil {
		return err
	}
	in := s.newIngest(id, "Reserved")
	in.addRelsExt(doc, tombstone.tags()...)
	_, err = s.fedora.Ingest(ctx, &in.Object, "fence")
	return err
}

func newTombstone(id string) *Commit {
	c := &Commit{id: rand.Text(), deleted: true}
	c.ID = id
	return c
}

// Sweep removes what a settled write left: if it failed, all that carries its
// commit id, and if it landed, what it superseded. It can be repeated.
func (s *Store) Sweep(ctx context.Context, in Intent, landed bool) error {
	if landed {
		return errors.Join(
			each(len(in.Superseded), func(i int) error { return s.purgeVersion(ctx, in.Superseded[i]) }),
			s.purgeComponents(ctx, in.Dropped),
		)
	}
	return errors.Join(
		each(len(in.New), func(i int) error { return s.sweepComponent(ctx, in, in.New[i]) }),
		each(len(in.Touched), func(i int) error { return s.sweepVersions(ctx, in, in.Touched[i]) }),
	)
}

func (s *Store) sweepComponent(ctx context.Context, in Intent, id string) error {
	commits, err := s.commits(ctx, id)
	if len(commits) == 0 || !in.wrote(commits[0]) || !writtenOnce(len(commits), commits[0].AltIDs) {
		return err
	}
	return s.purgeObject(ctx, id)
}

func (s *Store) sweepVersions(ctx context.Context, in Intent, id string) error {
	datastreams, err := s.fedora.GetDatastreams(ctx, id, time.Time{})
	if err != nil {
		return unlessMissing(err)
	}
	for _, d := range datastreams {
		versions, err := s.fedora.GetDatastreamHistory(ctx, id, d.ID)
		if err != nil {
			return unlessMissing(err)
		}
		for _, v := range versions {
			if !in.wrote(v) || sharesDate(versions, v) {
				continue
			}
			if err := s.purgeVersion(ctx, Version{id, d.ID, v.Created}); err != nil {
				return err
			}
		}
	}
	return nil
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

// sweepMessage tells our purges from others in the audit trail.
const sweepMessage = "sweep"

func (s *Store) purgeVersion(ctx context.Context, v Version) error {
	_, err := s.fedora.PurgeDatastream(ctx, v.Object, v.Datastream, v.Date, v.Date, sweepMessage)
	return unlessMissing(err)
}

func unlessMissing(err error) error {
	if missing(err) {
		return nil
	}
	return failed(err)
}
