package yamlin_test

import (
	"encoding/json"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"hatband/internal/format/yamlin"
)

func decode(t *testing.T, doc []byte) (value map[string]any) {
	t.Helper()
	converted, err := yamlin.ToJSON(doc)
	if err == nil {
		err = json.Unmarshal(converted, &value)
	}
	if err != nil {
		t.Fatalf("%q: %v", doc, err)
	}
	return value
}

func TestEverySpellingReadsAlike(t *testing.T) {
	want := map[string]any{"name": "Übersicht €", "list": []any{"a/b"}}
	encodings := []encoding.Encoding{unicode.UTF8, unicode.UTF8BOM, charmap.Windows1252,
		unicode.UTF16(unicode.BigEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		utf32.UTF32(utf32.BigEndian, utf32.UseBOM), utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM),
		utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM),
	}
	for _, text := range []string{
		"---\nname: Übersicht € # a comment\nlist:\n  - a/b\n---\n",
		"{\n\t\"name\": \"Übersicht \\u20ac\",\n\t\"list\": [\"a\\/b\"]\n}\n",
	} {
		for _, lineEnd := range []string{"\n", "\r\n", "\r"} {
			for _, enc := range encodings {
				doc, err := enc.NewEncoder().Bytes([]byte(strings.ReplaceAll(text, "\n", lineEnd)))
				if err != nil {
					t.Fatal(err)
				}
				if got := decode(t, doc); !reflect.DeepEqual(got, want) {
					t.Errorf("%q: got %v", doc, got)
				}
			}
		}
	}
}

func TestSurrogatePairInJSON(t *testing.T) {
	if got := decode(t, []byte(`{"a": "\ud83c\udfa9"}`))["a"]; got != "🎩" {
		t.Errorf("got %q", got)
	}
}

func TestRefusals(t *testing.T) {
	for doc, want := range map[string]string{
		"a: 1\na: 2":                           `line 2: key "a" already set`,
		`{"a": 1, "a": 2}`:                     `key "a" already set`,
		"a: 1\n---\nb: 2":                      "second document",
		"a: 1\n\tb: 2":                         "line 2",
		"a: *hunter2":                          "needs quotes",
		"a: !!int hunter2":                     "needs quotes",
		"\xFF\xFEa\x00:":                       "not text",
		"\xEF\xBB\xBFa: \xFC":                  "not text",
		strings.Repeat("[", 100_000):           "depth",
		strings.Repeat(" ", yamlin.MaxBytes+1): "larger than 1 MiB",
	} {
		_, err := yamlin.ToJSON([]byte(doc))
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%.30q: got %v, want %q", doc, err, want)
		}
	}
}
