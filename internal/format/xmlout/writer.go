// Package xmlout builds XML in which text stays text, whatever it contains. It
// is a part of the service, not a library.
package xmlout

import (
	"slices"
	"strings"
	"unicode/utf8"
)

// A Writer builds a UTF-8 document or fragment in memory, one element a line.
// The zero value is ready to use.
//
// Attributes are given as names and values in turn. Values and text are
// escaped. Names are written as they are, so they must not come from a user.
type Writer struct {
	buf      []byte
	open     []openElement
	declared bool
}

type openElement struct {
	name   string
	tagEnd int  // the length of buf after the start tag
	mixed  bool // it or an ancestor holds text, which indentation would alter
}

// Declaration writes the XML declaration. It must come first.
func (w *Writer) Declaration() {
	w.buf = append(w.buf, `<?xml version="1.0" encoding="UTF-8"?>`...)
	w.declared = true
}

// Open starts an element that a later Close ends.
func (w *Writer) Open(name string, attrs ...string) {
	if len(attrs)%2 != 0 {
		panic("xmlout: an attribute of " + name + " has no value")
	}
	w.newLine()
	w.buf = append(append(w.buf, '<'), name...)
	for i := 0; i < len(attrs); i += 2 {
		w.buf = append(append(w.buf, ' '), attrs[i]...)
		w.buf = appendEscaped(append(w.buf, `="`...), attrs[i+1], true)
		w.buf = append(w.buf, '"')
	}
	w.buf = append(w.buf, '>')
	w.open = append(w.open, openElement{name: name, tagEnd: len(w.buf), mixed: w.inMixed()})
}

// Close ends the innermost open element.
func (w *Writer) Close() {
	e := w.open[len(w.open)-1]
	w.open = w.open[:len(w.open)-1]
	if len(w.buf) == e.tagEnd {
		w.buf = append(w.buf[:e.tagEnd-1], "/>"...)
		return
	}
	if !e.mixed {
		w.newLine()
	}
	w.buf = append(append(append(w.buf, "</"...), e.name...), '>')
}

// Empty writes an element without content.
func (w *Writer) Empty(name string, attrs ...string) {
	w.Open(name, attrs...)
	w.Close()
}

// Leaf writes an element that holds exactly the given text.
func (w *Writer) Leaf(name, text string, attrs ...string) {
	w.Open(name, attrs...)
	w.Text(text)
	w.Close()
}

// Text writes character data. From here to its end, the open element is no
// longer indented.
func (w *Writer) Text(s string) {
	if len(w.open) > 0 {
		w.open[len(w.open)-1].mixed = true
	}
	w.buf = appendEscaped(w.buf, s, false)
}

// Raw writes well-formed XML unaltered. It starts on a new line, unless the
// open element holds text.
func (w *Writer) Raw(b []byte) {
	if len(b) > 0 {
		w.newLine()
		w.buf = append(w.buf, b...)
	}
}

// Bytes returns what has been written. A finished document with a declaration
// ends in a line feed; a fragment does not.
func (w *Writer) Bytes() []byte {
	if w.declared && len(w.open) == 0 {
		return append(w.buf, '\n')
	}
	return w.buf
}

func (w *Writer) inMixed() bool {
	return len(w.open) > 0 && w.open[len(w.open)-1].mixed
}

func (w *Writer) newLine() {
	if len(w.buf) == 0 || w.inMixed() {
		return
	}
	w.buf = append(w.buf, '\n')
	for range w.open {
		w.buf = append(w.buf, "  "...)
	}
}

// Escape returns s in a form that reads back unchanged both as text and as an
// attribute value in double quotes.
func Escape(s string) string {
	return string(appendEscaped(nil, s, true))
}

// Representable reports whether XML can hold s. In any other string, a Writer
// replaces the offending characters with U+FFFD.
func Representable(s string) bool {
	return utf8.ValidString(s) && !strings.ContainsFunc(s, func(r rune) bool { return !IsChar(r) })
}

// IsChar reports whether XML 1.0 allows the character.
func IsChar(r rune) bool {
	if r < ' ' {
		return r == '\t' || r == '\n' || r == '\r'
	}
	return utf8.ValidRune(r) && r != 0xFFFE && r != 0xFFFF
}

var escapes = [utf8.RuneSelf]string{
	'&': "&amp;", '<': "&lt;", '>': "&gt;", '"': "&quot;",
	'\t': "&#9;", '\n': "&#10;", '\r': "&#13;",
}

func appendEscaped(buf []byte, s string, attribute bool) []byte {
	written := 0
	for i, r := range s {
		var escape string
		switch {
		case !attribute && (r == '\t' || r == '\n'):
		case r < utf8.RuneSelf && escapes[r] != "":
			escape = escapes[r]
		case r == utf8.RuneError || !IsChar(r):
			escape = "\uFFFD"
		}
		if escape != "" {
			_, size := utf8.DecodeRuneInString(s[i:])
			buf = append(append(buf, s[written:i]...), escape...)
			written = i + size
		}
	}
	return append(buf, s[written:]...)
}

// Given returns the attributes that have a value.
func Given(attrs ...string) (kept []string) {
	for pair := range slices.Chunk(attrs, 2) {
		if pair[1] != "" {
			kept = append(kept, pair...)
		}
	}
	return kept
}
