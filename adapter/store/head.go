package store

import (
	"context"
	"errors"
	"time"

	"hatband/adapter/model"
	"hatband/cache"
	"hatband/fedora"
)

// Head returns an object's latest commit. It fails with model.ErrNotFound for
// an id that names no object of the model's kinds.
func (s *Store) Head(ctx context.Context, id string) (*Commit, error) {
	asked := time.Now()
	head, err := s.anyHead(ctx, id)
	if err == nil && asked.Sub(head.fetched) > s.fresh {
		s.Forget(id)
		head, err = s.anyHead(ctx, id)
	}
	return s.live(ctx, id, head, err)
}

// KnownHead is Head without the periodic question to Fedora. It suits the
// context and content model that a write refers to: they seldom change, and
// asking after them would double the calls of a create.
func (s *Store) KnownHead(ctx context.Context, id string) (*Commit, error) {
	head, err := s.anyHead(ctx, id)
	return s.live(ctx, id, head, err)
}

// Forget makes the next read of an object ask Fedora.
func (s *Store) Forget(id string) {
	s.cache.Invalidate(headKey(id))
	s.cache.Invalidate(bequestKey(id))
	s.cache.Invalidate(workKey(id))
}

func headKey(id string) string { return "head " + id }

func (s *Store) live(ctx context.Context, id string, head *Commit, err error) (*Commit, error) {
	if errors.Is(err, errAbsent) || err == nil && head.Kind == "" {
		return nil, model.Ref{ID: id}.NotFound()
	}
	if err != nil {
		return nil, err
	}
	return s.layoutOf(head).current(ctx, head)
}

// errAbsent means that Fedora has nothing under an id that we could read.
var errAbsent = errors.New("no such object")

// anyHead also returns tombstones, and objects of other kinds.
func (s *Store) anyHead(ctx context.Context, id string) (*Commit, error) {
	// Only a PID's normal form names an object, which could otherwise have two
	// ids, two locks and two heads.
	if fedora.ValidPID(id) != nil {
		return nil, errAbsent
	}
	return cache.Get(ctx, s.cache, headKey(id), 0, func(ctx context.Context) (*Commit, int64, error) {
		head, cost, err := s.fetchHead(ctx, id)
		if err != nil {
			return nil, 0, err
		}
		return head, cost, s.keepClosed(ctx, head)
	})
}

func (s *Store) fetchHead(ctx context.Context, id string) (*Commit, int64, error) {
	asked := time.Now()
	profile, err := s.fedora.GetDatastream(ctx, id, relsExt, time.Time{})
	switch {
	case noObject(err):
		return nil, 0, errAbsent
	case missing(err):
		return s.foreignHead(ctx, id, asked)
	case err != nil:
		return nil, 0, failed(err)
	}
	commit, err := s.commitAt(ctx, id, profile)
	switch {
	case missing(err):
		return nil, 0, errAbsent
	case fedora.ServerError(err) && taggedAsTombstone(profile):
		// Fedora's cache can go on showing a purged object, whose content is gone.
		return nil, 0, errAbsent
	case err != nil:
		return nil, 0, err
	case !commit.marked:
		return s.foreignHead(ctx, id, asked)
	}
	head := *commit
	head.fetched = asked
	return &head, head.cost(), s.dateLegacy(ctx, &head)
}

func (s *Store) setHead(head *Commit) {
	head.fetched = time.Now()
	s.cache.Set(headKey(head.ID), head, head.cost(), 0)
}

// cost estimates the memory of a decoded commit.
func (c *Commit) cost() int64 { return 1024 + c.size }

// commitAt reads the commit that a profile of RELS-EXT describes. Taking the
// date first, and then the content of that date, keeps the two together.
func (s *Store) commitAt(ctx context.Context, id string, p fedora.Profile) (*Commit, error) {
	return cache.Get(ctx, s.cache, commitKey(id, p), 0, func(ctx context.Context) (*Commit, int64, error) {
		doc, err := s.download(ctx, pinOf(id, p))
		if err != nil {
			return nil, 0, err
		}
		c, err := decodeCommit(id, p, doc)
		if err != nil {
			return nil, 0, err
		}
		return c, c.cost(), nil
	})
}

func commitKey(id string, p fedora.Profile) string {
	return "commit " + id + " " + formatDate(p.Created) + " " + p.VersionID + " " + p.Checksum.Value
}

func (s *Store) currentRelsExt(ctx context.Context, id string) (fedora.Profile, []byte, error) {
	profile, err := s.fedora.GetDatastream(ctx, id, relsExt, time.Time{})
	if err != nil {
		return profile, nil, err
	}
	doc, err := s.download(ctx, pinOf(id, profile))
	return profile, doc, err
}

// pinOf pins the version that a profile describes. It has a digest only if
// Fedora took one of the very bytes that it serves, for one of our writes.
func pinOf(object string, p fedora.Profile) model.Pin {
	pin := model.Pin{Object: object, Datastream: p.ID, Date: p.Created, Inline: p.ControlGroup == fedora.Inline}
	if p.ControlGroup == fedora.Managed && p.Checksum.Type == fedora.SHA256 && tag(p, commitTag) != "" {
		pin.SHA256 = p.Checksum.Value
	}
	return pin
}
