package xmlin

import (
	"bytes"
	"unicode/utf8"

	"hatband/internal/format/xmlout"
)

const cdataEnd = "]]>"

func predefined(name []byte) rune {
	switch string(name) {
	case "lt":
		return '<'
	case "gt":
		return '>'
	case "amp":
		return '&'
	case "apos":
		return '\''
	case "quot":
		return '"'
	}
	return 0
}

// text reads plain character data, at most to the end of the window.
func (d *Decoder) text() (Token, error) {
	whole := !d.need(len(cdataEnd))
	end := 0
	for end < len(d.rest) && d.rest[end] != '<' && d.rest[end] != '&' {
		end++
	}
	if i := bytes.Index(d.rest[:end], []byte(cdataEnd)); i >= 0 {
		d.take(i)
		return Token{}, d.malformed("%q is not allowed in text", cdataEnd)
	}
	if end == len(d.rest) && !whole {
		end = beforeBrackets(d.rest)
	}
	data := d.take(end)
	d.raw = data
	if len(d.entities) > 0 {
		d.raw = d.spliceable(data)
	}
	return Token{Kind: CharData, Data: data}, nil
}

// spliceable escapes what would read differently once the boundaries of
// entities are gone: a carriage return, and a '>' that completes "]]>".
func (d *Decoder) spliceable(text []byte) []byte {
	d.scratch = d.scratch[:0]
	for _, c := range text {
		switch {
		case c == '\r':
			d.scratch = append(d.scratch, "&#13;"...)
		case c == '>' && d.afterBracket && d.atBoundary:
			d.scratch = append(d.scratch, "&gt;"...)
		default:
			d.scratch = append(d.scratch, c)
		}
		d.afterBracket = c == ']'
		d.atBoundary = d.atBoundary && d.afterBracket
	}
	return d.scratch
}

// beforeBrackets returns the length of b without a possible start of "]]>".
func beforeBrackets(b []byte) int {
	return max(len(b)-2, len(bytes.TrimRight(b, "]")))
}

func (d *Decoder) cdata() (Token, error) {
	if !d.need(len(cdataEnd)) {
		return Token{}, d.unfinished("a CDATA section")
	}
	end := bytes.Index(d.rest, []byte(cdataEnd))
	if end == 0 {
		d.raw, d.inCDATA = d.take(len(cdataEnd)), false
		return Token{}, nil
	}
	if end < 0 {
		end = beforeBrackets(d.rest)
	}
	d.raw = d.take(end)
	return Token{Kind: CharData, Data: d.raw}, nil
}

// reference reads a character or entity reference in content.
func (d *Decoder) reference() (Token, error) {
	end := 1
	for d.need(end+1) && (inName[d.rest[end]] || d.rest[end] == '#') {
		end++
	}
	if end == len(d.rest) {
		return Token{}, d.unfinished("a reference")
	}
	r, e, _, err := d.cutReference(d.rest[:end+1])
	if err != nil {
		return Token{}, err
	}
	source := d.take(end + 1)
	if e != nil {
		return Token{}, d.enterEntity(e)
	}
	d.raw, d.scratch = source, utf8.AppendRune(d.scratch[:0], r)
	return Token{Kind: CharData, Data: d.scratch}, nil
}

// cutReference resolves the reference that b starts with, to either a character
// or a declared entity.
func (d *Decoder) cutReference(b []byte) (r rune, e *entity, rest []byte, err error) {
	ref, rest, found := bytes.Cut(b[1:], []byte{';'})
	if found && bytes.HasPrefix(ref, []byte{'#'}) {
		r, err = d.characterReference(ref)
		return r, nil, rest, err
	}
	if r := predefined(ref); r != 0 && found {
		return r, nil, rest, nil
	}
	switch e = d.entities[string(ref)]; {
	case !found || e == nil && !IsNCName(string(ref)):
		err = d.malformed(`a "&" that starts no reference must be written "&amp;"`)
	case e == nil:
		err = d.malformed("the entity &%.80s; is not declared in the document", ref)
	case e.external:
		err = d.malformed("the entity &%.80s; is external, and external entities are not read", ref)
	}
	return 0, e, rest, err
}

func (d *Decoder) characterReference(ref []byte) (rune, error) {
	r := referenced(ref)
	if !xmlout.IsChar(r) {
		return 0, d.malformed("&%.20s; is not a character that XML allows", ref)
	}
	return r, nil
}

// attributeValue normalizes the value as written.
func (d *Decoder) attributeValue(written []byte) (string, error) {
	var err error
	d.scratch, err = d.appendValue(d.scratch[:0], written, 0)
	return string(d.scratch), err
}

func (d *Decoder) appendValue(out, written []byte, nesting int) ([]byte, error) {
	for len(written) > 0 {
		i := 0
		for i < len(written) && written[i] >= ' ' && written[i] != '&' && written[i] != '<' {
			i++
		}
		out, written = append(out, written[:i]...), written[i:]
		switch {
		case len(written) == 0:
		case written[0] == '<':
			return nil, d.malformed(`a "<" in an attribute value must be written "&lt;"`)
		case written[0] == '&':
			var err error
			if out, written, err = d.appendReference(out, written, nesting); err != nil {
				return nil, err
			}
		default:
			out, written = append(out, ' '), written[1:]
		}
	}
	return out, nil
}

func (d *Decoder) appendReference(out, written []byte, nesting int) (appended, rest []byte, err error) {
	r, e, rest, err := d.cutReference(written)
	if err != nil {
		return nil, nil, err
	}
	if e == nil {
		return utf8.AppendRune(out, r), rest, nil
	}
	if err := d.openEntity(e, nesting); err != nil {
		return nil, nil, err
	}
	out, err = d.appendValue(out, e.text, nesting+1)
	e.open = false
	return out, rest, err
}
