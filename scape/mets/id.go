package mets

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"hatband/internal/format/xmlout"
)

// letters may begin an xs:ID under every edition of XML. Validators differ
// about most others.
var letters = &unicode.RangeTable{R16: []unicode.Range16{
	{Lo: 'A', Hi: 'Z', Stride: 1}, {Lo: '_', Hi: '_', Stride: 1}, {Lo: 'a', Hi: 'z', Stride: 1},
	{Lo: 0xC0, Hi: 0xD6, Stride: 1}, {Lo: 0xD8, Hi: 0xF6, Stride: 1}, {Lo: 0xF8, Hi: 0x131, Stride: 1},
}}

var escaped = regexp.MustCompile(`_x([0-9A-F]{4}|[0-9A-F]{6})_`)

// repeat begins the suffix that makes an xs:ID unique in its document. It
// escapes a character that no identifier has.
const repeat = "_x0000_"

// Escape returns an identifier as an xs:ID. As in ISO 9075, a character that
// cannot stand becomes _xHHHH_.
func Escape(id string) string {
	var b strings.Builder
	for i, r := range id {
		switch {
		case r > 0xFFFF:
			fmt.Fprintf(&b, "_x%06X_", r)
		case r == '_' && looksEscaped(id[i:]),
			!unicode.Is(letters, r) && (i == 0 || !strings.ContainsRune("0123456789-.", r)):
			fmt.Fprintf(&b, "_x%04X_", r)
		default:
			b.WriteRune(r)
		}
	}
	return b.String()
}

// looksEscaped does not ask for the closing underscore, which the escape of
// the next character could supply.
func looksEscaped(s string) bool {
	return len(s) >= 6 && s[1] == 'x' && strings.Trim(s[2:6], "0123456789ABCDEF") == ""
}

// Unescape is the inverse of [Escape]. It leaves alone what Escape cannot have written.
func Unescape(id string) string {
	if !strings.Contains(id, "_x") {
		return id
	}
	plain := escaped.ReplaceAllStringFunc(id, func(s string) string {
		r, _ := strconv.ParseInt(s[2:len(s)-1], 16, 32)
		return string(rune(r))
	})
	plain, n, repeated := strings.Cut(plain, "\x00")
	if repeated {
		n = repeat + n
	}
	if strings.TrimSpace(plain) == "" || !xmlout.Representable(plain) || Escape(plain)+n != id {
		return id
	}
	return plain
}

// idSpace gives out the xs:IDs of one document.
type idSpace map[string]int

func (ids idSpace) claim(id string) string {
	id = Escape(id)
	if ids[id]++; ids[id] > 1 {
		return id + repeat + strconv.Itoa(ids[id])
	}
	return id
}

// URI returns a location with the characters escaped that no URI may hold.
func URI(location string) string {
	var b strings.Builder
	fragment := strings.IndexByte(location, '#')
	for i := range len(location) {
		c := location[i]
		stray := c == '%' && !percentEscape.MatchString(location[i:]) || c == '#' && i != fragment ||
			(c == '[' || c == ']') && !inHost.MatchString(location[:i])
		if stray || c <= ' ' || c == 0x7F || strings.IndexByte("\"<>\\^`{|}", c) >= 0 {
			fmt.Fprintf(&b, "%%%02X", c)
		} else {
			b.WriteByte(c)
		}
	}
	return b.String()
}

var (
	percentEscape = regexp.MustCompile(`^%[0-9A-Fa-f]{2}`)
	inHost        = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9+.-]*://[^/?#]*$`)
)
