package xmlin_test

import (
	"bytes"
	"encoding/xml"
	"io"
	"strings"
	"testing"

	"hatband/internal/format/xmlin"
)

// BenchmarkParse sets building a tree against merely tokenizing with encoding/xml.
func BenchmarkParse(b *testing.B) {
	doc := []byte(`<record xmlns:dc="http://purl.org/dc/elements/1.1/">` +
		strings.Repeat("\n  <dc:title xml:lang=\"en\" id=\"t1\">Hats &amp; their bands through the ages</dc:title>", 100) + "</record>")
	b.Run("xmlin", func(b *testing.B) {
		b.SetBytes(int64(len(doc)))
		for b.Loop() {
			must(xmlin.ParseBytes(doc))
		}
	})
	b.Run("encoding-xml", func(b *testing.B) {
		b.SetBytes(int64(len(doc)))
		for b.Loop() {
			for d := xml.NewDecoder(bytes.NewReader(doc)); ; {
				if _, err := d.Token(); err != nil {
					break
				}
			}
		}
	})
}

// BenchmarkLargest shows what documents at the default size limit allocate.
func BenchmarkLargest(b *testing.B) {
	for name, unit := range map[string]string{"text": "SGF0", "tiny-elements": "<a/>"} {
		doc := "<a>" + strings.Repeat(unit, xmlin.DefaultMaxBytes/len(unit)-2) + "</a>"
		b.Run("parse-"+name, func(b *testing.B) {
			for b.Loop() {
				_, _ = xmlin.Parse(strings.NewReader(doc), xmlin.Options{}) // the tiny elements are refused
			}
		})
		if name == "text" {
			b.Run("stream-text", func(b *testing.B) {
				b.SetBytes(int64(len(doc)))
				for b.Loop() {
					d := xmlin.NewDecoder(strings.NewReader(doc), xmlin.Options{})
					must(d.Root())
					must(io.Copy(io.Discard, d.TextReader()))
				}
			})
		}
	}
}
