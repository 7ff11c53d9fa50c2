package rules

import (
	"net/url"
	"regexp"
	"strings"
	"time"
)

// Pieces of XML Schema's lexical forms.
const (
	decimalForm = `[+-]?(\d+(\.\d*)?|\.\d+)`
	yearForm    = `-?([1-9]\d{4,}|\d{4})`
	timeForm    = `(([01]\d|2[0-3]):[0-5]\d:[0-5]\d(\.\d+)?|24:00:00(\.0+)?)`
	zoneForm    = `(Z|[+-]((0\d|1[0-3]):[0-5]\d|14:00))?`
)

// datatypes tests a value, without outer white space, for each XML Schema
// type that a specific property can have.
var datatypes = map[string]func(string) bool{
	"string":             func(string) bool { return true },
	"boolean":            form(`true|false|1|0`),
	"integer":            form(`[+-]?\d+`),
	"nonNegativeInteger": form(`\+?\d+|-0+`),
	"positiveInteger":    form(`\+?0*[1-9]\d*`),
	"decimal":            form(decimalForm),
	"double":             form(decimalForm + `([eE][+-]?\d+)?|-?INF|NaN`),
	"date":               day(zoneForm),
	"dateTime":           day(`T` + timeForm + zoneForm),
	"time":               form(timeForm + zoneForm),
	"gYear":              form(yearForm + zoneForm),
	"gYearMonth":         form(yearForm + `-(0[1-9]|1[0-2])` + zoneForm),
	"language":           form(`[a-zA-Z]{1,8}(-[a-zA-Z0-9]{1,8})*`),
	"anyURI":             isURI,
}

func form(pattern string) func(string) bool {
	return regexp.MustCompile(`^(` + pattern + `)$`).MatchString
}

// day accepts a day that the calendar has, followed by rest.
func day(rest string) func(string) bool {
	re := regexp.MustCompile(`^` + yearForm + `(-\d\d-\d\d)` + rest + `$`)
	return func(s string) bool {
		m := re.FindStringSubmatch(s)
		if m == nil {
			return false
		}
		// The last four digits of a year settle whether it is a leap year.
		_, err := time.Parse(time.DateOnly, m[1][len(m[1])-4:]+m[2])
		return err == nil
	}
}

func isURI(s string) bool {
	_, err := url.Parse(s)
	return err == nil && !strings.ContainsAny(s, " <>")
}

// Datatype returns the test for a value of an XML Schema type, or nil if rules do not know the type.
func Datatype(name string) func(string) bool { return datatypes[name] }
