package xmlin

import (
	"cmp"
	"errors"
)

// A tree may take treeFactor times MaxBytes of memory, plus freeTree. Ordinary
// documents stay well below that; one of nothing but tiny elements would not.
const (
	treeFactor    = 6
	freeTree      = 1 << 20
	elementCost   = 192
	attributeCost = 72
	// Standalone may copy a namespace into every element that uses it, so one
	// longer than this is charged for each time.
	ordinaryNamespace = 160
)

func treeBudget(maxBytes int64) int64 { return freeTree + treeFactor*maxBytes }

// A fragment is the content that the elements of one tree point into.
type fragment struct{ source []byte }

type span struct{ start, end int }

// ReadElement reads the element whose start was the last token, and returns it
// with all its content.
func (d *Decoder) ReadElement() (*Element, error) {
	return d.readElement(0)
}

func (d *Decoder) readElement(expectedSize int64) (*Element, error) {
	if d.failure != nil {
		return nil, d.failure
	}
	if !d.justStarted {
		return nil, errors.New("xmlin: ReadElement must follow the start of an element")
	}
	root, f := d.current, &fragment{source: make([]byte, 0, expectedSize)}
	budget := cmp.Or(d.options.MaxTree, treeBudget(d.options.MaxBytes))
	for t := (Token{Kind: StartElement, Element: root}); ; {
		f.add(t, d.raw)
		switch e := t.Element; {
		case int64(len(f.source)) > d.maxHeld:
			d.failure = d.errorf(ErrTooLarge, "<%.80s> is longer than %d bytes", root.qualifiedName(), d.maxHeld)
		case t.Kind == EndElement && e == root:
			return root, nil
		case t.Kind == StartElement && e != root:
			e.Parent.Children = append(e.Parent.Children, e)
			if budget -= e.cost(); budget < 0 {
				d.failure = d.errorf(ErrTooLarge, "too many elements and attributes for the limit of %d bytes", d.options.MaxBytes)
			}
		}
		var err error
		if t, err = d.step(); err != nil {
			return nil, err
		}
	}
}

func (f *fragment) add(t Token, raw []byte) {
	before := len(f.source)
	f.source = appendDoubling(f.source, raw)
	switch e := t.Element; t.Kind {
	case StartElement:
		e.fragment = f
		e.outer.start, e.inner.start = before, len(f.source)
	case EndElement:
		e.outer.end, e.inner.end = len(f.source), before
	}
}

// appendDoubling copies less than append, which grows a large slice by a quarter.
func appendDoubling(b, more []byte) []byte {
	if n := len(b) + len(more); n > cap(b) {
		b = append(make([]byte, 0, max(n, 2*cap(b), 256)), b...)
	}
	return append(b, more...)
}

// cost estimates the bytes that e takes, apart from its source.
func (e *Element) cost() int64 {
	cost := int64(elementCost + attributeCost*len(e.Attrs))
	if e.scope == nil {
		return cost
	}
	if n := len(e.declarations()); n > 0 {
		cost += int64(attributeCost * (1 + n))
	}
	return cost + int64(1+len(e.Attrs))*int64(max(0, e.scope.longest-ordinaryNamespace))
}
