package report

import (
	"regexp"
	"strings"
	"testing"
)

func TestProgressInALogSaysWhatIsLeft(t *testing.T) {
	var log strings.Builder
	progressLines(&log, "Migration", 0)(1, 4)
	if !regexp.MustCompile(`^Migration: 1 of 4, about \w+ left\n$`).MatchString(log.String()) {
		t.Errorf("got %q", &log)
	}
}
