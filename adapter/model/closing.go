package model

import (
	"slices"
	"strings"
	"time"
)

// Closing is what of an object is closed to the public, and since when. Kept
// outside Fedora, it shows when a restore has undone that.
type Closing struct {
	Object string
	// Created tells the object from a later one with its id. Zero fits any.
	Created time.Time
	// Date is that of the last change that closed anything.
	Date time.Time
	// Withdrawn comes with the comment that the public is shown.
	Withdrawn bool
	Comment   string
	// Hidden says that the public may see nothing of the object.
	Hidden bool
	// Files are the ids of closed components, each with a slash and the cause, in sorted order.
	Files []string
	// Grounds is a digest of the rights and restrictions that close, which may have become stricter when it changes.
	Grounds string
}

// IsOf reports whether the closing is that of this very object.
func (c *Closing) IsOf(s *State) bool { return c.Created.IsZero() || c.Created.Equal(s.Created) }

// UndoneIn reports whether a state that Fedora gives shows what was closed.
func (c *Closing) UndoneIn(s *State) bool {
	switch {
	case !c.IsOf(s) || s.Status == Withdrawn:
		return false
	case c.Withdrawn:
		// Withdrawal is final, so no date excuses its absence.
		return true
	}
	return s.Modified.Before(c.Date) && (!s.Can(Commit) || len(c.Files) > 0 || s.Release.Number > 0 && !s.Unpublished)
}

// Any reports whether anything is closed.
func (c *Closing) Any() bool { return c.Withdrawn || c.Hidden || len(c.Files) > 0 }

// Covers reports whether c closes all that other does.
func (c *Closing) Covers(other *Closing) bool {
	return (c.Withdrawn || !other.Withdrawn) && (c.Hidden || !other.Hidden) && (c.Grounds == other.Grounds || other.Grounds == "") &&
		!slices.ContainsFunc(other.Files, func(f string) bool { _, found := slices.BinarySearch(c.Files, f); return !found })
}

// String says what happened, as in "was withdrawn on 2026-03-02 at 09:14 UTC".
func (c *Closing) String() string {
	what := "was changed, perhaps to close it,"
	switch {
	case c.Withdrawn:
		what = "was withdrawn"
	case c.Hidden:
		what = "was hidden from the public"
	case len(c.Files) > 0:
		what = "had files closed or replaced (" + strings.Join(c.Files[:min(len(c.Files), 5)], ", ") + ")"
	}
	return what + " on " + c.Date.UTC().Format("2006-01-02 at 15:04 MST")
}
