package xmlin_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"hatband/internal/format/xmlin"
)

func nested(depth int) string {
	return strings.Repeat("<a>", depth) + strings.Repeat("</a>", depth)
}

func numbered(n int, format string) string {
	var b strings.Builder
	for i := range n {
		fmt.Fprintf(&b, format, i, i+1)
	}
	return b.String()
}

func TestLimits(t *testing.T) {
	const mib = 1 << 20
	tenfold := `<!DOCTYPE a [` + numbered(12, `<!ENTITY e%[1]d "`+strings.Repeat("&e%[2]d;", 10)+`">`) + `<!ENTITY e12 "">]>`
	long := strings.Repeat("x", 10000)
	for name, c := range map[string]struct {
		doc     string
		options xmlin.Options
		want    error
	}{
		"at the size limit":   {"<a>1</a>", xmlin.Options{MaxBytes: 8}, nil},
		"over the size limit": {"<a>1</a> ", xmlin.Options{MaxBytes: 8}, xmlin.ErrTooLarge},
		"over the default":    {"<a>" + strings.Repeat("x", xmlin.DefaultMaxBytes) + "</a>", xmlin.Options{}, xmlin.ErrTooLarge},
		"at the depth limit":  {nested(xmlin.DefaultMaxDepth), xmlin.Options{}, nil},
		"too deep":            {nested(xmlin.DefaultMaxDepth + 1), xmlin.Options{}, xmlin.ErrTooDeep},
		"stored and deeper":   {nested(xmlin.DefaultMaxDepth + 9), xmlin.Stored(), nil},
		"ordinary elements":   {"<a>" + strings.Repeat("  <subfield code='a'>Hatband</subfield>\n", 26000) + "</a>", xmlin.Options{MaxBytes: mib}, nil},
		"tiny elements":       {"<a>" + strings.Repeat("<a/>", 250000) + "</a>", xmlin.Options{MaxBytes: mib}, xmlin.ErrTooLarge},
		"many attributes":     {"<a" + numbered(10001, ` a%d="%d"`) + "/>", xmlin.Options{}, xmlin.ErrTooLarge},
		"long namespace":      {"<a xmlns='" + long + "'>" + strings.Repeat("<a/>", 1000) + "</a>", xmlin.Options{MaxBytes: mib}, xmlin.ErrTooLarge},
		"entities in text":    {tenfold + "<a>&e0;</a>", xmlin.Stored(), xmlin.ErrTooLarge},
		"entities in a value": {tenfold + "<a b='&e0;'/>", xmlin.Stored(), xmlin.ErrTooLarge},
		"one entity often":    {`<!DOCTYPE a [<!ENTITY e "` + long + `">]><a>` + strings.Repeat("&e;", 1000) + "</a>", xmlin.Options{}, xmlin.ErrTooLarge},
		"one default often":   {`<!DOCTYPE a [<!ATTLIST a b CDATA "` + long + `">]><a>` + strings.Repeat("<a/>", 1000) + "</a>", xmlin.Options{}, xmlin.ErrTooLarge},
		"added elements":      {`<!DOCTYPE a [<!ENTITY e "` + strings.Repeat("<a/>", 100) + `">]><a>` + strings.Repeat("&e;", 100) + "</a>", xmlin.Options{}, xmlin.ErrTooLarge},
		"added attributes":    {`<!DOCTYPE a [<!ATTLIST a` + numbered(100, ` b%d CDATA "%d"`) + `>]><a>` + strings.Repeat("<a/>", 500) + "</a>", xmlin.Options{}, xmlin.ErrTooLarge},
		"markup as usual": {
			`<!DOCTYPE a [<!ENTITY e "<b>Hatband</b>"><!ATTLIST p lang CDATA "en">]><a>` + strings.Repeat("<p>Each line names &e; in bold type.</p>\n", 50000) + "</a>",
			xmlin.Options{}, nil,
		},
		"chain of entities": {`<!DOCTYPE a [` + numbered(50, `<!ENTITY e%d "&e%d;">`) + `]><a>&e0;</a>`, xmlin.Options{}, xmlin.ErrTooDeep},
		"long DOCTYPE":      {`<!DOCTYPE a [<!ENTITY e "` + strings.Repeat("x", mib) + `">]><a/>`, xmlin.Options{}, xmlin.ErrTooLarge},
		"entities as usual": {
			`<!DOCTYPE a [<!ENTITY ns "http://example.org/terms#">]><a>` + strings.Repeat("<class about='&ns;Hat'/>\n", 50000) + "</a>",
			xmlin.Options{}, nil,
		},
	} {
		if _, err := xmlin.Parse(strings.NewReader(c.doc), c.options); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want %v", name, err, c.want)
		}
	}
}
