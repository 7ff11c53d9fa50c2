// Package profile reads metadata application profiles, checks records against
// them, and turns records into form values and back. It also has the crosswalks
// among the shipped schemas. It is a part of the service, not a library, and
// does no I/O.
package profile

import (
	"embed"
	"maps"
	"regexp"
	"slices"
	"sync"
)

// The schemas that have crosswalks.
const (
	DC       = "DC"
	DukeCore = "DukeCore"
	MODS     = "MODS"
)

// Profile says which fields a record has. It is shared, and must not be changed.
type Profile struct {
	Name, Label string
	// Schema is the name of the records' schema, such as [MODS].
	Schema string
	// SchemaReference and Guideline are for people, and never fetched.
	SchemaReference, Guideline string
	Sections                   []Section
	Fields                     []*Field
	Vocabularies               []*Vocabulary
	// Document is the XML that the profile was read from.
	Document []byte

	root name
}

// Section is a heading in a form.
type Section struct{ ID, Label string }

// Obligation says whether a complete record needs a field.
type Obligation string

// Only a missing Required field is a problem.
const (
	Required    Obligation = "required"
	Recommended Obligation = "recommended"
	Optional    Obligation = "optional"
)

// Field is the text of the elements that a path finds.
type Field struct {
	Name, Label, Section, Hint string
	Path                       string
	Obligation                 Obligation
	Repeatable, Multiline      bool
	// Datatype is one of XML Schema's, and Pattern must match the whole value.
	Datatype, Pattern string
	// Vocabulary may be nil.
	Vocabulary *Vocabulary
	// Roles, unless nil, qualify each value. They are under [Field.RoleKey] in [Values].
	Roles *Vocabulary

	steps   []step
	role    name
	pattern *regexp.Regexp
	// dc is the Dublin Core element that crosswalks take the field for.
	dc string
}

// RoleKey is the key in [Values] of the roles that go with the field's values.
func (f *Field) RoleKey() string { return f.Name + "_role" }

// Vocabulary lists a field's values. An extensible one only suggests them.
type Vocabulary struct {
	Name       string
	Extensible bool
	Terms      []string
}

func (v *Vocabulary) admits(term string) bool {
	return v == nil || v.Extensible || slices.Contains(v.Terms, term)
}

// Field returns the field of that name, or nil.
func (p *Profile) Field(name string) *Field {
	if i := slices.IndexFunc(p.Fields, func(f *Field) bool { return f.Name == name }); i >= 0 {
		return p.Fields[i]
	}
	return nil
}

//go:embed shipped/*.xml
var documents embed.FS

var shippedNames = map[string]string{DC: "dublin-core", DukeCore: "duke-core", MODS: "mods"}

var shipped = sync.OnceValue(func() map[string]*Profile {
	all := make(map[string]*Profile)
	for _, name := range shippedNames {
		doc, err := documents.ReadFile("shipped/" + name + ".xml")
		if err == nil {
			all[name], err = Parse(doc)
		}
		if err != nil {
			panic(err)
		}
	}
	return all
})

// Shipped returns the profile of that name as Hatband brings it, or nil.
func Shipped(name string) *Profile { return shipped()[name] }

// ShippedNames lists the profiles that Hatband brings.
func ShippedNames() []string { return slices.Sorted(maps.Values(shippedNames)) }

// OfSchema returns the shipped profile of a schema, or nil.
func OfSchema(schema string) *Profile { return Shipped(shippedNames[schema]) }
