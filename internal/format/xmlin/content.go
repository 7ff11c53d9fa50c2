package xmlin

import (
	"bytes"
	"strconv"
	"strings"
)

// Text returns all character data in and below e, untrimmed.
func (e *Element) Text() string { return e.text(true) }

// OwnText returns the character data directly in e, untrimmed.
func (e *Element) OwnText() string { return e.text(false) }

// text decodes the source, since a tree that kept its text too would be twice as large.
func (e *Element) text(deep bool) string {
	if !e.hasContent() {
		return ""
	}
	var text strings.Builder
	if len(e.Children) == 0 {
		text.Grow(e.inner.end - e.inner.start)
	}
	e.writeText(&text, deep)
	return text.String()
}

func (e *Element) writeText(text *strings.Builder, deep bool) {
	from := e.inner.start
	for _, child := range e.Children {
		decodeText(text, e.fragment.source[from:child.outer.start])
		if from = child.outer.end; deep {
			child.writeText(text, true)
		}
	}
	decodeText(text, e.fragment.source[from:e.inner.end])
}

// decodeText takes well-formed content without tags and declared entities.
func decodeText(text *strings.Builder, source []byte) {
	for {
		plain := 0
		for plain < len(source) && source[plain] != '<' && source[plain] != '&' {
			plain++
		}
		text.Write(source[:plain])
		var inside []byte
		switch source = source[plain:]; {
		case len(source) == 0:
			return
		case source[0] == '&':
			inside, source, _ = bytes.Cut(source[1:], []byte(";"))
			text.WriteRune(referenced(inside))
		case source[1] == '?':
			_, source, _ = bytes.Cut(source[len("<?"):], []byte("?>"))
		case source[2] == '-':
			_, source, _ = bytes.Cut(source[len("<!--"):], []byte("-->"))
		default:
			inside, source, _ = bytes.Cut(source[len("<![CDATA["):], []byte(cdataEnd))
			text.Write(inside)
		}
	}
}

// referenced returns the character of a reference such as amp, #38 or #x26, or 0.
func referenced(ref []byte) rune {
	digits, numeric := bytes.CutPrefix(ref, []byte{'#'})
	if !numeric {
		return predefined(ref)
	}
	base := 10
	if hex, ok := bytes.CutPrefix(digits, []byte{'x'}); ok {
		digits, base = hex, 16
	}
	n, err := strconv.ParseUint(string(digits), base, 21)
	if err != nil {
		return 0
	}
	return rune(n)
}
