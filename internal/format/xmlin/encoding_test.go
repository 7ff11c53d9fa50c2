package xmlin_test

import (
	"errors"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"hatband/internal/format/xmlin"
)

func TestEncodings(t *testing.T) {
	const wide = "Grüße 日本 😀 \uFFFD"
	for name, c := range map[string]struct {
		encoding                encoding.Encoding
		declared, charset, text string
	}{
		"UTF-8 with mark":            {unicode.UTF8BOM, "", "ISO-8859-1", wide},
		"mark before declaration":    {unicode.UTF8BOM, "ISO-8859-1", "", wide},
		"UTF-8 labelled UTF-16":      {unicode.UTF8, "utf-16", "", wide},
		"UTF-16BE with mark":         {unicode.UTF16(unicode.BigEndian, unicode.UseBOM), "UTF-16", "", wide},
		"UTF-16LE with mark":         {unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "", "UTF-8", wide},
		"UTF-16BE":                   {unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), "", "", wide},
		"UTF-16LE":                   {unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), "UTF-16", "", wide},
		"UTF-32LE with mark":         {utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), "", "", wide},
		"UTF-32BE":                   {utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM), "", "", wide},
		"Latin-1":                    {charmap.ISO8859_1, "ISO-8859-1", "", "Grüße\u0080"},
		"Latin-1 by charset":         {charmap.ISO8859_1, "", "latin-1", "Grüße"},
		"declaration before charset": {charmap.Windows1252, "cp1252", "UTF-8", "5 €"},
		"Shift JIS":                  {japanese.ShiftJIS, "Shift_JIS", "", "日本語"},
		"EBCDIC":                     {charmap.CodePage037, "IBM037", "", "Grüße"},
	} {
		t.Run(name, func(t *testing.T) {
			want := "<a>" + strings.Repeat(c.text+"\n", 1000) + "</a>"
			doc := strings.ReplaceAll(want, "\n", "\r\n")
			if c.declared != "" {
				doc = `<?xml version="1.0" encoding="` + c.declared + `"?>` + doc
			}
			doc, err := c.encoding.NewEncoder().String(doc)
			if err != nil {
				t.Fatal(err)
			}
			// The limit is on the bytes as sent.
			root, err := parse(t, doc, xmlin.Options{Charset: c.charset, MaxBytes: int64(len(doc))})
			if got := string(root.Standalone()); err != nil || got != want {
				t.Errorf("got %.40q, %v", got, err)
			}
		})
	}
}

func TestUndecodableBytesAreNotReplaced(t *testing.T) {
	for name, doc := range map[string]string{
		"lone surrogate": "\xFE\xFF\x00<\x00a\x00>\xD8\x00\x00x\x00<\x00/\x00a\x00>",
		"half a unit":    "\xFE\xFF\x00<\x00a\x00/\x00>\x00",
		"unassigned":     "<?xml version='1.0' encoding='ISO-8859-3'?><a>\xA5</a>",
	} {
		if _, err := parse(t, doc, xmlin.Options{}); !errors.Is(err, xmlin.ErrMalformed) || !strings.Contains(err.Error(), "encoding") {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
