package wire

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"hatband/adapter/model"
	"hatband/internal/format/xmlin"
)

// shape is what a schema says of one element. A name without prefix matches in
// any namespace.
type shape struct {
	name             string
	optional, repeat bool
	attributes       []attribute
	// An element holds text, embedded XML, or the given children.
	text      *datatype
	embedded  *bounds
	children  []shape
	unordered bool
	// open lets text, attributes and children pass that the shape does not name.
	open bool
}

type bounds struct{ least, most int }

type attribute struct {
	name     string
	required bool
	datatype *datatype
}

type datatype struct {
	description string
	admits      func(string) bool
}

var (
	anyText  = &datatype{}
	dateTime = &datatype{"a date and time such as 2007-02-14T12:00:00.000Z", func(s string) bool { _, ok := ParseTime(s); return ok }}
	count    = &datatype{"a whole number from 0 up", func(s string) bool { n, err := strconv.ParseInt(s, 10, 32); return err == nil && n >= 0 }}
	integer  = &datatype{"a whole number", func(s string) bool { _, err := strconv.ParseInt(s, 10, 32); return err == nil }}
	boolean  = oneOf("true", "false", "1", "0")
	partName = &datatype{"an XML name without colon, of at most 64 characters", func(s string) bool {
		return xmlin.IsNCName(s) && utf8.RuneCountInString(s) <= 64
	}}
)

func oneOf(values ...string) *datatype {
	return &datatype{"one of " + strings.Join(values, ", "), func(s string) bool { return slices.Contains(values, s) }}
}

func (t *datatype) refuses(value string) bool {
	return t != nil && t.admits != nil && !t.admits(strings.TrimSpace(value))
}

func leaf(name string, t *datatype) shape { return shape{name: name, text: t} }

func group(name string, children ...shape) shape { return shape{name: name, children: children} }

// resource is an element with a link's attributes, in either style.
func resource(name string, children ...shape) shape {
	return group(name, children...).with(
		attribute{name: "xlink:type"}, attribute{name: "xlink:title"}, attribute{name: "xlink:href"},
		attribute{name: "objid"}, attribute{name: "xml:base"}, attribute{name: modifiedAttribute, datatype: dateTime})
}

func (s shape) with(attributes ...attribute) shape {
	s.attributes = slices.Concat(s.attributes, attributes)
	return s
}

func (s shape) maybe() shape { s.optional = true; return s }

func (s shape) some() shape { s.repeat = true; return s }

func (s shape) many() shape { return s.maybe().some() }

func (s shape) inAnyOrder() shape { s.unordered = true; return s }

func (s shape) ignoringOthers() shape { s.open = true; return s }

func (s shape) holdingText() shape { s.text = anyText; return s }

func (s shape) holdingXML(least, most int) shape { s.embedded = &bounds{least, most}; return s }

func invalid(e *xmlin.Element, format string, args ...any) error {
	return errorAt(ErrSchema, e, format, args...)
}

func errorAt(code model.Code, e *xmlin.Element, format string, args ...any) error {
	return model.Errorf(code, "line %d: <%.80s> %s", e.Line, e.Local, fmt.Sprintf(format, args...))
}

// checkRoot refuses a document that does not have the given shape.
func (d Dialect) checkRoot(root *xmlin.Element, s shape) error {
	if !d.is(root, s.name) {
		return invalid(root, "in the namespace %.200q is the wrong root: expected %s", root.Space, d.describe(s.name))
	}
	return d.check(root, s)
}

func (d Dialect) check(e *xmlin.Element, s shape) error {
	if err := d.checkAttributes(e, s); err != nil {
		return err
	}
	switch {
	case s.text == nil && !s.open && strings.TrimSpace(e.OwnText()) != "":
		return invalid(e, "may not hold text")
	case s.text != nil && s.text != anyText && s.text.refuses(e.OwnText()):
		return invalid(e, "holds %.80q, which is not %s", e.OwnText(), s.text.description)
	case s.embedded == nil:
		return d.checkChildren(e, s)
	case len(e.Children) < s.embedded.least:
		return invalid(e, "must hold an element")
	case len(e.Children) > s.embedded.most:
		return invalid(e, "holds %d elements, but may hold only one", len(e.Children))
	}
	return nil
}

func (d Dialect) checkAttributes(e *xmlin.Element, s shape) error {
	known := s.attributes
	for _, a := range e.Attrs {
		i := slices.IndexFunc(known, func(k attribute) bool {
			space, local := d.Vocabulary.resolve(k.name)
			return a.Local == local && a.Space == space
		})
		switch {
		case a.Space == xsiSpace, i < 0 && s.open:
		case i < 0:
			return invalid(e, "may not have the attribute %.80q", strings.TrimPrefix(a.Prefix+":"+a.Local, ":"))
		case known[i].datatype.refuses(a.Value):
			return invalid(e, "has %s=%.80q, which is not %s", a.Local, a.Value, known[i].datatype.description)
		}
	}
	for _, k := range known {
		if _, ok := e.LookupAttr(d.Vocabulary.resolve(k.name)); k.required && !ok {
			return invalid(e, "lacks the attribute %s", k.name)
		}
	}
	return nil
}

func (d Dialect) checkChildren(e *xmlin.Element, s shape) error {
	seen, last := make([]bool, len(s.children)), 0
	for _, child := range e.Children {
		i := slices.IndexFunc(s.children, func(c shape) bool { return d.is(child, c.name) })
		switch {
		case i < 0 && s.open:
			continue
		case i < 0:
			return invalid(child, "in the namespace %.200q is not allowed in <%s>%s", child.Space, e.Local, d.hint(child, s))
		case seen[i] && !s.children[i].repeat:
			return invalid(child, "occurs more than once in <%s>", e.Local)
		case i < last && !s.unordered:
			return invalid(child, "must come before <%s>", s.children[last].name)
		}
		seen[i], last = true, i
		if err := d.check(child, s.children[i]); err != nil {
			return err
		}
	}
	for i, c := range s.children {
		if !seen[i] && !c.optional {
			return invalid(e, "lacks %s", d.describe(c.name))
		}
	}
	return nil
}

// hint names the element that was probably meant, or else all that would do.
func (d Dialect) hint(child *xmlin.Element, parent shape) string {
	var allowed []string
	for _, c := range parent.children {
		_, local := d.Vocabulary.resolve(c.name)
		if local == child.Local {
			return ": expected " + d.describe(c.name)
		}
		allowed = append(allowed, local)
	}
	if len(allowed) == 0 {
		return ""
	}
	return ", which takes " + strings.Join(allowed, ", ")
}

func (d Dialect) describe(name string) string {
	space, local := d.Vocabulary.resolve(name)
	if space == "" {
		return "<" + local + ">"
	}
	return fmt.Sprintf("<%s> in the namespace %q", local, space)
}
