package xmlin

import "iter"

// Any as a namespace matches every namespace and none.
const Any = "*"

// An Element is a node of a parsed document. It keeps the whole document in
// memory; the strings and bytes taken from it do not.
//
// Every method takes a nil Element as one that has nothing, so calls can be
// chained. Reading from several goroutines is safe.
type Element struct {
	Space, Local, Prefix string
	Attrs                []Attr // in source order, without namespace declarations
	Children             []*Element
	Parent               *Element
	Line                 int // where the start tag begins

	scope        *scope
	fragment     *fragment
	outer, inner span // in fragment.source, with and without the tags
}

// An Attr is an attribute with its normalized value.
type Attr struct{ Space, Local, Value, Prefix string }

// Is reports whether e has the given name.
func (e *Element) Is(space, local string) bool {
	return e != nil && e.Local == local && (e.Space == space || space == Any)
}

// Attr returns an attribute's value, or "" if it is absent. An attribute
// without a prefix has the namespace "".
func (e *Element) Attr(space, local string) string {
	value, _ := e.LookupAttr(space, local)
	return value
}

// LookupAttr returns an attribute's value and whether it is present.
func (e *Element) LookupAttr(space, local string) (string, bool) {
	if e == nil {
		return "", false
	}
	for _, a := range e.Attrs {
		if a.Local == local && (a.Space == space || space == Any) {
			return a.Value, true
		}
	}
	return "", false
}

// Elements returns Children, and is safe on a nil Element.
func (e *Element) Elements() []*Element {
	if e == nil {
		return nil
	}
	return e.Children
}

// Child returns the first child of the given name, or nil.
func (e *Element) Child(space, local string) *Element {
	for _, child := range e.Elements() {
		if child.Is(space, local) {
			return child
		}
	}
	return nil
}

// All returns the children of the given name.
func (e *Element) All(space, local string) []*Element {
	var all []*Element
	for _, child := range e.Elements() {
		if child.Is(space, local) {
			all = append(all, child)
		}
	}
	return all
}

// Descendants yields the elements below e in document order, without e itself.
func (e *Element) Descendants() iter.Seq[*Element] {
	return func(yield func(*Element) bool) { e.walk(yield) }
}

func (e *Element) walk(yield func(*Element) bool) bool {
	for _, child := range e.Elements() {
		if !yield(child) || !child.walk(yield) {
			return false
		}
	}
	return true
}

// Resolve returns the namespace that a prefix has at e, and whether it has one.
// The empty prefix stands for the default namespace.
func (e *Element) Resolve(prefix string) (string, bool) {
	if e == nil {
		return "", false
	}
	if prefix == "xml" {
		return XMLNamespace, true
	}
	space := e.scope.lookup(prefix)
	return space, space != ""
}

// hasContent is false for nil, and for an element that a Decoder only streamed.
func (e *Element) hasContent() bool {
	return e != nil && e.fragment != nil
}

func (e *Element) qualifiedName() string {
	if e.Prefix == "" {
		return e.Local
	}
	return e.Prefix + ":" + e.Local
}
