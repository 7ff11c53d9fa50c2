package model

import (
	"strings"
	"time"
)

// Leeway is how far from UTC a date in a time layout may be meant: not at all if it has a
// zone, and else as far as any zone lies. An embargo, a lease or the term of a grant
// begins and ends at the end of its leeway that keeps more closed.
func Leeway(layout string) time.Duration {
	if strings.Contains(layout, "Z07") {
		return 0
	}
	return 14 * time.Hour
}
