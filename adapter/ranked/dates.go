package ranked

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/RoaringBitmap/roaring/v2"

	"hatband/adapter/model"
	"hatband/internal/format/cql"
)

// The index compares the dates that are written as in ISO 8601. Catalogues have many
// others, such as "[ca. 1920]" and "1914-1918". Those are found by their years.

// DateIndex has the dates of works.
const DateIndex = "dc.date"

const (
	lastYear = 9999
	// maxYears is the longest range of which each year counts.
	maxYears = 200
)

var (
	asDates = []cql.Modifier{{Name: "isodate"}}
	isoDate = regexp.MustCompile(`^\d{4}(-\d\d(-\d\d([T ]\d.*)?)?)?$`)
	// yearIn also fits a decade, as in 1920s, 192- and 192u.
	yearIn = regexp.MustCompile(`(?:^|\D)(\d{3})(0'?s|\d\b|\d\D|[-?uxX])`)
)

// looseYears returns all from the first year that such a date names to the last.
func looseYears(date string) (years []string) {
	// Some only look like ISO 8601, such as 1914-18 and 2001-00-00.
	if day := date[:min(len(date), len(time.DateOnly))]; isoDate.MatchString(date) {
		if _, err := time.Parse(time.DateOnly[:len(day)], day); err == nil {
			return nil
		}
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
	clause := &cql.Clause{Index: DateIndex, Relation: "within", Modifiers: asDates, Term: bounds[0] + " " + bounds[1]}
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

// dated returns those of some views that have a date in a period.
func (s *search) dated(from, to string, among *roaring.Bitmap) *roaring.Bitmap {
	p, err := readPeriod(from, to)
	if s.err = cmp.Or(s.err, err); s.err != nil {
		return roaring.New()
	}
	views := roaring.And(s.matching(p.query), among)
	for _, t := range p.terms() {
		views.Or(s.described(t, among))
	}
	return views
}

// byDate returns a page of the hits, by the earliest date of each. The index cannot sort loose dates. So the
// hits are parted by millennium, century, decade and year, but only where the page lies and has such dates.
func (s *search) byDate(hits *roaring.Bitmap, offset, limit int) (page []uint32) {
	key := cql.SortKey{Index: DateIndex, Modifiers: slices.Concat(s.Order.Modifiers, asDates)}
	latestFirst := slices.ContainsFunc(key.Modifiers, func(m cql.Modifier) bool { return m.Name == "sort.descending" })
	loose := s.described(term{[]string{looseYear}, true}, hits)
	var add func(views *roaring.Bitmap, first, years int)
	add = func(views *roaring.Bitmap, first, years int) {
		switch count := int(views.GetCardinality()); {
		case s.err != nil, len(page) == limit:
		case offset >= count:
			offset -= count
		case years == 1, count == 1, !views.Intersects(loose):
			var sorted []uint32
			sorted, s.err = s.sight.Sorted(views, key, offset, min(limit-len(page), count-offset))
			page, offset = append(page, sorted...), 0
		default:
			var tenths []*roaring.Bitmap
			rest, step := views.Clone(), years/10
			for year := first; year < first+years && !rest.IsEmpty(); year += step {
				tenths = append(tenths, s.dated(strconv.Itoa(year), strconv.Itoa(year+step-1), rest))
				rest.AndNot(tenths[len(tenths)-1])
			}
			for i := range tenths {
				if latestFirst {
					i = len(tenths) - 1 - i
				}
				add(tenths[i], first+i*step, step)
			}
			add(rest, 0, 1) // These have no date.
		}
	}
	add(hits, 0, lastYear+1)
	return page
}
