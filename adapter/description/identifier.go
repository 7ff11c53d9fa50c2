package description

import (
	"cmp"
	"net/url"
	"regexp"
	"strings"
)

// The types of identifier that are told by their form too.
const (
	DOI    = "doi"
	Handle = "handle"
	ISBN   = "isbn"
	ISSN   = "issn"
	URN    = "urn"
	URI    = "uri"
)

// ReportNumber is the type of the number that an institution gives to a report.
const ReportNumber = "report number"

// identifierTypes has other words for the types.
var identifierTypes = map[string]string{
	"hdl": Handle, "url": URI, "report_nr": ReportNumber, "report-number": ReportNumber, "report": ReportNumber, "strn": ReportNumber,
}

// Identifier names a work.
type Identifier struct {
	// Type is one of the constants, another word of the record's in lower case, or empty.
	Type string
	// Value has no label and no resolver, as in "10.1000/182".
	Value string
	// stated is how the record spells it.
	stated Text
}

// forms tell an identifier's type. The last group of each is its value.
var forms = []struct {
	kind    string
	pattern *regexp.Regexp
}{
	{DOI, regexp.MustCompile(`(?i)^(?:doi:? ?|info:doi/)?(?:(?:https?://)?(?:dx\.|www\.)?doi\.org/)?(10\.\d{4,9}(?:\.\d+)*(?:/|%2F)\S+)$`)},
	{Handle, regexp.MustCompile(`(?i)^(?:(?:hdl|handle): ?|info:hdl/|(?:(?:hdl|handle|uri): ?)?https?://hdl\.handle\.net/)(\d[^\s/]*/\S+)$`)},
	{ISBN, regexp.MustCompile(`(?i)^(?:urn:)?isbn(?:-1[03])?:? ?(\d[\d -]{8,15}[\dX])$`)},
	{ISSN, regexp.MustCompile(`(?i)^(?:urn:|e-?)?issn:? ?(\d{4}-?\d{3}[\dX])$`)},
	{URN, regexp.MustCompile(`(?i)^(urn:\S+)$`)},
	{URI, regexp.MustCompile(`(?i)^(?:ur[il]: ?)?(https?://\S+)$`)},
}

// identifier believes the form of an identifier before the type that its record gives it.
func identifier(kind string, t Text) Identifier {
	kind = strings.ToLower(kind)
	kind = cmp.Or(identifierTypes[kind], kind)
	for _, form := range forms {
		match := form.pattern.FindStringSubmatch(t.Value)
		if match == nil {
			continue
		}
		value := match[1]
		if plain, err := url.PathUnescape(value); err == nil && form.kind != URI && strings.Contains(t.Value, "://") {
			value = plain
		}
		return Identifier{form.kind, value, t}
	}
	return Identifier{kind, t.Value, t}
}

// Identify returns an identifier with the type that its form tells.
func Identify(s string) Identifier { return identifier("", Text{Value: s}) }

// URL returns the web address that resolves the identifier, or "".
func (i Identifier) URL() string {
	resolved := func(host string) string { return (&url.URL{Scheme: "https", Host: host, Path: "/" + i.Value}).String() }
	switch {
	case i.Type == DOI && strings.HasPrefix(i.Value, "10."):
		return resolved("doi.org")
	case i.Type == Handle && strings.Contains(i.Value, "/") && !strings.Contains(i.Value, "://"):
		return resolved("hdl.handle.net")
	case i.Type == URN && strings.HasPrefix(strings.ToLower(i.Value), "urn:nbn:"):
		return resolved("nbn-resolving.org")
	}
	return webAddress(i.Value)
}

// webAddress returns s if a page may link to it, and else "".
func webAddress(s string) string {
	if u, err := url.Parse(s); err != nil || u.Host == "" || u.Scheme != "http" && u.Scheme != "https" || strings.Contains(s, " ") {
		return ""
	}
	return s
}
