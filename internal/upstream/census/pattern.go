package census

import (
	"path"
	"regexp"
	"strings"
	"time"

	"hatband/fedora"
)

var notWild = strings.NewReplacer(`\`, `\\`, `[`, `\[`)

// Fits reports whether a PID fits a pattern with the wildcards * and ?.
func Fits(pattern, pid string) bool {
	fits, _ := path.Match(notWild.Replace(pattern), pid) // With no class and no escape left, it is well-formed.
	return fits
}

// unsearchable matches what cannot stand beside a wildcard. Fedora escapes _ and %
// in a way that Derby and Oracle do not know, so that they match nothing. The
// others are in no PID, and some of them would break the query.
var unsearchable = regexp.MustCompile(`[^A-Za-z0-9:.~*?-]`)

// widened returns the pattern that Fedora is asked for, which more PIDs may fit.
func widened(pattern string) string {
	if fedora.ValidPID(pattern) == nil {
		return pattern
	}
	return unsearchable.ReplaceAllString(pattern, "?")
}

// A span is a period in which objects were last changed, in milliseconds since
// 1970 and with both ends in it.
type span struct{ from, to int64 }

// allTime is open at both ends.
var allTime = span{0, 1 << 42}

func instant(at int64) span { return span{at, at} }

func (s span) holds(at int64) bool { return s.from <= at && at <= s.to }

// pieces cuts a span into at most n, oldest first. An object that changes while
// they are listed in that order moves into one that is still to come.
func (s span) pieces(n int64) (pieces []span) {
	width := (s.to-s.from)/n + 1
	for from := s.from; from <= s.to; from += width {
		pieces = append(pieces, span{from, min(from+width-1, s.to)})
	}
	return pieces
}

// query asks for the objects of a span whose PIDs fit all the patterns.
func query(s span, patterns ...string) (q fedora.Query) {
	add := func(field, operator, value string) {
		q.Conditions = append(q.Conditions, fedora.Condition{Field: field, Operator: operator, Value: value})
	}
	for _, pattern := range patterns {
		add("pid", "~", strings.ReplaceAll(widened(pattern), "~", `\~`))
	}
	if s.from > allTime.from {
		add("mDate", ">=", fedora.FormatTime(time.UnixMilli(s.from)))
	}
	if s.to < allTime.to {
		add("mDate", "<=", fedora.FormatTime(time.UnixMilli(s.to)))
	}
	return q
}
