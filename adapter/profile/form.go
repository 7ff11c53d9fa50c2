package profile

import (
	"bytes"
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"hatband/adapter/model"
	"hatband/internal/format/xmlin"
	"hatband/internal/format/xmlout"
)

// Values has the values of each field under its name, as an HTML form sends them.
// A field's roles are under [Field.RoleKey], in the same order.
type Values map[string][]string

type value struct{ text, role, language string }

// languageKey has the xml:lang that a crosswalk gives new values.
func (f *Field) languageKey() string { return f.Name + " language" }

func (f *Field) valueOf(e *xmlin.Element) value {
	return value{text: textOf(e), role: e.Attr(f.role.space, f.role.local)}
}

// Empty returns a record without values.
func (p *Profile) Empty() []byte {
	tag, declared := p.root.String()+p.root.declaration(nil), map[string]bool{p.root.prefix: true, "": true}
	for _, f := range p.Fields {
		for _, n := range []name{f.steps[0].name, f.role} {
			if !declared[n.prefix] {
				tag, declared[n.prefix] = tag+n.declaration(nil), true
			}
		}
	}
	return []byte("<" + tag + ">\n</" + p.root.String() + ">")
}

func (p *Profile) parse(record []byte) (*xmlin.Element, error) {
	if len(record) == 0 {
		record = p.Empty()
	}
	root, err := xmlin.ParseBytes(record)
	if err != nil {
		return nil, model.Errorf(model.ErrInvalidContent, "the record cannot be read: %w", err)
	}
	return root, nil
}

// Values returns what a form shows of a record. nil is an empty record.
func (p *Profile) Values(record []byte) (Values, error) {
	root, err := p.parse(record)
	if err != nil {
		return nil, err
	}
	values := make(Values)
	for f, elements := range p.elements(root) {
		for _, e := range elements {
			v := f.valueOf(e)
			if values[f.Name] = append(values[f.Name], v.text); f.Roles != nil {
				values[f.RoleKey()] = append(values[f.RoleKey()], v.role)
			}
		}
	}
	return values, nil
}

// Apply returns a record with a form's values in it, and every other byte as it
// was. nil is an empty record. A field or a role that has no key in values stays,
// and a blank value counts as none. It does not validate.
func (p *Profile) Apply(record []byte, values Values) ([]byte, error) {
	root, err := p.parse(record)
	if err != nil {
		return nil, err
	}
	ed := newEditor(root)
	elements := p.elements(root)
	for _, f := range p.Fields {
		if texts, ok := values[f.Name]; ok {
			roles := values[f.RoleKey()]
			if !xmlout.Representable(strings.Join(slices.Concat(texts, roles), " ")) {
				return nil, model.Errorf(model.ErrInvalidContent, "%s holds a character that XML does not allow", f.Label)
			}
			ed.set(f, elements[f], texts, roles, values[f.languageKey()])
		}
	}
	return ed.within(record), nil
}

// editor gathers changes to a record's source.
type editor struct {
	root    *xmlin.Element
	splices []splice
	removed map[*xmlin.Element]bool
	// gone counts the removed children at the start of each parent.
	gone  map[*xmlin.Element]int
	added strings.Builder
}

func newEditor(root *xmlin.Element) *editor {
	return &editor{root: root, removed: make(map[*xmlin.Element]bool), gone: make(map[*xmlin.Element]int)}
}

// within returns the changed record, with the comments that stand around its root.
func (ed *editor) within(record []byte) []byte {
	before, after, found := bytes.Cut(record, ed.root.Source())
	if !found {
		before = nil
	}
	return slices.Concat(before, ed.result(), after)
}

type splice struct {
	start, end int
	with       string
}

const indent = "\n  "

func (ed *editor) set(f *Field, old []*xmlin.Element, texts, roles, languages []string) {
	heirs := f.pair(old, texts)
	var sources []string
	var kept []*xmlin.Element
	for i, text := range texts {
		v, e := value{text: strings.TrimSpace(strings.ReplaceAll(text, "\r\n", "\n"))}, heirs[i]
		if i < len(roles) && f.Roles != nil {
			v.role = strings.TrimSpace(roles[i])
		} else if e != nil {
			v.role = f.valueOf(e).role
		}
		if i < len(languages) {
			v.language = languages[i]
		}
		switch {
		case v.text == "":
		case e == nil && len(f.steps) > 1:
			ed.added.WriteString(indent + build(f.steps, ed.root, f.role, v))
		case e == nil:
			sources = append(sources, build(f.steps, ed.root, f.role, v))
		default:
			sources, kept = append(sources, f.rewrite(e, v)), append(kept, e)
		}
	}
	// A nested value belongs with what stands around it, so it does not move.
	if len(f.steps) == 1 {
		slices.SortFunc(kept, func(a, b *xmlin.Element) int { return a.Span().Start - b.Span().Start })
	}
	for i, source := range sources {
		switch {
		case i < len(kept):
			ed.splices = append(ed.splices, splice{kept[i].Span().Start, kept[i].Span().End, source})
		case kept != nil:
			end := kept[len(kept)-1].Span().End
			ed.splices = append(ed.splices, splice{end, end, indent + source})
		default:
			ed.added.WriteString(indent + source)
		}
	}
	stays := make(map[*xmlin.Element]bool)
	for _, e := range kept {
		stays[e] = true
	}
	for _, e := range old {
		if !stays[e] {
			ed.remove(e, f.steps)
		}
	}
}

// pair gives each text the element that had it, or else the unclaimed one in its
// position, so that attributes such as xml:lang stay with their value.
func (f *Field) pair(old []*xmlin.Element, texts []string) []*xmlin.Element {
	heirs, claimed := make([]*xmlin.Element, len(texts)), make(map[*xmlin.Element]bool)
	claim := func(i int, e *xmlin.Element) {
		if heirs[i] == nil && !claimed[e] {
			heirs[i], claimed[e] = e, true
		}
	}
	byText := make(map[string][]*xmlin.Element)
	for i, e := range old {
		if key := f.comparable(e.Text()); i < len(texts) && key == f.comparable(texts[i]) {
			claim(i, e)
		} else {
			byText[key] = append(byText[key], e)
		}
	}
	for i, text := range texts {
		if key := f.comparable(text); heirs[i] == nil && len(byText[key]) > 0 {
			claim(i, byText[key][0])
			byText[key] = byText[key][1:]
		}
	}
	for i := range min(len(old), len(texts)) {
		claim(i, old[i])
	}
	return heirs
}

// comparable leaves out what a browser changes in a value: an input of one line drops line ends.
func (f *Field) comparable(text string) string {
	if text = strings.ReplaceAll(strings.TrimSpace(text), "\r", ""); !f.Multiline {
		return strings.ReplaceAll(text, "\n", "")
	}
	return text
}

var attributeForm = regexp.MustCompile(`\s+([^\s=]+)\s*=\s*(?:"[^"]*"|'[^']*')`)

// rewrite returns an element's source with another value.
func (f *Field) rewrite(e *xmlin.Element, v value) string {
	source, at, was := e.Source(), e.Span(), f.valueOf(e)
	tag, content := string(source[at.Start:at.Open-len(">")]), string(source[at.Open:at.Close])
	if f.comparable(was.text) != f.comparable(v.text) {
		content = escapeText(v.text)
	}
	if was.role != v.role {
		role := f.role
		for _, a := range e.Attrs {
			if a.Space == role.space && a.Local == role.local {
				role.prefix = a.Prefix
			}
		}
		tag = attributeForm.ReplaceAllStringFunc(tag, func(attribute string) string {
			if attributeForm.FindStringSubmatch(attribute)[1] == role.String() {
				return ""
			}
			return attribute
		})
		if v.role != "" {
			if role.prefix != "" {
				tag += role.declaration(e)
			}
			tag += fmt.Sprintf(` %s="%s"`, role, xmlout.Escape(v.role))
		}
	}
	return tag + ">" + content + string(source[at.Close:at.End])
}

// remove takes a value away, and the elements around it that then say nothing.
func (ed *editor) remove(e *xmlin.Element, steps []step) {
	ed.removed[e] = true
	start := len(bytes.TrimRight(e.Source()[:e.Span().Start], " \t\n"))
	ed.splices = append(ed.splices, splice{start, e.Span().End, ""})
	if steps = steps[:len(steps)-1]; len(steps) == 0 {
		return
	}
	condition := steps[len(steps)-1].below
	siblings := e.Parent.Children
	for ed.gone[e.Parent] < len(siblings) && ed.removed[siblings[ed.gone[e.Parent]]] {
		ed.gone[e.Parent]++
	}
	if !slices.ContainsFunc(siblings[ed.gone[e.Parent]:], func(other *xmlin.Element) bool {
		return !ed.removed[other] && (condition == nil || !condition[0].matches(other))
	}) {
		ed.remove(e.Parent, steps)
	}
}

func (ed *editor) result() []byte {
	source, at := ed.root.Source(), ed.root.Span()
	switch added := ed.added.String(); {
	case added == "":
	case at.Close == at.End:
		tag := name{prefix: ed.root.Prefix, local: ed.root.Local}
		ed.splices = append(ed.splices, splice{at.End - len("/>"), at.End, ">" + added + "\n</" + tag.String() + ">"})
	default:
		end := len(bytes.TrimRight(source[:at.Close], " \t\n"))
		ed.splices = append(ed.splices, splice{end, end, added})
	}
	slices.SortStableFunc(ed.splices, func(a, b splice) int { return cmp.Or(a.start-b.start, a.end-b.end) })
	var out []byte
	done := 0
	for _, s := range ed.splices {
		// Whatever starts earlier lies inside an element that has been removed.
		if s.start >= done {
			out, done = append(append(out, source[done:s.start]...), s.with...), s.end
		}
	}
	return append(out, source[done:]...)
}
