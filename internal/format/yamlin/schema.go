package yamlin

import (
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/xeipuuv/gojsonschema"
)

// Schema is a JSON Schema that the program carries.
type Schema struct {
	compiled func() (*gojsonschema.Schema, error)
}

// NewSchema returns a schema that is compiled when it is first used.
func NewSchema(source []byte) Schema {
	return Schema{sync.OnceValues(func() (*gojsonschema.Schema, error) {
		return gojsonschema.NewSchema(gojsonschema.NewBytesLoader(source))
	})}
}

// Faults lists the ways in which a JSON document breaks the schema, each as
// "place: message". No message quotes a value.
func (s Schema) Faults(doc []byte) ([]string, error) {
	schema, err := s.compiled()
	if err != nil {
		return nil, fmt.Errorf("compile the JSON Schema: %w", err)
	}
	result, err := schema.Validate(gojsonschema.NewBytesLoader(doc))
	if err != nil {
		return nil, err
	}
	var faults []string
	for _, e := range result.Errors() {
		faults = append(faults, describe(e))
	}
	slices.Sort(faults)
	return faults, nil
}

func describe(e gojsonschema.ResultError) string {
	place, message, details := e.Field(), e.Description(), e.Details()
	switch e.Type() {
	case "additional_property_not_allowed":
		place, message = fmt.Sprintf("%s.%v", place, details["property"]), "unknown key"
	case "required":
		place, message = fmt.Sprintf("%s.%v", place, details["property"]), "is missing"
	case "enum":
		message = fmt.Sprintf("must be one of %v", details["allowed"])
	case "invalid_type":
		message = fmt.Sprintf("must be of type %v, not %v", details["expected"], details["given"])
		if details["expected"] == "string" && slices.Contains([]any{"integer", "number", "boolean"}, details["given"]) {
			message += " (put it in quotes)"
		}
	}
	const root = gojsonschema.STRING_CONTEXT_ROOT
	if place == root {
		place = "the document"
	}
	return strings.TrimPrefix(place, root+".") + ": " + message
}
