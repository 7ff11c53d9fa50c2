package loader

import (
	"bytes"
	"errors"
	"regexp"
	"slices"

	"hatband/internal/format/xmlin"
	"hatband/internal/format/xmlout"
)

// An edit sets one attribute. Its value is ASCII. Only an attribute without a
// namespace can be added.
type edit struct{ space, local, value string }

// rewrite applies edits, at most one to an element of root, to root's source,
// and keeps every other byte. Where that cannot be done, as in ISO-2022 or inside
// an entity, it returns the same XML in UTF-8.
func rewrite(source []byte, root *xmlin.Element, edits map[*xmlin.Element]edit) ([]byte, error) {
	if len(edits) == 0 {
		return source, nil
	}
	if doc, ok := splice(source, root, edits); ok {
		return doc, nil
	}
	plain, err := xmlin.Normalize(source)
	if err != nil {
		return nil, err
	}
	if doc, ok := splice(plain, root, edits); ok {
		return doc, nil
	}
	return nil, errors.New("the locations cannot be replaced without changing the rest of the document")
}

var (
	// markup matches all that begins with <, except end tags.
	markup = regexp.MustCompile(`(?s)<!--.*?-->|<!\[CDATA\[.*?]]>|<\?.*?\?>|` +
		`<!(?:"[^"]*"|'[^']*'|[^"'>\[])*[>\[]|<[^/!?](?:"[^"]*"|'[^']*'|[^"'>])*>`)
	attribute = regexp.MustCompile(`\s([^\s=]+)\s*=\s*("[^"]*"|'[^']*')`)
)

// splice pairs the source's start tags with root's elements, and believes the
// outcome only after parsing it.
func splice(source []byte, root *xmlin.Element, edits map[*xmlin.Element]edit) ([]byte, bool) {
	u := unitsOf(source)
	view := u.view(source)
	tags := slices.DeleteFunc(markup.FindAllIndex(view, -1), func(at []int) bool { return view[at[0]+1] == '!' || view[at[0]+1] == '?' })
	elements := elementsOf(root)
	if len(tags) != len(elements) {
		return nil, false
	}
	var doc []byte
	copied := 0
	for i, e := range elements {
		if change, ok := edits[e]; ok {
			from, to, text := change.place(e, view[tags[i][0]:tags[i][1]])
			doc = append(doc, source[copied:(tags[i][0]+from)*u.width]...)
			doc = u.append(doc, text)
			copied = (tags[i][0] + to) * u.width
		}
	}
	doc = append(doc, source[copied:]...)
	edited, err := xmlin.ParseBytes(doc)
	return doc, err == nil && same(root, edited, edits)
}

func elementsOf(root *xmlin.Element) []*xmlin.Element {
	return slices.AppendSeq([]*xmlin.Element{root}, root.Descendants())
}

func (c edit) names(a xmlin.Attr) bool { return a.Space == c.space && a.Local == c.local }

// place returns the part of e's start tag to replace, and its replacement.
func (c edit) place(e *xmlin.Element, tag []byte) (from, to int, text string) {
	text = `"` + xmlout.Escape(c.value) + `"`
	attrs := slices.DeleteFunc(attribute.FindAllSubmatchIndex(tag, -1), func(at []int) bool {
		name := tag[at[2]:at[3]]
		return string(name) == "xmlns" || bytes.HasPrefix(name, []byte("xmlns:"))
	})
	if i := slices.IndexFunc(e.Attrs, c.names); i >= 0 && i < len(attrs) {
		return attrs[i][4], attrs[i][5], text
	}
	end := len(bytes.TrimRight(tag, "/>"))
	return end, end, " " + c.local + "=" + text
}

// same reports whether b is a with the edits made.
func same(a, b *xmlin.Element, edits map[*xmlin.Element]edit) bool {
	attrsA, attrsB := a.Attrs, b.Attrs
	if c, ok := edits[a]; ok {
		if b.Attr(c.space, c.local) != c.value {
			return false
		}
		attrsA, attrsB = slices.DeleteFunc(slices.Clone(attrsA), c.names), slices.DeleteFunc(slices.Clone(attrsB), c.names)
	}
	return b.Is(a.Space, a.Local) && slices.Equal(attrsA, attrsB) && a.OwnText() == b.OwnText() &&
		slices.EqualFunc(a.Children, b.Children, func(a, b *xmlin.Element) bool { return same(a, b, edits) })
}

// units describes the code units of an encoding: their size, and which byte holds ASCII.
type units struct{ width, low int }

func unitsOf(source []byte) units {
	switch start := source[:min(2, len(source))]; {
	case string(start) == "\xff\xfe", bytes.IndexByte(start, 0) == 1:
		return units{2, 0}
	case string(start) == "\xfe\xff", bytes.IndexByte(start, 0) == 0:
		return units{2, 1}
	}
	return units{1, 0}
}

// view has one byte for each code unit, with a letter for all that is not ASCII.
func (u units) view(source []byte) []byte {
	view := make([]byte, len(source)/u.width)
	for i := range view {
		unit := source[i*u.width:][:u.width]
		if view[i] = unit[u.low]; view[i] >= 0x80 || u.width == 2 && unit[1-u.low] != 0 {
			view[i] = 'x'
		}
	}
	return view
}

func (u units) append(doc []byte, ascii string) []byte {
	for i := range len(ascii) {
		var unit [2]byte
		unit[u.low] = ascii[i]
		doc = append(doc, unit[:u.width]...)
	}
	return doc
}
