package xmlin

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Namespaces that XML itself defines.
const (
	// XMLNamespace is that of xml:lang and xml:base.
	XMLNamespace   = "http://www.w3.org/XML/1998/namespace"
	xmlnsNamespace = "http://www.w3.org/2000/xmlns/"
)

// A Decoder remembers this many names, up to this length, so that it checks and
// allocates each only once.
const (
	maxKnownNames      = 2048
	maxKnownNameLength = 128
)

type name struct{ qualified, prefix, local string }

// nameStart holds the characters outside ASCII that may start a name.
var nameStart = &unicode.RangeTable{
	R16: []unicode.Range16{
		{0xC0, 0xD6, 1}, {0xD8, 0xF6, 1}, {0xF8, 0x2FF, 1},
		{0x370, 0x37D, 1}, {0x37F, 0x1FFF, 1}, {0x200C, 0x200D, 1}, {0x2070, 0x218F, 1},
		{0x2C00, 0x2FEF, 1}, {0x3001, 0xD7FF, 1}, {0xF900, 0xFDCF, 1}, {0xFDF0, 0xFFFD, 1},
	},
	R32: []unicode.Range32{{0x10000, 0xEFFFF, 1}},
}

// IsNameStart reports whether a name without a colon may start with r.
func IsNameStart(r rune) bool {
	if r < utf8.RuneSelf {
		return 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' || r == '_'
	}
	return unicode.Is(nameStart, r)
}

// IsNameChar reports whether a name without a colon may contain r.
func IsNameChar(r rune) bool {
	return IsNameStart(r) || '0' <= r && r <= '9' || r == '-' || r == '.' ||
		r == 0xB7 || 0x300 <= r && r <= 0x36F || r == 0x203F || r == 0x2040
}

// IsNCName reports whether s can be a prefix or a local name.
func IsNCName(s string) bool {
	for i, r := range s {
		if !IsNameChar(r) || i == 0 && !IsNameStart(r) {
			return false
		}
	}
	return s != "" && utf8.ValidString(s)
}

// inName marks the bytes that may be part of a qualified name.
var inName = func() (table [256]bool) {
	for c := range rune(len(table)) {
		table[c] = c >= utf8.RuneSelf || c == ':' || IsNameChar(c)
	}
	return table
}()

func cutName(b []byte) (word, rest []byte) {
	i := 0
	for i < len(b) && inName[b[i]] {
		i++
	}
	return b[:i], b[i:]
}

func isSpace(c byte) bool {
	return c == ' ' || c == '\n' || c == '\t' || c == '\r'
}

func trimSpace(b []byte) []byte {
	for len(b) > 0 && isSpace(b[0]) {
		b = b[1:]
	}
	return b
}

func splitName(qualified string) (n name, ok bool) {
	prefix, local, found := strings.Cut(qualified, ":")
	if !found {
		return name{qualified, "", qualified}, IsNCName(qualified)
	}
	return name{qualified, prefix, local}, IsNCName(prefix) && IsNCName(local)
}

// cutQName reads the qualified name that b starts with.
func (d *Decoder) cutQName(b []byte) (name, []byte, error) {
	word, rest := cutName(b)
	if n, ok := d.names[string(word)]; ok {
		return n, rest, nil
	}
	if len(word) == 0 {
		return name{}, nil, d.malformed("a name is expected at %.20q", b)
	}
	n, ok := splitName(string(word))
	if !ok {
		return name{}, nil, d.malformed("%.80q is not a valid name", word)
	}
	if len(d.names) < maxKnownNames && len(word) <= maxKnownNameLength {
		d.names[n.qualified] = n
	}
	return n, rest, nil
}

// A scope holds the namespace declarations of one element.
type scope struct {
	parent   *scope
	bindings []binding // sorted by prefix
	longest  int       // the length of the longest namespace here or further out
}

type binding struct {
	prefix, space string
	shadowed      string // what the prefix means outside the element
}

// lookup returns a prefix's namespace, or "".
func (s *scope) lookup(prefix string) string {
	for ; s != nil; s = s.parent {
		i, found := slices.BinarySearchFunc(s.bindings, prefix, func(b binding, prefix string) int {
			return strings.Compare(b.prefix, prefix)
		})
		if found {
			return s.bindings[i].space
		}
	}
	return ""
}

// declarations returns the bindings in e's own start tag.
func (e *Element) declarations() []binding {
	if e.scope == nil || e.Parent != nil && e.scope == e.Parent.scope {
		return nil
	}
	return e.scope.bindings
}
