package mapping

import (
	"slices"
	"strings"
	"time"

	"hatband/adapter/model"
)

// Restriction keeps an object or a datastream from the public between two
// times. A zero time leaves that end open.
type Restriction struct {
	// Reason completes "It is not public because".
	Reason   string
	From, To time.Time
	Embargo  bool
	// Readers are those whom it spares, sorted.
	Readers []model.Reader
}

// Restrictions all apply.
type Restrictions []Restriction

// Always is a restriction without an end.
func Always(reason string) Restrictions { return Restrictions{{Reason: reason}} }

// At returns those that are in force, each once, as they are of a datastream or with "" of an object.
func (rs Restrictions) At(now time.Time, datastream string) (inForce []model.Restriction) {
	for _, r := range rs {
		same := func(known model.Restriction) bool {
			return known.Reason == r.Reason && known.Until.Equal(r.To) && slices.Equal(known.Readers, r.Readers)
		}
		if !now.Before(r.From) && (r.To.IsZero() || now.Before(r.To)) && !slices.Contains(r.Readers, model.Everybody) && !slices.ContainsFunc(inForce, same) {
			inForce = append(inForce, model.Restriction{Datastream: datastream, Reason: r.Reason, Embargo: r.Embargo, Until: r.To, Readers: r.Readers})
		}
	}
	return inForce
}

// NextChange returns when a restriction next starts or ends, or the zero time.
func (rs Restrictions) NextChange(now time.Time) (next time.Time) {
	for _, r := range rs {
		for _, t := range []time.Time{r.From, r.To} {
			if t.After(now) && (next.IsZero() || t.Before(next)) {
				next = t
			}
		}
	}
	return next
}

// embargo lasts for ever if its end, such as "indefinite", is no date.
func embargo(end string) Restriction {
	_, latest := readDate(end)
	return Restriction{Reason: "it is under embargo", To: latest, Embargo: true}
}

// lease has ended already if its end is no date.
func lease(end string) Restriction {
	earliest, _ := readDate(end)
	return Restriction{Reason: "its lease has ended", From: earliest}
}

var dateLayouts = []string{
	time.RFC3339, "2006-01-02T15:04:05Z0700", "2006-01-02 15:04:05 Z0700", "2006-01-02Z07:00", "2006-01-02T15:04:05", time.DateTime, time.DateOnly,
}

// readDate returns the instants that a date can mean. Both are zero for what is no date.
func readDate(s string) (earliest, latest time.Time) {
	for _, layout := range dateLayouts {
		if t, err := time.Parse(layout, strings.TrimSpace(s)); err == nil {
			return t.UTC().Add(-model.Leeway(layout)), t.UTC().Add(model.Leeway(layout))
		}
	}
	return time.Time{}, time.Time{}
}
