package trident

import (
	"slices"

	"hatband/adapter/model"
	"hatband/adapter/profile"
	"hatband/internal/format/xmlin"
	"hatband/internal/format/xmlout"
)

func (d description) sendForm(status int, record []byte, broken model.Violations) error {
	form, err := d.form(record, broken)
	if err == nil {
		d.send(status, form)
	}
	return err
}

// form shows a record with its problems, and with whatever other rules it breaks.
func (d description) form(record []byte, broken model.Violations) ([]byte, error) {
	values, err := d.Profile.Values(record)
	if err != nil {
		return nil, err
	}
	var problems []profile.Problem
	if d.Enforced {
		problems = d.Profile.Validate(record)
	}
	ofFields := slices.Clone(problems)
	for _, v := range broken {
		if !slices.ContainsFunc(ofFields, func(p profile.Problem) bool { return p.Message == v.Message }) {
			problems = append(problems, profile.Problem{Message: v.Place + ": " + v.Message})
		}
	}
	var w xmlout.Writer
	w.Open("metadata_form", "map", d.Profile.Name)
	w.Open("errors")
	for _, p := range problems {
		w.Open("error")
		w.Leaf("message", p.Message)
		w.Leaf("field", p.Field)
		w.Close()
	}
	w.Close()
	writeFields(&w, d.Profile, values)
	w.Close()
	return w.Bytes(), nil
}

// writeFields writes a field for each value, and an empty one where there is none.
func writeFields(w *xmlout.Writer, p *profile.Profile, values profile.Values) {
	w.Open("sections")
	for _, s := range p.Sections {
		w.Empty("section", "id", s.ID, "label", s.Label)
	}
	w.Close()
	w.Open("fields")
	for _, f := range p.Fields {
		texts, roles := values[f.Name], values[f.RoleKey()]
		if texts == nil {
			texts, roles = []string{""}, []string{""}
		}
		for i, text := range texts {
			w.Open("field", xmlout.Given("name", f.Name, "label", f.Label, "cardinality", cardinality(f), "sectionid", f.Section,
				"display", string(f.Obligation), "hint", f.Hint)...)
			if f.Roles != nil {
				w.Leaf("element", roles[i], "name", f.RoleKey(), "type", "dropdown", "values", f.Roles.Name)
			}
			w.Leaf("element", text, xmlout.Given("name", f.Name, "type", widget(f), "values", vocabularyName(f.Vocabulary))...)
			w.Close()
		}
	}
	w.Close()
	writeVocabularies(w, p)
}

func cardinality(f *profile.Field) string {
	if f.Repeatable {
		return "multiple"
	}
	return "single"
}

func widget(f *profile.Field) string {
	switch {
	case f.Vocabulary != nil && !f.Vocabulary.Extensible:
		return "dropdown"
	case f.Multiline:
		return "textarea"
	}
	return "text"
}

func vocabularyName(v *profile.Vocabulary) string {
	if v == nil {
		return ""
	}
	return v.Name
}

// readForm takes a form as the whole of what it shows: a field that is left out has no value.
func readForm(p *profile.Profile, form *xmlin.Element) (profile.Values, error) {
	fields := form.Child(xmlin.Any, "fields")
	if fields == nil {
		return nil, invalid("the form has no fields element")
	}
	values := make(profile.Values)
	for _, f := range p.Fields {
		values[f.Name] = nil
	}
	for _, e := range fields.All(xmlin.Any, "field") {
		f := p.Field(e.Attr("", "name"))
		if f == nil {
			return nil, invalid("line %d: the profile %s has no field %.40q", e.Line, p.Name, e.Attr("", "name"))
		}
		var role string
		for _, element := range e.All(xmlin.Any, "element") {
			if element.Attr("", "name") == f.RoleKey() {
				role = element.Text()
			}
		}
		for _, element := range e.All(xmlin.Any, "element") {
			if name := element.Attr("", "name"); name == f.Name {
				values[f.Name], values[f.RoleKey()] = append(values[f.Name], element.Text()), append(values[f.RoleKey()], role)
			} else if name != f.RoleKey() || f.Roles == nil {
				return nil, invalid("line %d: the field %s has no element %.40q", element.Line, f.Name, name)
			}
		}
	}
	return values, nil
}
