// Package rights reads from PREMIS rights whether content may be given out. It
// is a part of the service, not a library.
package rights

import (
	"bytes"
	"encoding/base64"
	"regexp"
	"strings"
	"time"

	"hatband/internal/xmlin"
)

// grantElement is the only one that decides anything.
const grantElement = "rightsGranted"

// Present quickly tells the records that can never be [Closed] from those that may.
func Present(record []byte) bool { return bytes.Contains(record, []byte(grantElement)) }

// Decoded returns the XML inside a METS binData, and any other record as it is.
func Decoded(record []byte) []byte {
	if !bytes.Contains(record, []byte("binData")) {
		return record
	}
	wrapper, err := xmlin.ParseBytes(record)
	if err != nil || wrapper.Local != "binData" {
		return record
	}
	data, err := base64.StdEncoding.DecodeString(strings.Join(strings.Fields(wrapper.Text()), ""))
	if err != nil {
		return record
	}
	root, err := xmlin.ParseBytes(data)
	if err != nil {
		return data // If it names a grant, it closes.
	}
	return root.Standalone()
}

// Closed reports whether a record keeps content from the public at an instant.
// It takes any version of PREMIS, at any depth. A grant closes if it is about
// dissemination, and either forbids that or lies outside its term. A date that
// cannot be read counts against giving the content out.
func Closed(record []byte, now time.Time) bool {
	root, err := xmlin.ParseBytes(record)
	if err != nil {
		return true
	}
	if closes(root, now) {
		return true
	}
	for e := range root.Descendants() {
		if closes(e, now) {
			return true
		}
	}
	return false
}

// PREMIS leaves both vocabularies to each repository.
var (
	dissemination = regexp.MustCompile(`(?i)^$|disseminat|^(all|any)$|actionsGranted/dis$`)
	refusal       = regexp.MustCompile(`(?i)disallow|not (allowed|permitted)|\bden(y|ied)\b|prohibit|forbid|embargo|^(no|false|closed|restricted)$`)
)

func closes(grant *xmlin.Element, now time.Time) bool {
	if grant.Local != grantElement || !dissemination.MatchString(text(grant.Child(xmlin.Any, "act"))) {
		return false
	}
	if term := grant.Child(xmlin.Any, "termOfGrant"); !within(term, now, false) {
		return true
	}
	restricted := grant.Child(xmlin.Any, "termOfRestriction")
	for _, restriction := range grant.All(xmlin.Any, "restriction") {
		if refusal.MatchString(text(restriction)) {
			return within(restricted, now, true)
		}
	}
	return false
}

// within reports whether now lies in a term, which may be open at either end.
// It returns unreadable for a term with a date that it cannot read.
func within(term *xmlin.Element, now time.Time, unreadable bool) bool {
	start, _, startOK := period(text(term.Child(xmlin.Any, "startDate")))
	_, end, endOK := period(text(term.Child(xmlin.Any, "endDate")))
	if !startOK || !endOK {
		return unreadable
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

// period returns when a date begins and ends, in UTC unless it has a zone. Both
// are zero for a date that is missing or open.
func period(date string) (start, end time.Time, ok bool) {
	if date == "" || strings.EqualFold(date, "open") {
		return start, end, true
	}
	for _, l := range layouts {
		if t, err := time.Parse(l.layout, date); err == nil {
			return t, t.AddDate(l.years, l.months, l.days), true
		}
	}
	return start, end, false
}

func text(e *xmlin.Element) string { return strings.Join(strings.Fields(e.Text()), " ") }
