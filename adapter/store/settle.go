package store

import (
	"context"
	"crypto/rand"
	"errors"
	"slices"
	"strings"
	"time"

	"hatband/fedora"
)

// ErrUndecidable is for a write in place: nothing tells it from another's, or shuts it out.
var ErrUndecidable = errors.New("the fate of the write cannot be known")

// Settle decides the fate of a write whose outcome is unknown. If the write has
// not landed, it is shut out, so that the answer holds for good. It can be repeated.
func (s *Store) Settle(ctx context.Context, in Intent) (landed bool, err error) {
	if in.Commit == "" {
		return false, ErrUndecidable
	}
	commits, err := s.provenCommits(ctx, in.Object, in.decidedBy)
	switch {
	case len(commits) > 0 || err != nil:
		return slices.ContainsFunc(commits, in.wrote), err
	case !in.Base.IsZero():
		return false, s.proveNoCommits(ctx, in.Object)
	}
	defer s.Forget(in.Object)
	if err := s.ingestTombstone(ctx, in.Object); !errors.Is(err, fedora.ErrExists) {
		return false, failed(err)
	}
	// Some ingest landed just now. Whichever it was, no other can.
	commits, err = s.commits(ctx, in.Object)
	return slices.ContainsFunc(commits, in.wrote), err
}

// NeverIngested reports whether a write is a create, and Fedora proves that it lacks the object.
func (s *Store) NeverIngested(ctx context.Context, in Intent) bool {
	return in.Commit != "" && in.Base.IsZero() && s.proveNoCommits(ctx, in.Object) == nil
}

// proveNoCommits asks with a write. A read finds no object while Fedora replaces its file.
func (s *Store) proveNoCommits(ctx context.Context, id string) error {
	err := s.fedora.evict(ctx, id)
	// These are the words of Fedora's two kinds of store.
	if noObject(err) || missing(err) && strings.Contains(err.Error(), "no path in db registry") {
		return nil
	} else if err != nil {
		return failed(err)
	}
	datastreams, err := s.fedora.GetDatastreams(ctx, id, time.Time{})
	if slices.ContainsFunc(datastreams, func(p fedora.Profile) bool { return p.ID == relsExt }) {
		err = errors.New("it had no commit of " + id + " a moment ago, and now has one")
	}
	return failed(err)
}

func (in Intent) wrote(p fedora.Profile) bool { return tag(p, commitTag) == in.Commit }

// decidedBy reports whether commits settle the write, even if the latest are
// missing: only one commit can follow its base.
func (in Intent) decidedBy(commits []fedora.Profile) bool {
	return slices.ContainsFunc(commits, func(p fedora.Profile) bool { return in.wrote(p) || p.Created.After(in.Base) })
}

// ingestTombstone takes a PID, so that Fedora refuses a late ingest under it.
func (s *Store) ingestTombstone(ctx context.Context, id string) error {
	tombstone := newTombstone(id)
	doc, err := tombstone.encode()
	if err != nil {
		return err
	}
	in := s.newIngest(id, "Reserved")
	in.add(relsExt, newRelsExt(doc, tombstone.tags()))
	_, err = s.fedora.Ingest(ctx, &in.Object, "fence")
	return err
}

func newTombstone(id string) *Commit {
	c := &Commit{id: rand.Text(), deleted: true}
	c.ID = id
	return c
}
