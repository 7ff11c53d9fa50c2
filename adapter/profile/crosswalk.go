package profile

import (
	"cmp"
	"slices"
	"strings"

	"hatband/adapter/dublincore"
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

// DublinCore returns the Dublin Core in a record of any schema. Crosswalks go through it.
func DublinCore(record []byte) dublincore.Record {
	schema := SchemaOf(record)
	var dc dublincore.Record
	if schema != MODS {
		dc = dublincore.Derive(record)
	}
	seen := valuesIn(dc)
	p := OfSchema(cmp.Or(schema, DC))
	values, _ := p.Values(record) // What is not XML has none.
	for _, f := range p.Fields {
		for _, text := range values[f.Name] {
			if key := keyOf(f.dc, text); f.dc != "" && !seen[key] {
				seen[key], dc = true, append(dc, dublincore.Element{Name: f.dc, Value: text})
			}
		}
	}
	return dc
}

// Merge returns a record that says in Dublin Core what dc does. What Dublin Core
// cannot express stays as it is, such as the role of a value that is still there.
// With [Profile.Empty] as the record, this is the crosswalk to a schema.
func Merge(record []byte, dc dublincore.Record) ([]byte, error) {
	p := OfSchema(cmp.Or(SchemaOf(record), DC))
	values, err := p.Values(record)
	if err != nil {
		return nil, err
	}
	wanted, present := valuesIn(dc), valuesIn(DublinCore(record))
	for _, f := range p.Fields {
		delete(values, f.RoleKey())
		values[f.languageKey()] = make([]string, len(values[f.Name]))
		for i, text := range values[f.Name] {
			if f.dc != "" && !wanted[keyOf(f.dc, text)] {
				values[f.Name][i] = ""
			}
		}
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

func keyOf(element, text string) string {
	return element + " " + strings.Join(strings.Fields(text), " ")
}

func valuesIn(dc dublincore.Record) map[string]bool {
	keys := make(map[string]bool)
	for _, e := range dc {
		keys[keyOf(e.Name, e.Value)] = true
	}
	return keys
}
