package census

import (
	"context"
	"regexp"
	"slices"
	"strings"

	"hatband/fedora"
)

const (
	// pidCharacters leaves out _ and %, which cannot be searched for beside a wildcard.
	pidCharacters = "0123456789:-.abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ~"
	maxPID        = 64
	// mostReadings bounds the PIDs that are tried for one spelling.
	mostReadings = 256
)

// complete finds the PIDs of the n objects of a span that begin with a prefix, by
// counting those for each next character. In the prefix, ? stands for _ or %.
func (l *listing) complete(ctx context.Context, s span, prefix string, n int) (pids []string, err error) {
	if n == 0 || len(prefix) > maxPID {
		return nil, nil
	}
	// The counts under a ? include PIDs that have another character in its place.
	if strings.Contains(prefix, ":") {
		whole, err := l.count(ctx, s, l.pattern, prefix)
		if n -= whole; err == nil && whole > 0 {
			pids, err = l.confirm(ctx, s, prefix)
		}
		if err != nil {
			return nil, err
		}
	}
	for _, next := range l.guesses(len(prefix)) + "?" {
		if n <= 0 {
			break
		}
		longer := prefix + string(next)
		under, err := l.count(ctx, s, l.pattern, longer+"*")
		if err != nil {
			return nil, err
		}
		more, err := l.complete(ctx, s, longer, under)
		if err != nil {
			return nil, err
		}
		pids, n = append(pids, more...), n-under
	}
	return pids, nil
}

// guesses returns the characters to try at a position, the likeliest first.
func (l *listing) guesses(position int) string {
	if position < len(l.last) {
		if before, after, ok := strings.Cut(pidCharacters, l.last[position:position+1]); ok {
			return l.last[position:position+1] + before + after
		}
	}
	return pidCharacters
}

// confirm returns the PIDs of a span for which a spelling stands.
func (l *listing) confirm(ctx context.Context, s span, spelling string) (pids []string, _ error) {
	for _, pid := range readings(spelling) {
		n, err := l.count(ctx, s, l.pattern, pid)
		if err != nil {
			return nil, err
		} else if n > 0 {
			pids, l.last = append(pids, pid), pid
		}
	}
	return pids, nil
}

var escape = regexp.MustCompile(`^[0-9A-F]{2}`)

// readings returns the PIDs that have _ or % in the place of each ? of a spelling.
func readings(spelling string) []string {
	parts := strings.Split(spelling, "?")
	all := parts[:1:1]
	for _, part := range parts[1:] {
		var longer []string
		for _, start := range all {
			if longer = append(longer, start+"_"+part); escape.MatchString(part) {
				longer = append(longer, start+"%"+part)
			}
		}
		all = longer[:min(len(longer), mostReadings)]
	}
	return slices.DeleteFunc(all, func(pid string) bool { return fedora.ValidPID(pid) != nil })
}
