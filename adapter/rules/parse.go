package rules

import (
	_ "embed" // for the schema
	"encoding/json"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"hatband/adapter/model"
	"hatband/internal/format/xmlin"
	"hatband/internal/format/yamlin"
)

var (
	//go:embed schema.json
	schemaSource []byte
	schema       = yamlin.NewSchema(schemaSource)

	formatPattern = regexp.MustCompile(`^(\*/\*|[\w.+-]+/(\*|[\w.+!#$&^-]+))$`)
	objectID      = regexp.MustCompile(`^[A-Za-z0-9.-]+:[^:/\s]+$`)
)

// Parse reads a rules document in JSON or YAML. It refuses a faulty one with
// [model.ErrInvalidContent], in an error that lists every fault.
func Parse(doc []byte) (*Rules, error) {
	doc, err := yamlin.ToJSON(doc)
	if err != nil {
		return nil, refusal(err.Error())
	}
	found, err := schema.Faults(doc)
	if err != nil {
		return nil, refusal(err.Error())
	}
	// Unmarshal skips what has the wrong type, so the rest can still be judged.
	var r Rules
	if err := json.Unmarshal(doc, &r.doc); err != nil && len(found) == 0 {
		return nil, refusal(err.Error())
	}
	if found = append(found, r.doc.faults()...); len(found) > 0 {
		return nil, refusal(found...)
	}
	return &r, nil
}

func refusal(faults ...string) error {
	return model.Errorf(model.ErrInvalidContent, "the rules are not valid:\n%s", strings.Join(faults, "\n"))
}

// faults are those that the schema cannot find, or could not word well.
type faults []string

func (f *faults) add(place, format string, args ...any) {
	*f = append(*f, place+": "+fmt.Sprintf(format, args...))
}

func (d document) faults() faults {
	var f faults
	if d.Components != nil && d.kind() == model.Container {
		f.add("components", "only items have components, and primaryType is Container")
	}
	if d.Aggregation != nil && d.kind() == model.Item {
		f.add("aggregation", "only containers have members, and primaryType is %s", d.PrimaryType)
	}
	f.profiles(d.MetadataProfiles)
	f.properties(d.SpecificProperties)
	f.components(d.Components)
	if d.Aggregation != nil {
		f.members(d.Aggregation.Members)
	}
	return f
}

func (f *faults) profiles(profiles []profileRule) {
	entry, hasDefault := f.entries("metadataProfiles"), false
	for _, p := range profiles {
		place := entry(p.Name)
		if p.Default && hasDefault {
			f.add(place+".default", "only one profile can be the default")
		}
		hasDefault = hasDefault || p.Default
	}
}

func (f *faults) properties(properties []propertyRule) {
	entry := f.entries("specificProperties")
	for _, p := range properties {
		place := entry(p.Name)
		f.bounds(place, p.multiplicity)
		if p.Name != "" && !xmlin.IsNCName(p.Name) {
			f.add(place+".name", "%q is not an XML name without a prefix", p.Name)
		}
		if p.Datatype != "" && datatypes[p.Datatype] == nil {
			f.add(place+".datatype", "must be one of %s", strings.Join(slices.Sorted(maps.Keys(datatypes)), ", "))
		}
	}
}

func (f *faults) components(components []componentRule) {
	entry := f.entries("components")
	for _, c := range components {
		place := entry(c.Category)
		f.bounds(place, c.multiplicity)
		for i, format := range c.Formats {
			if !formatPattern.MatchString(essence(format)) {
				f.add(fmt.Sprintf("%s.formats.%d", place, i), "%q is not a MIME type such as application/pdf or image/*", format)
			}
		}
	}
}

func (f *faults) members(members []memberRule) {
	entry := f.entries("aggregation.members")
	for _, m := range members {
		if place := entry(m.Model); m.Model != "" && !objectID.MatchString(m.Model) {
			f.add(place+".model", "%q is not an id such as escidoc:12", m.Model)
		}
	}
}

// entries returns a function that gives the place of each entry of a list in
// turn, and notes a name that comes twice.
func (f *faults) entries(list string) func(name string) string {
	seen, next := map[string]bool{}, 0
	return func(name string) string {
		place := fmt.Sprintf("%s.%d", list, next)
		if name != "" && seen[name] {
			f.add(place, "%q is listed twice", name)
		}
		seen[name] = true
		next++
		return place
	}
}

func (f *faults) bounds(place string, m multiplicity) {
	if m.Max != nil && m.Min > *m.Max {
		f.add(place, "min %d is greater than max %d", m.Min, *m.Max)
	}
}
