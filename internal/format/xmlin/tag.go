package xmlin

import (
	"bytes"
	"cmp"
	"slices"
	"strings"

	"hatband/internal/format/xmlout"
)

// maxAttributes is the limit of the Java parsers that Fedora uses.
const maxAttributes = 10000

// rawAttr is an attribute or namespace declaration before prefixes are resolved.
type rawAttr struct {
	name
	value   string
	source  []byte // with the white space before it
	rewrite bool   // source means nothing without the DOCTYPE
}

func (a *rawAttr) declaresNamespace() bool {
	return a.prefix == "xmlns" || a.qualified == "xmlns"
}

func (d *Decoder) startTag() (Token, error) {
	end := d.findTagEnd('<')
	switch {
	case end < 0:
		return Token{}, d.unfinished("a tag or one of its attribute values")
	case d.rootSeen && d.current == nil:
		return Token{}, d.malformed("a second root element")
	case d.depth >= d.options.MaxDepth:
		return Token{}, d.errorf(ErrTooDeep, "the limit is %d levels", d.options.MaxDepth)
	}
	n, rest, err := d.cutQName(d.rest[1:end])
	if err != nil {
		return Token{}, err
	}
	if rest, err = d.cutAttributes(n, rest); err != nil {
		return Token{}, err
	}
	if err := d.applyAttributeList(n); err != nil {
		return Token{}, err
	}
	e, err := d.newElement(n)
	if err != nil {
		return Token{}, err
	}
	d.raw = d.take(end)
	if d.doctypeSeen {
		d.raw = d.rewriteTag(n, rest)
	}
	d.current, d.rootSeen, d.selfEnds = e, true, bytes.HasSuffix(rest, []byte("/>"))
	d.depth++
	return Token{Kind: StartElement, Element: e}, nil
}

// cutAttributes fills d.attrs and returns the end of the tag that follows them.
func (d *Decoder) cutAttributes(element name, b []byte) ([]byte, error) {
	d.attrs = d.attrs[:0]
	for {
		next := trimSpace(b)
		switch {
		case string(next) == ">" || string(next) == "/>":
			return b, nil
		case len(next) == len(b) || !inName[next[0]]:
			return nil, d.malformed("unexpected %.20q in the tag <%.80s>", next, element.qualified)
		case len(d.attrs) == maxAttributes:
			return nil, d.errorf(ErrTooLarge, "<%.80s> has more than %d attributes", element.qualified, maxAttributes)
		}
		n, rest, err := d.cutQName(next)
		if err != nil {
			return nil, err
		}
		rest, hasEquals := bytes.CutPrefix(trimSpace(rest), []byte{'='})
		written, rest, quoted := cutQuoted(trimSpace(rest))
		if !hasEquals || !quoted {
			return nil, d.malformed("the attribute %.80s has no value in quotes", n.qualified)
		}
		expanded := d.expanded
		value, err := d.attributeValue(written)
		if err != nil {
			return nil, err
		}
		d.attrs = append(d.attrs, rawAttr{n, value, b[:len(b)-len(rest)], d.expanded != expanded})
		b = rest
	}
}

func cutQuoted(b []byte) (inside, rest []byte, ok bool) {
	if len(b) == 0 || b[0] != '"' && b[0] != '\'' {
		return nil, b, false
	}
	return bytes.Cut(b[1:], b[:1])
}

// rewriteTag spells the start tag so that it needs no DOCTYPE.
func (d *Decoder) rewriteTag(n name, end []byte) []byte {
	tag := append(append(d.scratch[:0], '<'), n.qualified...)
	for _, a := range d.attrs {
		if a.rewrite {
			tag = appendAttribute(tag, a.qualified, a.value)
		} else {
			tag = append(tag, a.source...)
		}
	}
	tag = append(tag, end...)
	d.scratch = tag
	return d.scratch
}

func appendAttribute(b []byte, qualified, value string) []byte {
	return append(b, " "+qualified+`="`+xmlout.Escape(value)+`"`...)
}

func (d *Decoder) newElement(n name) (*Element, error) {
	e := &Element{Local: n.local, Prefix: n.prefix, Parent: d.current, Line: d.line}
	declared, err := d.declareNamespaces(e)
	if err != nil {
		return nil, err
	}
	if e.Space, err = d.resolve(n); err != nil {
		return nil, err
	}
	if len(d.attrs) > declared {
		e.Attrs = make([]Attr, 0, len(d.attrs)-declared)
	}
	for i := range d.attrs {
		a := &d.attrs[i]
		if a.declaresNamespace() {
			continue
		}
		attr := Attr{Local: a.local, Value: a.value, Prefix: a.prefix}
		if a.prefix != "" {
			if attr.Space, err = d.resolve(a.name); err != nil {
				return nil, err
			}
		}
		e.Attrs = append(e.Attrs, attr)
	}
	if local := repeatedAttribute(e.Attrs); local != "" {
		return nil, d.malformed("<%.80s> has the attribute %.80s twice", n.qualified, local)
	}
	return e, nil
}

func (d *Decoder) resolve(n name) (string, error) {
	space := d.spaces[n.prefix]
	if space == "" && n.prefix != "" {
		return "", d.malformed("the prefix %.80q of %.80s is not declared", n.prefix, n.qualified)
	}
	return space, nil
}

// declareNamespaces sets e's scope and returns the number of its declarations.
func (d *Decoder) declareNamespaces(e *Element) (int, error) {
	if e.Parent != nil {
		e.scope = e.Parent.scope
	}
	var bindings []binding
	longest := 0
	for i := range d.attrs {
		a := &d.attrs[i]
		if !a.declaresNamespace() {
			continue
		}
		b := binding{space: a.value}
		if a.prefix != "" {
			b.prefix = a.local
		}
		if !b.allowed() {
			return 0, d.malformed("%.80s cannot be declared as %.80q", a.qualified, a.value)
		}
		b.shadowed, d.spaces[b.prefix] = d.spaces[b.prefix], b.space
		bindings, longest = append(bindings, b), max(longest, len(b.prefix)+len(b.space))
	}
	if bindings == nil {
		return 0, nil
	}
	slices.SortFunc(bindings, func(a, b binding) int { return strings.Compare(a.prefix, b.prefix) })
	for i, b := range bindings[1:] {
		if b.prefix == bindings[i].prefix {
			return 0, d.malformed("<%.80s> declares the prefix %.80q twice", e.qualifiedName(), b.prefix)
		}
	}
	if e.scope != nil {
		longest = max(longest, e.scope.longest)
	}
	e.scope = &scope{parent: e.scope, bindings: bindings, longest: longest}
	return len(bindings), nil
}

func (b binding) allowed() bool {
	return (b.prefix == "xml") == (b.space == XMLNamespace) &&
		b.prefix != "xmlns" && b.space != xmlnsNamespace &&
		(b.prefix == "" || b.space != "")
}

// repeatedAttribute returns the local name of an attribute that occurs twice.
func repeatedAttribute(attrs []Attr) string {
	reach := len(attrs)
	if reach > 16 { // too many to compare each with each
		attrs, reach = slices.Clone(attrs), 1
		slices.SortFunc(attrs, func(a, b Attr) int {
			return cmp.Or(strings.Compare(a.Local, b.Local), strings.Compare(a.Space, b.Space))
		})
	}
	for i := range attrs {
		for j := max(0, i-reach); j < i; j++ {
			if attrs[i].Local == attrs[j].Local && attrs[i].Space == attrs[j].Space {
				return attrs[i].Local
			}
		}
	}
	return ""
}

func (d *Decoder) endTag() (Token, error) {
	end := d.find(len("</"), ">")
	if end < 0 {
		return Token{}, d.unfinished("an end tag")
	}
	n, rest, err := d.cutQName(d.rest[len("</"):end])
	switch e := d.current; {
	case err != nil:
		return Token{}, err
	case len(trimSpace(rest)) != 1:
		return Token{}, d.malformed("unexpected %.20q in the tag </%.80s>", rest, n.qualified)
	case e == nil || len(d.suspended) > 0 && d.suspended[len(d.suspended)-1].depth == d.depth:
		return Token{}, d.malformed("</%.80s> has no start tag", n.qualified)
	case n.local != e.Local || n.prefix != e.Prefix:
		return Token{}, d.malformed("</%.80s> does not match <%.80s>, opened on line %d", n.qualified, e.qualifiedName(), e.Line)
	}
	d.raw = d.take(end)
	return d.pop(), nil
}

func (d *Decoder) pop() Token {
	e := d.current
	for _, b := range e.declarations() {
		if d.spaces[b.prefix] = b.shadowed; b.shadowed == "" {
			delete(d.spaces, b.prefix)
		}
	}
	d.current = e.Parent
	d.depth--
	return Token{Kind: EndElement, Element: e}
}
