package apim

import (
	"bytes"
	"net/url"
	"strings"
	"testing"
)

// FuzzNames covers the readers of paths and subjects. A guard relies on each name having one spelling.
func FuzzNames(f *testing.F) {
	f.Add("info:fedora/demo%3a1/DC")
	f.Add("get/demo:1/DC/2020-01-01T00:00:00Z")
	f.Fuzz(func(t *testing.T, text string) {
		modernize(strings.Split(text, "/"), url.Values{})
		if pid, uri, err := parseSubject(text); err == nil {
			if pidAgain, uriAgain, err := parseSubject(uri); err != nil || pidAgain != pid || uriAgain != uri {
				t.Errorf("%q is %q, and then %q, %v", text, uri, uriAgain, err)
			}
		}
	})
}

// FuzzResults covers the readers of Fedora's search results and of a ZIP's directory.
func FuzzResults(f *testing.F) {
	f.Add([]byte(`<result xmlns="` + typesSpace + `"><listSession><token>t</token></listSession>` +
		`<resultList><objectFields><pid>a:1</pid></objectFields></resultList></result>`))
	f.Add([]byte(`<sparql xmlns="http://www.w3.org/2001/sw/DataAccess/rf1/result"><head><variable name="s"/></head>` +
		`<results><result><s uri="info:fedora/a:1"/></result></results></sparql>`))
	f.Add([]byte("PK\x05\x06" + strings.Repeat("\x00", 18)))
	f.Fuzz(func(t *testing.T, doc []byte) {
		_, _, _ = parseHits(doc)
		table, _ := parseTuples(doc)
		for _, row := range table.Rows {
			if len(row) != len(table.Columns) {
				t.Errorf("the row %v has other columns than %v", row, table.Columns)
			}
		}
		if a, err := openZIP(bytes.NewReader(doc), int64(len(doc)), 1<<10); err == nil && len(a.File) > 0 && a.use(a.File[0].Name) != a.File[0] {
			t.Error("the first entry is not found")
		}
	})
}
