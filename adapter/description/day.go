package description

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Day is a date as far as it is known.
type Day struct {
	// Parts are the year, the month and the day, or the first of them, or none.
	Parts []int
	// Vague is the record's own spelling of a range, a guess, or a date without a year.
	Vague string
}

var (
	// dayLayouts leave out 03/04/2001, which is another day in each country.
	dayLayouts = []struct {
		layout string
		parts  int
	}{
		{"2006-1-2", 3}, {"2006/1/2", 3}, {"20060102", 3}, {"2.1.2006", 3},
		{"January 2, 2006", 3}, {"Jan 2, 2006", 3}, {"2 January 2006", 3}, {"2 Jan 2006", 3},
		{"2006-01", 2}, {"January 2006", 2}, {"Jan 2006", 2}, {"2006", 1},
	}
	timeOfDay = regexp.MustCompile(`[T ]\d\d:\d\d.*$`)
	anyYear   = regexp.MustCompile(`(?:^|\D)([12]\d{3})(?:\D|$)`)
	vagueness = regexp.MustCompile(`(?i)[?~]|\b(?:ca|circa|about|before|after|between)\b|\bc\. |\d{4}'?s|\d{4}\D+\d{4}|^\d{4}[-–/]\d\d$`)
)

// Issued returns the date to cite, or else that of the host.
func (d Description) Issued() Day {
	for _, date := range d.Dates {
		if date.ofTheWork() {
			return dayOf(date.Value)
		}
	}
	return dayOf(d.Host.Date)
}

// ofTheWork is false for the day of a scan or a correction.
func (d Date) ofTheWork() bool {
	return !slices.Contains([]string{"captured", "modified", "valid"}, d.Type)
}

func dayOf(spelled string) Day {
	bare := timeOfDay.ReplaceAllString(strings.Trim(spelled, "[]. "), "")
	for _, l := range dayLayouts {
		if t, err := time.Parse(l.layout, bare); err == nil && t.Year() > 0 {
			return Day{Parts: []int{t.Year(), int(t.Month()), t.Day()}[:l.parts]}
		}
	}
	match := anyYear.FindStringSubmatch(spelled)
	if match == nil {
		return Day{Vague: spelled}
	}
	year, _ := strconv.Atoi(match[1]) // The pattern admits only digits.
	if vagueness.MatchString(spelled) {
		return Day{Parts: []int{year}, Vague: spelled}
	}
	return Day{Parts: []int{year}}
}
