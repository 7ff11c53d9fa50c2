package store

import (
	"context"

	"hatband/adapter/mapping"
	"hatband/adapter/model"
)

// Undone returns the closing that Fedora has lost and that this head keeps up, or nil.
func (c *Commit) Undone() *model.Closing { return c.undone }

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
	case head.Existing:
		head.existing.restrictions = append(head.existing.restrictions, mapping.Always(reason)...)
	case c.Withdrawn:
		head.Status, head.StatusComment, head.Unpublished = model.Withdrawn, c.Comment, c.Hidden
	default:
		// Which of the earlier state's files were meant is beyond telling, so all is hidden.
		head.Unpublished, head.StatusComment = true, "It is not public because "+reason+"."
	}
	head.Revision += "@closed"
	return nil
}
