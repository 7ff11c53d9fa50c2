package fedora

import (
	"net/http"
	"testing"
	"time"
)

func TestClockStaysBehindASkewedOne(t *testing.T) {
	var c clock
	local := time.Now()
	// Each change of skew is a step of Fedora's clock.
	for _, skew := range []time.Duration{time.Hour, -time.Hour, -time.Hour - 5*time.Second, 0} {
		for range 50 {
			local = local.Add(137 * time.Millisecond)
			c.observe(local.Add(skew).UTC().Format(http.TimeFormat), local, local.Add(time.Millisecond))
			later := local.Add(100 * time.Millisecond)
			got, _ := c.at(later)
			if lag := later.Add(skew).Sub(got); lag < 0 || lag > 2*time.Second {
				t.Fatalf("skew %v: lag %v", skew, lag)
			}
		}
	}
}

func TestParseTime(t *testing.T) {
	for in, want := range map[string]string{
		"2015-06-11":                       "2015-06-11T00:00:00.000Z",
		"2015-06-11T00:58:13":              "2015-06-11T00:58:13.000Z",
		"2015-06-11T00:58:13.5Z":           "2015-06-11T00:58:13.500Z",
		"2015-06-11T02:58:13.123999+02:00": "2015-06-11T00:58:13.123Z",
	} {
		if got, err := ParseTime(in); err != nil || FormatTime(got) != want {
			t.Errorf("%s: got %v, %v", in, got, err)
		}
	}
	if _, err := ParseTime("yesterday"); err == nil {
		t.Error("a word passed for a date")
	}
}
