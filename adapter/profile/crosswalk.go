package profile

import (
	"cmp"
	"slices"
	"strings"

	"hatband/adapter/description"
	"hatband/internal/format/xmlin"
)

// SchemaOf tells a record's schema by its root. It is "" for any without a crosswalk.
func SchemaOf(record []byte) string {
	root, _ := xmlin.ParseBytes(record)
	for schema := range shippedNames {
		if n := OfSchema(schema).root; root.Is(n.space, n.local) {
			return schema
		}
	}
	return ""
}

// DublinCore returns the Dublin Core of a record that [SchemaOf] knows. Crosswalks go through it.
func DublinCore(record []byte) description.DublinCore {
	if SchemaOf(record) == MODS {
		return description.Read(record).DublinCore()
	}
	return description.Stated(record)
}

// Merge returns a record that says in Dublin Core what dc does. What Dublin Core
// cannot express stays as it is, such as the role of a value that is still there.
// With [Profile.Empty] as the record, this is the crosswalk to a schema.
func Merge(record []byte, dc description.DublinCore) ([]byte, error) {
	p := OfSchema(cmp.Or(SchemaOf(record), DC))
	record, err := p.keepOnly(record, valuesIn(dc))
	if err != nil {
		return nil, err
	}
	values, err := p.Values(record)
	if err != nil {
		return nil, err
	}
	present := valuesIn(slices.Concat(DublinCore(record), description.Read(record).DublinCore()))
	for _, f := range p.Fields {
		values[f.languageKey()] = make([]string, len(values[f.Name]))
	}
	for _, e := range dc {
		// An element's first field is its general one.
		i := slices.IndexFunc(p.Fields, func(f *Field) bool { return f.dc == e.Name })
		if key := keyOf(e.Name, e.Value); i >= 0 && !present[key] {
			f := p.Fields[i]
			present[key], values[f.Name] = true, append(values[f.Name], e.Value)
			values[f.languageKey()] = append(values[f.languageKey()], e.Language)
		}
	}
	return p.Apply(record, values)
}

// keepOnly takes out of a record whatever gives a Dublin Core value that is not wanted.
func (p *Profile) keepOnly(record []byte, wanted map[string]bool) ([]byte, error) {
	root, err := p.parse(record)
	if err != nil {
		return nil, err
	}
	ed := newEditor(root)
	if p.Schema == MODS {
		// A title or a name is one value, however many elements spell it.
		for _, e := range description.Contradicted(root, func(e description.Element) bool { return wanted[keyOf(e.Name, e.Value)] }) {
			if e.Parent == root {
				ed.remove(e, make([]step, 1))
			} else {
				ed.remove(e, make([]step, 2))
			}
		}
		return ed.within(record), nil
	}
	for f, elements := range p.elements(root) {
		for _, e := range elements {
			if f.dc != "" && !wanted[keyOf(f.dc, e.Text())] {
				ed.remove(e, f.steps)
			}
		}
	}
	return ed.within(record), nil
}

func keyOf(element, text string) string {
	return element + " " + strings.Join(strings.Fields(text), " ")
}

func valuesIn(dc description.DublinCore) map[string]bool {
	keys := make(map[string]bool)
	for _, e := range dc {
		keys[keyOf(e.Name, e.Value)] = true
	}
	return keys
}
