package profile

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"hatband/internal/format/xmlin"
	"hatband/internal/format/xmlout"
)

// namespaces are the prefixes that a profile need not declare.
var namespaces = map[string]string{
	"dc":      "http://purl.org/dc/elements/1.1/",
	"dcterms": "http://purl.org/dc/terms/",
	"oai_dc":  "http://www.openarchives.org/OAI/2.0/oai_dc/",
	"duke":    "http://library.duke.edu/metadata/dukecore",
	"mods":    "http://www.loc.gov/mods/v3",
}

type name struct{ prefix, space, local string }

func (n name) String() string { return strings.TrimPrefix(n.prefix+":"+n.local, ":") }

// declaration is what an element needs to use the name where host is its parent.
func (n name) declaration(host *xmlin.Element) string {
	if space, _ := host.Resolve(n.prefix); space == n.space {
		return ""
	}
	return " " + strings.TrimSuffix("xmlns:"+n.prefix, ":") + `="` + xmlout.Escape(n.space) + `"`
}

// parseName resolves a prefix as it is declared at an element of the profile.
func parseName(s string, at *xmlin.Element) (name, error) {
	prefix, local, qualified := strings.Cut(s, ":")
	if !qualified {
		prefix, local = "", s
	}
	n := name{prefix: prefix, local: local}
	if qualified {
		declared, _ := at.Resolve(prefix)
		n.space = cmp.Or(declared, namespaces[prefix])
	}
	if !xmlin.IsNCName(local) || qualified && (n.space == "" || prefix == "") {
		return n, fmt.Errorf("%q is not an XML name with a declared prefix", s)
	}
	return n, nil
}

// A step is an element's name, and perhaps the value that one of its attributes
// or descendants must have.
type step struct {
	name
	attribute name
	below     []step
	value     string
}

var stepForm = regexp.MustCompile(`^([^/\[\]]+)(?:\[([^=\[\]]+)='([^']+)'\])?(?:/|$)`)

func parsePath(path string, at *xmlin.Element) (steps []step, err error) {
	for rest := path; rest != "" || steps == nil; {
		m := stepForm.FindStringSubmatch(rest)
		if m == nil {
			return nil, fmt.Errorf("%q is not a path such as a/b[@c='d']", path)
		}
		rest = rest[len(m[0]):]
		s := step{value: m[3]}
		if s.name, err = parseName(m[1], at); err != nil {
			return nil, err
		}
		if attribute, ok := strings.CutPrefix(m[2], "@"); ok {
			s.attribute, err = parseName(attribute, at)
		} else if m[2] != "" {
			s.below, err = parsePath(m[2], at)
		}
		if err != nil {
			return nil, err
		}
		steps = append(steps, s)
	}
	return steps, nil
}

func (s step) matches(e *xmlin.Element) bool {
	switch {
	case !e.Is(s.space, s.local):
		return false
	case s.below != nil:
		return slices.ContainsFunc(find(e, s.below), func(e *xmlin.Element) bool { return strings.EqualFold(textOf(e), s.value) })
	}
	return s.value == "" || e.Attr(s.attribute.space, s.attribute.local) == s.value
}

func find(from *xmlin.Element, steps []step) []*xmlin.Element {
	if len(steps) == 0 {
		return []*xmlin.Element{from}
	}
	var found []*xmlin.Element
	for _, child := range from.Elements() {
		if steps[0].matches(child) {
			found = append(found, find(child, steps[1:])...)
		}
	}
	return found
}

func textOf(e *xmlin.Element) string { return strings.TrimSpace(e.Text()) }

// build writes the elements that a path finds. host resolves their prefixes.
func build(steps []step, host *xmlin.Element, role name, v value) string {
	if len(steps) == 0 {
		return escapeText(v.text)
	}
	s := steps[0]
	tag, declared := s.String()+s.declaration(host), map[string]bool{s.prefix: true, "": true}
	set := func(attribute name, value string) {
		if !declared[attribute.prefix] {
			tag, declared[attribute.prefix] = tag+attribute.declaration(host), true
		}
		tag += " " + attribute.String() + `="` + xmlout.Escape(value) + `"`
	}
	if s.attribute.local != "" {
		set(s.attribute, s.value)
	}
	if len(steps) == 1 && v.role != "" {
		set(role, v.role)
	}
	if len(steps) == 1 && v.language != "" {
		tag += ` xml:lang="` + xmlout.Escape(v.language) + `"`
	}
	content := build(steps[1:], host, role, v)
	if s.below != nil {
		content += build(s.below, host, name{}, value{text: s.value})
	}
	return "<" + tag + ">" + content + "</" + s.String() + ">"
}

func escapeText(s string) string {
	var w xmlout.Writer
	w.Text(s)
	return string(w.Bytes())
}

// elements gives each field the elements that hold its values. One that several
// paths find goes to the path with the most conditions. One that is empty or
// holds further elements is not a value.
func (p *Profile) elements(root *xmlin.Element) map[*Field][]*xmlin.Element {
	fields := slices.Clone(p.Fields)
	slices.SortStableFunc(fields, func(a, b *Field) int { return strings.Count(b.Path, "[") - strings.Count(a.Path, "[") })
	byField, taken := make(map[*Field][]*xmlin.Element), make(map[*xmlin.Element]bool)
	for _, f := range fields {
		for _, e := range find(root, f.steps) {
			if !taken[e] && len(e.Children) == 0 && textOf(e) != "" {
				taken[e], byField[f] = true, append(byField[f], e)
			}
		}
	}
	return byField
}
