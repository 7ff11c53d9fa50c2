package xmlin_test

import (
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"hatband/internal/format/xmlin"
)

func TestNoEncodingMakesADocumentLighter(t *testing.T) {
	weigh := func(enc encoding.Encoding) int64 {
		doc, err := enc.NewEncoder().String(`<?xml version="1.0"?><a>` + strings.Repeat("<a/>", 1000) + "</a>")
		if err != nil {
			t.Fatal(err)
		}
		_, tree, err := xmlin.Weigh(strings.NewReader(doc), xmlin.DefaultMaxBytes)
		if err != nil {
			t.Fatal(err)
		}
		return tree
	}
	plain := weigh(unicode.UTF8)
	for _, enc := range []encoding.Encoding{unicode.UTF16(unicode.BigEndian, unicode.UseBOM), charmap.CodePage037} {
		if tree := weigh(enc); tree < plain || tree == 0 {
			t.Errorf("%v: %d, and %d in UTF-8", enc, tree, plain)
		}
	}
}
