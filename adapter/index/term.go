package index

import (
	"crypto/sha256"
	"encoding/base32"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"
)

// A term is one searchable fact of a view. A word is followed by a space and
// its field's code, so that a prefix finds it in all fields. Any other term is
// a mark, the code, and a value in a form that sorts as the value does.
const (
	wholeMark  = "!"
	numberMark = "#"
	dateMark   = "$"
	// spellingMark begins a value as it was written, for facets. It stands before
	// the whole value, and only where that differs.
	spellingMark = "%"
	// orderMark begins the sort key of a field's first value. Only postings have these terms.
	orderMark = "&"
	// firstWord sorts after the marks, and before or with every word.
	firstWord = "0"
	// After a prefix, lastRune sorts after every term that has the prefix.
	lastRune = "\U0010FFFF"
	// After a term, nextTerm makes the least term that is greater.
	nextTerm = " "
)

// maxValue is how many bytes of a value masks and ranges see.
const maxValue = 256

func isWord(term string) bool { return term >= firstWord }

var digestEncoding = base32.NewEncoding("0123456789abcdefghijklmnopqrstuv").WithPadding(base32.NoPadding)

func digest(s string) string {
	sum := sha256.Sum256([]byte(s))
	return digestEncoding.EncodeToString(sum[:20])
}

// Capitals are stored as Unicode's noncharacters, so they sort after small letters.
const firstCapital = '\uFDD0'

func storedRune(r rune) rune {
	switch {
	case 'A' <= r && r <= 'Z':
		return r - 'A' + firstCapital
	case r < ' ', r == '\x7F', r == utf8.MaxRune, firstCapital <= r && r < firstCapital+26:
		return utf8.RuneError
	}
	return r
}

// storedValue keeps different values different: where it has to shorten or
// replace, it adds a digest.
func storedValue(value string) string {
	if len(value) <= maxValue && plain(value) {
		return value
	}
	s := strings.Map(storedRune, value)
	if len(s) <= maxValue && !strings.ContainsRune(s, utf8.RuneError) {
		return s
	}
	return strings.ToValidUTF8(s[:min(len(s), maxValue)], "") + string(utf8.RuneError) + digest(value)
}

// plain reports whether a text is all printable ASCII without capitals, as most are.
func plain(s string) bool {
	for _, b := range []byte(s) {
		if b < ' ' || b > '~' || 'A' <= b && b <= 'Z' {
			return false
		}
	}
	return true
}

// plainValue is the inverse of storedValue, or "" if that shortened or replaced anything.
func plainValue(stored string) string {
	if strings.ContainsRune(stored, utf8.RuneError) {
		return ""
	}
	return strings.Map(func(r rune) rune {
		if firstCapital <= r && r < firstCapital+26 {
			return r - firstCapital + 'A'
		}
		return r
	}, strings.Clone(stored))
}

var numberSyntax = regexp.MustCompile(`^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$`)

func parseNumber(s string) (float64, bool) {
	if s == "" || len(s) > 40 || s[0] > '9' || !numberSyntax.MatchString(s) {
		return 0, false
	}
	n, err := strconv.ParseFloat(s, 64)
	return n, err == nil
}

func storedNumber(n float64) string {
	bits := math.Float64bits(math.Abs(n)) | 1<<63
	if n < 0 {
		bits = ^bits
	}
	return strings.TrimRight(fmt.Sprintf("%016x", bits), "0")
}

// A period is what a date means: 2007 is a whole year. Its end lies outside it.
type period struct{ start, end time.Time }

var dateLayouts = []struct {
	layout              string
	years, months, days int
	length              time.Duration
}{
	{layout: "2006", years: 1},
	{layout: "2006-01", months: 1},
	{layout: "2006-01-02", days: 1},
	{layout: "2006-01-02T15:04", length: time.Minute},
	{layout: "2006-01-02T15:04:05", length: time.Second},
}

// parseDate reads ISO 8601. A date without a zone is in UTC.
func parseDate(s string) (period, bool) {
	if len(s) < 4 || len(s) > 40 || s[0] < '0' || s[0] > '9' || len(s) > 4 && s[4] != '-' {
		return period{}, false
	}
	s = strings.Replace(strings.ToUpper(s), " ", "T", 1)
	for _, l := range dateLayouts {
		for _, zone := range []string{"", "Z07:00", "Z0700"} {
			t, err := time.Parse(l.layout+zone, s)
			switch {
			case err != nil, zone != "" && l.years+l.months > 0:
			case strings.ContainsAny(s, ".,"):
				return period{t, t.Add(time.Millisecond)}, true
			default:
				return period{t, t.AddDate(l.years, l.months, l.days).Add(l.length)}, true
			}
		}
	}
	return period{}, false
}

// storedDate counts milliseconds from before the year 0, always in ten digits.
func storedDate(t time.Time) string {
	const before = 2e14
	return strconv.FormatInt(t.UnixMilli()+before, 36)
}

// prefixOf returns the mark and the code with which a term other than a word begins.
func prefixOf(term string) string {
	size := 1 + codeSize
	if strings.HasPrefix(term[1:], pathMark) {
		size = 1 + len(pathMark) + pathCodeSize
	}
	return term[:min(size, len(term))] // Only a damaged term is shorter.
}

// maxOrderTerm keeps long values from being stored twice. Views that are the
// same so far are read to be sorted.
const maxOrderTerm = 80

func orderTerm(key string) string {
	return orderMark + key[:min(len(key), maxOrderTerm-len(orderMark))]
}

// sortKey makes runs of digits in a whole value sort as numbers, so that
// "part 9" comes before "part 10".
func sortKey(prefix, term string) string {
	if !strings.HasPrefix(term, wholeMark) || !strings.ContainsAny(term[len(prefix):], "0123456789") {
		return term
	}
	key := append(make([]byte, 0, len(term)+8), prefix...)
	for rest := term[len(prefix):]; rest != ""; {
		if rest[0] < '0' || rest[0] > '9' {
			key, rest = append(key, rest[0]), rest[1:]
			continue
		}
		after := strings.TrimLeft(rest, "0123456789")
		digits := strings.TrimLeft(rest[:len(rest)-len(after)], "0")
		length := byte(min(len(digits), 99))
		key, rest = append(append(key, '0'+length/10, '0'+length%10), digits...), after
	}
	return string(key)
}
