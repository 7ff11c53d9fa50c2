package store

import (
	"context"
	"errors"
	"slices"
	"time"

	"hatband/fedora"
)

// This file deals with Fedora's cache of parsed objects. A reader can put an object
// there just after a writer has replaced it. Each further read then gets the old
// object, and keeps it in the cache. Writers never use the cache, and each empties
// it of its object. So a commit that a read shows is there, but only a write proves
// that one is not.

// maxLooks bounds how often an object's commits are read for one proof.
const maxLooks = 4

// evict makes Fedora read an object from its store again, with a write that changes nothing.
func (c client) evict(ctx context.Context, id string) error {
	_, err := c.ModifyObject(ctx, id, fedora.ObjectChange{LogMessage: "reread"})
	return err
}

// commits lists the versions of an object's RELS-EXT, if it has one. The latest may be missing.
func (s *Store) commits(ctx context.Context, id string) ([]fedora.Profile, error) {
	profiles, err := s.fedora.GetDatastreamHistory(ctx, id, relsExt)
	return profiles, unlessMissing(err)
}

func unlessMissing(err error) error {
	if missing(err) {
		return nil
	}
	return failed(err)
}

// provenCommits lists an object's commits. Unless those that it reads are enough
// for the caller, it proves with a fence that there are no later ones.
func (s *Store) provenCommits(ctx context.Context, id string, enough func([]fedora.Profile) bool) ([]fedora.Profile, error) {
	defer s.Forget(id)
	var refuted time.Time
	for range maxLooks {
		commits, err := s.commits(ctx, id)
		if len(commits) == 0 || enough(commits) {
			return commits, err
		}
		head := commits[len(commits)-1]
		if head.Created.Equal(refuted) {
			refuted, err = time.Time{}, s.fedora.evict(ctx, id)
		} else if err = s.fence(ctx, id, head); err == nil {
			return commits, nil
		} else if errors.Is(err, fedora.ErrConflict) {
			refuted, err = head.Created, nil
		}
		if err != nil {
			return nil, unlessMissing(err)
		}
	}
	return nil, failed(errors.New("it does not show the latest commit of " + id))
}

// ProvenHead is [Store.Head] for a decision that no conditional write follows.
func (s *Store) ProvenHead(ctx context.Context, id string) (*Commit, error) {
	if _, err := s.provenCommits(ctx, id, func([]fedora.Profile) bool { return false }); err != nil {
		return nil, err
	}
	return s.Head(ctx, id)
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
	_, err = s.fedora.Client.ModifyDatastreamByValue(ctx, id, relsExt, fedora.Write{
		Content: fedora.Bytes(doc), AltIDs: fenceTags(head), IfUnmodifiedSince: head.Created, LogMessage: "fence",
	})
	return err
}

// newerThan returns the current version of a datastream that is known to have changed since a date.
func (c client) newerThan(ctx context.Context, pid, id string, date time.Time) (fedora.Profile, error) {
	p, err := c.GetDatastream(ctx, pid, id, time.Time{})
	if err != nil || p.Created.After(date) {
		return p, err
	}
	if err := c.evict(ctx, pid); err != nil {
		return p, err
	}
	return c.GetDatastream(ctx, pid, id, time.Time{})
}

func (c client) AddDatastream(ctx context.Context, pid, id string, w fedora.Write) (fedora.Profile, error) {
	p, err := c.Client.AddDatastream(ctx, pid, id, w)
	// Fedora fails to describe a datastream that its stale object lacks.
	if errors.Is(err, fedora.ErrNotCurrent) || fedora.ServerError(err) && fedora.OutcomeUnknown(err) {
		return c.written(ctx, pid, id, w, err)
	}
	return p, err
}

func (c client) ModifyDatastreamByValue(ctx context.Context, pid, id string, w fedora.Write) (fedora.Profile, error) {
	p, err := c.Client.ModifyDatastreamByValue(ctx, pid, id, w)
	// Fedora rewrites DC, which therefore never is as it was sent.
	if errors.Is(err, fedora.ErrNotCurrent) && id != dublinCore {
		return c.written(ctx, pid, id, w, err)
	}
	return p, err
}

func (c client) ModifyDatastreamByReference(ctx context.Context, pid, id string, w fedora.Write) (fedora.Profile, error) {
	p, err := c.Client.ModifyDatastreamByReference(ctx, pid, id, w)
	if errors.Is(err, fedora.ErrNotCurrent) {
		return c.written(ctx, pid, id, w, err)
	}
	return p, err
}

// written finds the version that a write made, when Fedora's answer did not describe
// it. If that is not the current one, the doubt remains.
func (c client) written(ctx context.Context, pid, id string, w fedora.Write, doubt error) (fedora.Profile, error) {
	if tag(fedora.Profile{AltIDs: w.AltIDs}, commitTag) == "" || c.evict(ctx, pid) != nil {
		return fedora.Profile{}, doubt
	}
	p, err := c.GetDatastream(ctx, pid, id, time.Time{})
	if err != nil || !slices.Equal(p.AltIDs, w.AltIDs) || p.ControlGroup == fedora.Managed && p.Checksum != w.Checksum {
		return fedora.Profile{}, doubt
	}
	return p, nil
}
