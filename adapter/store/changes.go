package store

import (
	"context"
	"time"

	"hatband/fedora"
	"hatband/internal/census"
)

// Change is an object with the date of its last change.
type Change struct {
	ID       string
	Modified time.Time
}

// Changes lists the objects whose PIDs fit a pattern and whose last change began
// at or after a time by Fedora's clock; with the zero time, all of them.
func (s *Store) Changes(ctx context.Context, pids string, since time.Time) ([]Change, error) {
	var recent []fedora.Condition
	if !since.IsZero() {
		recent = []fedora.Condition{{Field: "mDate", Operator: ">=", Value: formatDate(since)}}
	}
	var changes []Change
	err := census.Take(ctx, s.fedora.Client, pids, func(hit fedora.Hit, _ bool) {
		if !LabelsComponent(hit.PID, hit.Label) {
			changes = append(changes, Change{hit.PID, hit.Modified})
		}
	}, recent...)
	return changes, failed(err)
}

// Now is a time that Fedora's clock has passed.
func (s *Store) Now() time.Time { return s.fedora.Now() }
