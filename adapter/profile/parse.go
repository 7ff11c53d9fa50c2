package profile

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"hatband/adapter/model"
	"hatband/adapter/rules"
	"hatband/internal/format/xmlin"
)

const maxDocument = 4 << 20

// Parse reads a profile in the form that docs/protocols/trident.md describes.
func Parse(doc []byte) (*Profile, error) {
	root, err := xmlin.Parse(bytes.NewReader(doc), xmlin.Options{MaxBytes: maxDocument})
	p := new(Profile)
	if err == nil {
		err = p.read(root)
	}
	if err != nil {
		return nil, model.Errorf(model.ErrInvalidContent, "the profile cannot be used: %w", err)
	}
	return p, nil
}

func (p *Profile) read(root *xmlin.Element) (err error) {
	p.Name, p.Schema, p.Document = root.Attr("", "name"), root.Attr("", "schema"), root.Standalone()
	p.Label = cmp.Or(root.Attr("", "label"), p.Name)
	p.SchemaReference, p.Guideline = textOf(root.Child("", "schema_reference")), textOf(root.Child("", "usage_guideline"))
	if !root.Is("", "metadata_application_profile") || !xmlin.IsNCName(p.Name) || p.Schema == "" {
		return errors.New("it must be a metadata_application_profile with a schema, and a name without spaces")
	}
	known := map[string]string{DC: "oai_dc:dc", MODS: "mods:mods"}
	if p.root, err = parseName(cmp.Or(root.Attr("", "root"), known[p.Schema], "dmr"), root); err != nil {
		return err
	}
	for _, e := range root.Child("", "sections").All("", "section") {
		p.Sections = append(p.Sections, Section{e.Attr("", "id"), e.Attr("", "label")})
	}
	if p.Sections == nil {
		p.Sections = []Section{{"item", "Item"}}
	}
	for _, e := range root.Child("", "vocabularies").All("", "vocabulary") {
		v := &Vocabulary{Name: e.Attr("", "name"), Extensible: e.Attr("", "open") == "true"}
		for _, term := range e.All("", "term") {
			v.Terms = append(v.Terms, textOf(term))
		}
		p.Vocabularies = append(p.Vocabularies, v)
	}
	for _, e := range root.Child("", "fields").All("", "field") {
		f, err := p.readField(e)
		if err != nil {
			return fmt.Errorf("line %d: field %q: %w", e.Line, e.Attr("", "name"), err)
		}
		p.Fields = append(p.Fields, f)
	}
	if p.Fields == nil {
		return errors.New("it has no fields")
	}
	return nil
}

var fieldAttributes = []string{
	"name", "label", "sectionid", "hint", "path", "obligation", "cardinality", "multiline", "datatype", "pattern",
	"values", "role", "roles", "dc",
}

func (p *Profile) readField(e *xmlin.Element) (f *Field, err error) {
	for _, a := range e.Attrs {
		if !slices.Contains(fieldAttributes, a.Local) {
			return nil, fmt.Errorf("there is no attribute %q; there are %v", a.Local, fieldAttributes)
		}
	}
	attr := func(name string) string { return e.Attr("", name) }
	cardinality := cmp.Or(attr("cardinality"), "multiple")
	f = &Field{
		Name: attr("name"), Label: cmp.Or(attr("label"), attr("name")), Section: cmp.Or(attr("sectionid"), p.Sections[0].ID),
		Hint: attr("hint"), Path: attr("path"), Obligation: cmp.Or(Obligation(attr("obligation")), Optional),
		Repeatable: cardinality == "multiple", Multiline: attr("multiline") == "true",
		Datatype: attr("datatype"), Pattern: attr("pattern"), dc: attr("dc"),
	}
	switch {
	case !xmlin.IsNCName(f.Name) || strings.HasSuffix(f.Name, "_role") || p.Field(f.Name) != nil:
		return nil, errors.New("its name must be a unique XML name that does not end in _role")
	case !slices.ContainsFunc(p.Sections, func(s Section) bool { return s.ID == f.Section }):
		return nil, fmt.Errorf("there is no section %q", f.Section)
	case !slices.Contains([]Obligation{Required, Recommended, Optional}, f.Obligation):
		return nil, errors.New("its obligation must be required, recommended or optional")
	case !f.Repeatable && cardinality != "single":
		return nil, errors.New("its cardinality must be single or multiple")
	case f.Datatype != "" && rules.Datatype(f.Datatype) == nil:
		return nil, fmt.Errorf("there is no datatype %q", f.Datatype)
	}
	if f.steps, err = parsePath(f.Path, e); err != nil {
		return nil, err
	}
	if f.steps[len(f.steps)-1].below != nil {
		return nil, errors.New("the last step of its path holds text, so its condition must be on an attribute")
	}
	if f.pattern, err = regexp.Compile(`^(?:` + cmp.Or(f.Pattern, `(?s).*`) + `)$`); err != nil {
		return nil, err
	}
	if f.Vocabulary, err = p.vocabulary(attr("values")); err != nil || attr("roles") == "" {
		return f, err
	}
	if f.role, err = parseName(cmp.Or(attr("role"), "duke:role"), e); err != nil {
		return nil, err
	}
	if f.role == f.steps[len(f.steps)-1].attribute {
		return nil, errors.New("its path fixes the attribute that its roles would set")
	}
	f.Roles, err = p.vocabulary(attr("roles"))
	return f, err
}

func (p *Profile) vocabulary(name string) (*Vocabulary, error) {
	if name == "" {
		return nil, nil
	}
	for _, v := range p.Vocabularies {
		if v.Name == name {
			return v, nil
		}
	}
	return nil, fmt.Errorf("there is no vocabulary %q", name)
}
