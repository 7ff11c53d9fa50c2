package store

import (
	"context"
	"time"

	"hatband/fedora"
	"hatband/internal/upstream/census"
)

// Change is an object with the date of its last change.
type Change struct {
	ID       string
	Modified time.Time
	// Damaged marks an object that Fedora lists but cannot load. It has no date.
	Damaged bool
}

// ErrIncomplete comes with a list that may lack objects.
var ErrIncomplete = census.ErrIncomplete

// A Break is ErrIncomplete with the date up to which the list is whole.
type Break = census.Break

// Fits reports whether an id fits a pattern with the wildcards * and ?.
func Fits(pattern, id string) bool { return census.Fits(pattern, id) }

// Changes lists the objects whose PIDs fit a pattern and whose last change began
// at or after a time by Fedora's clock; with the zero time, all of them. With
// [ErrIncomplete] it returns what it has found.
func (s *Store) Changes(ctx context.Context, pids string, since time.Time) ([]Change, error) {
	var changes []Change
	err := s.Census.Take(ctx, pids, since, func(hit fedora.Hit, loads bool) {
		if !LabelsComponent(hit.PID, hit.Label) {
			changes = append(changes, Change{hit.PID, hit.Modified, !loads})
		}
	})
	return changes, failed(err)
}

// Damage returns the objects that Fedora cannot load, and the searches that have failed.
func (s *Store) Damage(ctx context.Context) (census.Record, error) { return s.Census.Record(ctx) }

// Now is a time that Fedora's clock has passed.
func (s *Store) Now() time.Time { return s.fedora.Now() }
