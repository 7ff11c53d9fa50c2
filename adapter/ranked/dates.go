package ranked

import (
	"cmp"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"hatband/adapter/model"
	"hatband/internal/format/cql"
)

// The index compares the dates that are written as in ISO 8601. Catalogues have many
// others, such as "[ca. 1920]" and "1914-1918". Those are found by their years.

const (
	lastYear = 9999
	// maxYears is the longest range of which each year counts.
	maxYears = 200
)

var (
	isoDate = regexp.MustCompile(`^\d{4}(-\d\d(-\d\d([T ]\d.*)?)?)?$`)
	// yearIn also fits a decade, as in 1920s, 192- and 192u.
	yearIn = regexp.MustCompile(`(?:^|\D)(\d{3})(0'?s|\d\b|\d\D|[-?uxX])`)
)

// looseYears returns all from the first year that such a date names to the last.
func looseYears(date string) (years []string) {
	if isoDate.MatchString(date) {
		return nil
	}
	first, last := lastYear, 0
	for _, found := range yearIn.FindAllStringSubmatch(date, -1) {
		from, _ := strconv.Atoi(found[1] + "0")
		to := from + 9
		if digit := found[2][0]; digit >= '0' && digit <= '9' && !strings.HasSuffix(found[2], "s") {
			from += int(digit - '0')
			to = from
		}
		first, last = min(first, from), max(last, to)
	}
	for year := first; year <= last; year++ {
		if last-first <= maxYears || year == first || year == last {
			years = append(years, fmt.Sprintf("%04d", year))
		}
	}
	return years
}

// A period is a range of dates, as the index is asked for it and in years.
type period struct {
	query       cql.Node
	first, last int
}

func readPeriod(from, to string) (p period, _ error) {
	bounds, years := [2]string{cmp.Or(from, "0000"), cmp.Or(to, strconv.Itoa(lastYear))}, [2]int{}
	for i, bound := range bounds {
		const layout = time.DateOnly
		if len(bound) < 4 {
			bounds[i] = fmt.Sprintf("%04s", bound)
		}
		size := len(bounds[i])
		t, err := time.Parse(layout[:min(size, len(layout))], bounds[i])
		if err != nil || size != len("2006") && size != len("2006-01") && size != len(layout) {
			return p, model.Errorf(model.ErrInvalidQuery, "%.40q is no date; write a year, a month or a day, as in 1890, 1890-05 or 1890-05-17", bound)
		}
		years[i] = t.Year()
	}
	clause := &cql.Clause{Index: "dc.date", Relation: "within", Modifiers: []cql.Modifier{{Name: "isodate"}}, Term: bounds[0] + " " + bounds[1]}
	return period{clause, years[0], years[1]}, nil
}

// terms returns the beginnings of years that together make up the period.
func (p period) terms() (terms []term) {
	for year := p.first; year <= p.last; {
		digits, step := 4, 1
		for digits > 1 && year%(10*step) == 0 && year+10*step-1 <= p.last {
			digits, step = digits-1, 10*step
		}
		terms = append(terms, term{[]string{looseYear + fmt.Sprintf("%04d", year)[:digits]}, digits < 4})
		year += step
	}
	return terms
}
