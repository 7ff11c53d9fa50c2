package adapter

import (
	"testing"
	"time"

	"hatband/adapter/journal"
)

func TestJobRestsLongerTheLongerItFails(t *testing.T) {
	now := time.Now()
	for _, c := range []struct {
		failing, ago time.Duration
		want         bool
	}{
		{10 * time.Second, retryEvery, false},
		{10 * time.Minute, 59 * time.Second, true},
		{10 * time.Minute, 61 * time.Second, false},
		{24 * time.Hour, longestPause, false},
		{time.Hour, -time.Hour, false}, // The clock was set back.
	} {
		last := now.Add(-c.ago)
		if got := resting(journal.Trouble{First: last.Add(-c.failing), Last: last}, now); got != c.want {
			t.Errorf("failing for %v, last tried %v ago: resting is %t", c.failing, c.ago, got)
		}
	}
	if resting(journal.Trouble{}, now) {
		t.Error("a job that was never tried rests")
	}
}
