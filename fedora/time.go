package fedora

import (
	"context"
	"net/http"
	"strings"
	"sync"
	"time"
)

// FormatTime writes t as Fedora does: in UTC, with three fraction digits.
func FormatTime(t time.Time) string { return t.UTC().Format("2006-01-02T15:04:05.000Z") }

// ParseTime reads a date, or a date and time. Without a zone it is in UTC.
func ParseTime(s string) (time.Time, error) {
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04:05", time.DateOnly, "2006-01-02Z"} {
		if t, err := time.Parse(layout, strings.TrimSpace(s)); err == nil {
			return t.UTC(), nil
		}
	}
	return time.Time{}, invalid("%.60q is not a date such as 2015-06-11T00:58:13.500Z", s)
}

// stamp is a date in one of Fedora's documents. An empty one is zero.
type stamp struct{ time.Time }

func (s *stamp) UnmarshalText(b []byte) (err error) {
	s.Time, err = parseOptionalTime(string(b))
	return err
}

func parseOptionalTime(s string) (time.Time, error) {
	if strings.TrimSpace(s) == "" {
		return time.Time{}, nil
	}
	return ParseTime(s)
}

func times(stamps []stamp) []time.Time {
	ts := make([]time.Time, len(stamps))
	for i, s := range stamps {
		ts[i] = s.Time
	}
	return ts
}

// Now returns a time, in whole milliseconds, that Fedora's clock has passed,
// whatever the local clock says. Fedora takes the version with the greatest date
// as current, so a version ingested with a later date would hide the next write.
//
// The result lags by up to two seconds. A client that has had no answer yet asks
// for one, and returns the local time only if Fedora cannot be reached.
func (c *Client) Now() time.Time {
	t, ok := c.clock.at(time.Now())
	if !ok {
		_, _ = c.Describe(context.Background()) // only its Date header matters
		t, _ = c.clock.at(time.Now())
	}
	return t.UTC().Truncate(time.Millisecond).Add(-time.Millisecond)
}

// A clock follows Fedora's by the Date headers of its answers.
type clock struct {
	mu     sync.Mutex
	remote time.Time // Fedora's clock had passed this
	local  time.Time // at this monotonic time
}

func (c *clock) at(now time.Time) (time.Time, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.remote.IsZero() {
		return now, false
	}
	return c.project(now), true
}

// project allows for Fedora's clock running slower than ours by 500 ppm, NTP's greatest slew.
func (c *clock) project(now time.Time) time.Time {
	elapsed := now.Sub(c.local)
	return c.remote.Add(elapsed - elapsed/2000)
}

func (c *clock) observe(header string, sent, received time.Time) {
	date, err := http.ParseTime(header)
	if err != nil {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	// The header drops the fraction, and Tomcat reuses it for up to a second.
	setBack := c.project(sent).After(date.Add(2 * time.Second))
	if c.remote.IsZero() || setBack || date.After(c.project(received)) {
		c.remote, c.local = date, received
	}
}
