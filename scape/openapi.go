package scape

import (
	"slices"
	"strings"

	"hatband/internal/web/routing"
)

const sruParameters = "operation version query startRecord maximumRecords recordSchema useReferences"

// descriptions has one for each line of the route table, by its method and first segments.
var descriptions = map[string]struct{ summary, parameters string }{
	"GET /entity":              {"Retrieve an intellectual entity as METS", "useReferences"},
	"POST /entity":             {"Ingest an intellectual entity", ""},
	"POST /entity-async":       {"Queue the ingest of an intellectual entity", ""},
	"PUT /entity":              {"Update an intellectual entity", ""},
	"POST /entity-list":        {"Retrieve the entities of a list of URIs", "useReferences"},
	"GET /entity-version-list": {"List an entity's versions", ""},
	"GET /lifecycle":           {"Retrieve the state of an entity's ingest", ""},
	"GET /representation":      {"Retrieve a representation", ""},
	"PUT /representation":      {"Update a representation", ""},
	"GET /metadata":            {"Retrieve a metadata record", ""},
	"PUT /metadata":            {"Update a metadata record", ""},
	"GET /file":                {"Download a file", ""},
	"GET /bitstream":           {"Download a named part of a file", ""},
	"GET /sru/entities":        {"Search the entities with SRU", sruParameters},
	"GET /sru/representations": {"Search the representations with SRU", sruParameters},
	"GET /sru/files":           {"Search the files with SRU", sruParameters},
	"GET /sip":                 {"Download the package that an entity was ingested from", ""},
}

// Operations describes the routes.
func Operations() []routing.Operation {
	var operations []routing.Operation
	for _, r := range routes {
		name, _, _ := strings.Cut(r.path, "/{")
		d := descriptions[r.method+" "+name]
		for _, path := range slices.Compact([]string{strings.TrimSuffix(r.path, versioned), r.path}) {
			operations = append(operations, routing.Operation{Method: r.method, Path: root + path, Summary: d.summary, Parameters: strings.Fields(d.parameters)})
		}
	}
	return operations
}
