package xmlin

import (
	"bytes"
	"maps"
	"slices"
	"strings"
)

const schemaInstance = "http://www.w3.org/2001/XMLSchema-instance"

// Standalone returns e's source as a UTF-8 document without XML declaration.
// Comments, white space, CDATA sections, character references and the order of
// attributes are kept. Line ends are LF, and declared entities are expanded.
//
// The inherited namespace declarations that e uses are added to its start tag:
// those of its names, and those of any attribute value or text that is a QName.
//
// Embedding the result and taking it out again gives the same bytes, provided
// the host declares no default namespace around it, and no prefix that a value
// in it appears to use without declaring it.
func (e *Element) Standalone() []byte {
	if !e.hasContent() {
		return nil
	}
	return e.appendStandalone(make([]byte, 0, e.outer.end-e.outer.start))
}

// Content returns the source between e's tags without outer white space. Each
// child is as Standalone gives it.
func (e *Element) Content() []byte {
	if !e.hasContent() {
		return nil
	}
	out := make([]byte, 0, e.inner.end-e.inner.start)
	from := e.inner.start
	for _, child := range e.Children {
		out = child.appendStandalone(append(out, e.fragment.source[from:child.outer.start]...))
		from = child.outer.end
	}
	return bytes.Trim(append(out, e.fragment.source[from:e.inner.end]...), whiteSpace)
}

func (e *Element) appendStandalone(out []byte) []byte {
	source := e.fragment.source[e.outer.start:e.outer.end]
	nameEnd := len("<") + len(e.qualifiedName())
	out = append(out, source[:nameEnd]...)
	inherited := e.inheritedNamespaces()
	for _, prefix := range slices.Sorted(maps.Keys(inherited)) {
		out = appendAttribute(out, strings.TrimSuffix("xmlns:"+prefix, ":"), inherited[prefix])
	}
	return append(out, source[nameEnd:]...)
}

// inheritedNamespaces maps the prefixes that e uses but does not declare.
func (e *Element) inheritedNamespaces() map[string]string {
	if e.Parent == nil || e.Parent.scope == nil {
		return nil
	}
	inherited := make(map[string]string)
	declaredInside := map[string]int{"xml": 1}
	use := func(prefix string) {
		if declaredInside[prefix] > 0 || inherited[prefix] != "" {
			return
		}
		if space := e.Parent.scope.lookup(prefix); space != "" {
			inherited[prefix] = space
		}
	}
	var visit func(*Element)
	visit = func(user *Element) {
		for _, b := range user.declarations() {
			declaredInside[b.prefix]++
		}
		user.usedPrefixes(use)
		for _, child := range user.Children {
			visit(child)
		}
		for _, b := range user.declarations() {
			declaredInside[b.prefix]--
		}
	}
	visit(e)
	return inherited
}

func (e *Element) usedPrefixes(use func(prefix string)) {
	use(e.Prefix)
	for _, a := range e.Attrs {
		if a.Prefix != "" {
			use(a.Prefix)
		}
		// A bare word is known to be a name only in xsi:type.
		if n, ok := splitName(strings.Trim(a.Value, whiteSpace)); ok && (n.prefix != "" || a.Space == schemaInstance && a.Local == "type") {
			use(n.prefix)
		}
	}
	if n, ok := splitName(strings.Trim(e.OwnText(), whiteSpace)); ok && n.prefix != "" {
		use(n.prefix)
	}
}

// Span is where an element lies in [Element.Source]: with its tags from Start to
// End, and without them from Open to Close.
type Span struct{ Start, Open, Close, End int }

// Span serves to edit a document in place.
func (e *Element) Span() Span { return Span{e.outer.start, e.inner.start, e.inner.end, e.outer.end} }

// Source returns the source of the whole tree that e is in. It must not be changed.
func (e *Element) Source() []byte {
	if !e.hasContent() {
		return nil
	}
	return e.fragment.source
}
