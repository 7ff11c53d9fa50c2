package rights

import (
	"strings"
	"time"

	"hatband/adapter/model"
	"hatband/internal/format/xmlin"
)

// within reports whether now lies in a term, which may be open at either end. A date
// that cannot be read, or has no zone, counts for a restriction and against a grant.
func within(term *xmlin.Element, now time.Time, restriction bool) bool {
	start, _, startOK := period(text(term.Child(xmlin.Any, "startDate")), !restriction)
	_, end, endOK := period(text(term.Child(xmlin.Any, "endDate")), restriction)
	if !startOK || !endOK {
		return restriction
	}
	return !now.Before(start) && (end.IsZero() || now.Before(end))
}

// layouts have the length of the period that a date stands for.
var layouts = []struct {
	layout              string
	years, months, days int
}{
	{time.RFC3339, 0, 0, 0},
	{"2006-01-02T15:04:05", 0, 0, 0},
	{"20060102T150405", 0, 0, 0},
	{"2006-01-02Z07:00", 0, 0, 1},
	{"2006-01-02", 0, 0, 1},
	{"20060102", 0, 0, 1},
	{"2006-01", 0, 1, 0},
	{"2006", 1, 0, 0},
}

// period returns when a date begins and ends: as late as it can, or as early. Both are
// zero for a date that is missing or open.
func period(date string, late bool) (start, end time.Time, ok bool) {
	if date == "" || strings.EqualFold(date, "open") {
		return start, end, true
	}
	for _, l := range layouts {
		if t, err := time.Parse(l.layout, date); err == nil {
			shift := model.Leeway(l.layout)
			if !late {
				shift = -shift
			}
			return t.Add(shift), t.AddDate(l.years, l.months, l.days).Add(shift), true
		}
	}
	return start, end, false
}
