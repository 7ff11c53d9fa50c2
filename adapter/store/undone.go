package store

import (
	"context"
	"slices"

	"hatband/adapter/mapping"
	"hatband/adapter/model"
	"hatband/fedora"
)

// Undone returns the closing that Fedora has lost and that this head keeps up, or nil.
func (c *Commit) Undone() *model.Closing { return c.undone }

// OwnRestrictions is a digest of those that a foreign object puts on itself and its datastreams, or "".
func (c *Commit) OwnRestrictions() string {
	if c.foreign == nil {
		return ""
	}
	return shortDigest(c.foreign.standing.restrictions, c.foreign.standing.byDatastream)
}

// Replaced reports whether a foreign object's datastream has older versions, which are closed.
func (c *Commit) Replaced(datastream string) bool {
	return c.foreign != nil && !c.verdict.mapping.History && slices.ContainsFunc(c.foreign.Datastreams,
		func(d fedora.Datastream) bool { return d.ID == datastream && len(d.Versions) > 1 })
}

// keepClosed gives a head that was just read from Fedora the closing that a
// restore has undone. Whatever is written on top of it stores that in Fedora.
func (s *Store) keepClosed(ctx context.Context, head *Commit) (err error) {
	if s.Undone == nil || !head.Kind.Deposited() {
		return nil
	}
	if head.undone, err = s.Undone(ctx, &head.State); head.undone == nil {
		return err
	}
	c := head.undone
	reason := "it " + c.String() + ", and Fedora has an earlier state of it"
	switch {
	case head.foreign != nil:
		e := head.foreign
		e.restrictions = append(e.restrictions, mapping.Always(reason)...)
		e.standing = e.under(e.standing.source, e.mapping, e.standing.digest)
	case c.Withdrawn:
		head.Status, head.StatusComment, head.Unpublished = model.Withdrawn, c.Comment, c.Hidden
	case head.Release.Number > 0:
		// A head does not say how open its files are, so all is hidden.
		head.Unpublished, head.StatusComment = true, "It is not public because "+reason+"."
	}
	head.Revision += "@closed"
	return nil
}
