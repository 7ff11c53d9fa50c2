package routing

import (
	"cmp"
	"encoding/json"
	"net/http"
	"regexp"
	"slices"
	"strings"
)

// Operation is one method on one path.
type Operation struct {
	// Path is written as for the router: a variable may have a pattern.
	Method, Path, Summary string
	// Parameters are those outside the path. One named file is an upload.
	Parameters []string
}

// API is the operations of one protocol.
type API struct {
	Name, Description string
	// Forms says that a write's parameters are best sent in a form. Otherwise its body is XML.
	Forms      bool
	Operations []Operation
}

type object = map[string]any

var (
	variable = regexp.MustCompile(`\{(\w+)[^}]*\}`)
	text     = object{"type": "string"}
	binary   = object{"type": "string", "format": "binary"}
)

// OpenAPI returns the description as JSON, for a server below a path prefix or none.
func OpenAPI(prefix string, apis ...API) []byte {
	paths := make(map[string]object)
	var tags []object
	for _, api := range apis {
		tags = append(tags, object{"name": api.Name, "description": api.Description})
		for _, o := range api.Operations {
			path := variable.ReplaceAllString(o.Path, "{$1}")
			if paths[path] == nil {
				paths[path] = object{}
			}
			paths[path][strings.ToLower(o.Method)] = api.describe(o)
		}
	}
	// Maps, lists and strings can always be marshalled.
	doc, _ := json.MarshalIndent(object{
		"openapi":    "3.0.3",
		"info":       object{"title": "Hatband", "version": "1", "description": "One Fedora 3 repository, served through several protocols."},
		"servers":    []object{{"url": cmp.Or(prefix, "/")}},
		"tags":       tags,
		"paths":      paths,
		"security":   []object{{}, {"basic": []string{}}},
		"components": object{"securitySchemes": object{"basic": object{"type": "http", "scheme": "basic"}}},
	}, "", " ")
	return doc
}

func (api API) describe(o Operation) object {
	parameters, fields := []object{}, object{}
	for _, m := range variable.FindAllStringSubmatch(o.Path, -1) {
		parameters = append(parameters, object{"name": m[1], "in": "path", "required": true, "schema": text})
	}
	writes := o.Method == http.MethodPost || o.Method == http.MethodPut
	for _, name := range o.Parameters {
		if fields[name] = text; !writes || !api.Forms {
			parameters = append(parameters, object{"name": name, "in": "query", "schema": text})
		}
	}
	described := object{
		"tags": []string{api.Name}, "summary": o.Summary, "parameters": parameters,
		"responses": object{"default": object{"description": "The protocol's answer, or its report of a failure."}},
	}
	mediaType, schema := "application/x-www-form-urlencoded", object{"type": "object", "properties": fields}
	switch {
	case !writes:
		return described
	case !api.Forms:
		mediaType, schema = "text/xml", text
	case slices.Contains(o.Parameters, "file"):
		mediaType, fields["file"] = "multipart/form-data", binary
	}
	described["requestBody"] = object{"content": object{mediaType: object{"schema": schema}}}
	return described
}
