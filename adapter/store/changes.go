package store

import (
	"context"
	"time"

	"hatband/fedora"
)

// Change is an object with the date of its last change.
type Change struct {
	ID       string
	Modified time.Time
}

// Changes lists the objects whose PIDs fit a pattern and whose last change began
// at or after a time by Fedora's clock; with the zero time, all of them.
func (s *Store) Changes(ctx context.Context, pids string, since time.Time) ([]Change, error) {
	query := fedora.Query{Conditions: []fedora.Condition{{Field: "pid", Operator: "~", Value: pids}}}
	if !since.IsZero() {
		query.Conditions = append(query.Conditions, fedora.Condition{Field: "mDate", Operator: ">=", Value: formatDate(since)})
	}
	var changes []Change
	for hit, err := range s.fedora.FindObjects(ctx, query) {
		if err != nil {
			return nil, failed(err)
		}
		if !LabelsComponent(hit.PID, hit.Label) {
			changes = append(changes, Change{hit.PID, hit.Modified})
		}
	}
	return changes, nil
}

// Now is a time that Fedora's clock has passed.
func (s *Store) Now() time.Time { return s.fedora.Now() }
