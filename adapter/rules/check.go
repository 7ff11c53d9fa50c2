package rules

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"hatband/adapter/model"
	"hatband/internal/format/xmlin"
	"hatband/internal/format/xmltool"
)

// Stage says which limits hold. Lower ones wait for submission, so that an
// object can be built step by step.
type Stage int

const (
	// AtWrite checks everything but the lower limits.
	AtWrite Stage = iota
	// AtSubmit checks everything.
	AtSubmit
)

// A Validator finds the faults of a record under its profile.
type Validator = func(ctx context.Context, profile Profile, record []byte) ([]xmltool.Problem, error)

// Check lists every rule that the content breaks, but for those on members.
// It gives each record that has a profile and Data to validate, unless that is
// nil. An error is one of validate's, and says nothing about the content.
func (r *Rules) Check(ctx context.Context, kind model.Kind, content *model.Content, stage Stage, validate Validator) (model.Violations, error) {
	c := checker{rules: r.document(), content: content, stage: stage}
	c.primaryType(kind)
	if err := c.records(ctx, validate); err != nil {
		return nil, err
	}
	c.properties()
	c.streams()
	if kind == model.Item {
		c.components()
		c.componentTypes()
	}
	return c.broken, nil
}

type checker struct {
	rules   document
	content *model.Content
	stage   Stage
	broken  model.Violations
}

func (c *checker) add(rule, place, format string, args ...any) {
	c.broken = append(c.broken, model.Violation{Rule: rule, Place: place, Message: fmt.Sprintf(format, args...)})
}

// kind is empty if the rules admit any.
func (d document) kind() model.Kind {
	if d.PrimaryType == primaryTOC {
		return model.Item
	}
	return model.Kind(d.PrimaryType)
}

func (c *checker) primaryType(kind model.Kind) {
	if want := c.rules.kind(); want != "" && want != kind {
		c.add("primaryType", kind.Noun(), "the content model is for %ss", want.Noun())
	}
}

func (c *checker) records(ctx context.Context, validate Validator) error {
	profiles := c.rules.MetadataProfiles
	if profiles == nil {
		return nil
	}
	place := func(name string) string { return "md-record[" + name + "]" }
	for _, record := range c.content.Parts.All(model.Record) {
		p, allowed := find(profiles, record.Name, func(p profileRule) string { return p.Name })
		if p == nil {
			c.add("metadataProfiles.name", place(record.Name), "this record is not allowed (allowed: %s)", allowed)
			continue
		}
		if validate == nil || record.Data == nil {
			continue
		}
		problems, err := validate(ctx, Profile{p.Name, p.Profile}, record.Data)
		if err != nil {
			return fmt.Errorf("validate record %q: %w", record.Name, err)
		}
		for _, problem := range problems {
			c.add("metadataProfiles.profile", place(record.Name)+line(problem.Line), "%s", problem.Message)
		}
	}
	for _, p := range profiles {
		if p.Default && c.stage == AtSubmit && c.content.Parts.Find(model.Record, p.Name) == nil {
			c.add("metadataProfiles.default", place(p.Name), "the default record is missing")
		}
	}
	return nil
}

func line(n int) string {
	if n <= 0 {
		return ""
	}
	return " line " + strconv.Itoa(n)
}

func (c *checker) properties() {
	const rule, parent = "specificProperties", "content-model-specific"
	if c.rules.SpecificProperties == nil {
		return
	}
	var root *xmlin.Element
	if data := c.content.Parts.Data(model.Specific, ""); len(data) > 0 {
		var err error
		if root, err = xmlin.ParseBytes(data); err != nil {
			c.add(rule, parent, "%v", err)
			return
		}
	}
	counts := map[string]int{}
	for _, e := range root.Elements() {
		counts[e.Local]++
		place := fmt.Sprintf("%s/%s[%d]", parent, e.Local, counts[e.Local])
		p, allowed := find(c.rules.SpecificProperties, e.Local, func(p propertyRule) string { return p.Name })
		switch value := strings.Trim(e.Text(), " \t\r\n"); {
		case p == nil:
			c.add(rule+".name", place, "this property is not allowed (allowed: %s)", allowed)
		case p.Datatype == "":
		case len(e.Children) > 0:
			c.add(rule+".datatype", place, "holds elements, and must be of type %s", p.Datatype)
		case !datatypes[p.Datatype](value):
			c.add(rule+".datatype", place, "%.80q is not of type %s", value, p.Datatype)
		}
	}
	for _, p := range c.rules.SpecificProperties {
		c.count(rule, parent+"/"+p.Name, counts[p.Name], p.multiplicity)
	}
}

func (c *checker) streams() {
	if allowed := c.rules.ContentStreams; allowed == nil || *allowed {
		return
	}
	for _, stream := range c.content.Parts.All(model.Stream) {
		c.add("contentStreams", "content-stream["+stream.Name+"]", "content streams are not allowed")
	}
}

func (c *checker) components() {
	const rule = "components"
	if c.rules.Components == nil {
		return
	}
	counts := map[string]int{}
	for i, component := range c.content.Components {
		counts[component.Category]++
		place := componentPlace(i, component)
		r, allowed := find(c.rules.Components, component.Category, func(r componentRule) string { return r.Category })
		if r == nil {
			c.add(rule+".category", place, "the category %q is not allowed (allowed: %s)", component.Category, allowed)
		} else if format := formatOf(component); !r.admits(format) {
			c.add(rule+".formats", place, "the format %q is not allowed in the category %q (allowed: %s)",
				format, r.Category, strings.Join(r.Formats, ", "))
		}
	}
	for _, r := range c.rules.Components {
		c.count(rule, "components["+r.Category+"]", counts[r.Category], r.multiplicity)
	}
}

// componentTypes passes over the components that have no type, since only Trident gives one.
func (c *checker) componentTypes() {
	allowed := c.rules.ComponentTypes
	for i, k := range c.content.Components {
		if allowed != nil && k.Type != "" && !slices.Contains(allowed, k.Type) {
			c.add("componentTypes", componentPlace(i, k), "the type %q is not allowed (allowed: %s)",
				k.Type, cmp.Or(strings.Join(allowed, ", "), "none"))
		}
	}
}

// componentPlace lets the position stand in for the id, which a new component does not have yet.
func componentPlace(i int, c model.Component) string {
	return "component[" + cmp.Or(c.ID, strconv.Itoa(i+1)) + "]"
}

func formatOf(c model.Component) string {
	if file := c.File(); c.MIMEType == "" && file != nil {
		return file.MIMEType
	}
	return c.MIMEType
}

func (r componentRule) admits(format string) bool {
	format = essence(format)
	family, _, _ := strings.Cut(format, "/")
	return r.Formats == nil || slices.ContainsFunc(r.Formats, func(allowed string) bool {
		allowed = essence(allowed)
		return allowed == format || allowed == family+"/*" || allowed == "*/*"
	})
}

// essence is a MIME type in lower case, without parameters.
func essence(mimeType string) string {
	mimeType, _, _ = strings.Cut(mimeType, ";")
	return strings.ToLower(strings.TrimSpace(mimeType))
}

func (c *checker) count(rule, place string, n int, m multiplicity) {
	if m.Max != nil && n > *m.Max {
		c.add(rule+".max", place, "found %d, and the most allowed is %d", n, *m.Max)
	}
	if c.stage == AtSubmit && n < m.Min {
		c.add(rule+".min", place, "found %d, and the least allowed is %d", n, m.Min)
	}
}

// find returns the rule with the given name or, failing that, the names there are.
func find[R any](rules []R, name string, nameOf func(R) string) (rule *R, names string) {
	var others []string
	for i := range rules {
		if nameOf(rules[i]) == name {
			return &rules[i], ""
		}
		others = append(others, nameOf(rules[i]))
	}
	return nil, cmp.Or(strings.Join(others, ", "), "none")
}
