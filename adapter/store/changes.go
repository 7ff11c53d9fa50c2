package store

import (
	"context"
	"time"

	"hatband/fedora"
)

// Change is an object with the date of its last change, which is zero if Fedora cannot load it.
type Change struct {
	ID       string
	Modified time.Time
}

// Changes lists the objects whose PIDs fit a pattern and whose last change began
// at or after a time by Fedora's clock; with the zero time, all of them. With
// [census.ErrIncomplete] it returns what it has found.
func (s *Store) Changes(ctx context.Context, pids string, since time.Time) ([]Change, error) {
	var changes []Change
	err := s.Census.Take(ctx, pids, since, func(hit fedora.Hit, _ bool) {
		if !LabelsComponent(hit.PID, hit.Label) {
			changes = append(changes, Change{hit.PID, hit.Modified})
		}
	})
	return changes, failed(err)
}

// Now is a time that Fedora's clock has passed.
func (s *Store) Now() time.Time { return s.fedora.Now() }
