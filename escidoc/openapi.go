package escidoc

import (
	"cmp"
	"strings"

	"hatband/adapter/model"
	"hatband/escidoc/wire"
	"hatband/internal/web/routing"
)

// Operations describes the routes.
func Operations() []routing.Operation {
	var operations []routing.Operation
	s := new(service)
	for _, r := range s.allRoutes() {
		o := routing.Operation{Method: r.method, Path: r.path, Summary: cmp.Or(summaries[r.method+" "+r.path], aaSummary(r.method, r.path))}
		if r.method == get && (r.path == "s" || aaList.MatchString(r.path) || r.path == "/{id}/resources/members" || r.path == "/{id}/tocs") {
			o.Parameters = []string{"query", "startRecord", "maximumRecords", "operation"}
		}
		if strings.HasPrefix(r.path, srwPath) {
			o.Summary = "Search, scan or explain a database of the search service"
			o.Parameters = []string{"query", "sortKeys", "startRecord", "maximumRecords", "operation", "scanClause"}
		}
		if r.kinds == nil {
			operations = append(operations, o)
		}
		for _, kind := range r.kinds {
			operations = append(operations, ofKind(o, kind))
		}
	}
	return operations
}

func ofKind(o routing.Operation, kind model.Kind) routing.Operation {
	o.Path = wire.KindPath(kind) + o.Path
	o.Summary = cmp.Or(summaries[o.Method+" "+o.Path], strings.ReplaceAll(o.Summary, "OBJECT", kind.Noun()))
	return o
}

// summaries has one for each line of the route tables. OBJECT stands for the route's kind.
var summaries = map[string]string{
	"PUT ":                 "Create one OBJECT",
	"POST /validate":       "List the rules that a new OBJECT would break",
	"GET /{id}":            "Retrieve the OBJECT",
	"PUT /{id}":            "Update the OBJECT",
	"DELETE /{id}":         "Delete the OBJECT",
	"GET /{id}/properties": "Retrieve the OBJECT's properties",
	"GET /{id}/validate":   "List the rules that keep the OBJECT from being submitted",

	"POST /{id}/submit":             "Submit the OBJECT",
	"POST /{id}/revise":             "Send the OBJECT back for revision",
	"POST /{id}/release":            "Release the OBJECT",
	"POST /{id}/withdraw":           "Withdraw the OBJECT for good",
	"POST /{id}/lock":               "Lock the OBJECT",
	"POST /{id}/unlock":             "Unlock the OBJECT",
	"POST /{id}/open":               "Open the OBJECT",
	"POST /{id}/close":              "Close the OBJECT",
	"POST /{id}/assign-object-pid":  "Assign a PID to the OBJECT",
	"POST /{id}/assign-version-pid": "Assign a PID to a version of the OBJECT",
	"POST /{id}/move-to-context":    "Move the OBJECT to another context",

	"GET /{id}/relations":                 "Retrieve the OBJECT's content relations",
	"POST /{id}/content-relations/add":    "Add content relations to the OBJECT",
	"POST /{id}/content-relations/remove": "Remove content relations from the OBJECT",

	"GET /{id}/md-records":                          "Retrieve the OBJECT's metadata records",
	"PUT /{id}/md-records":                          "Replace the OBJECT's metadata records",
	"PUT /{id}/md-records/md-record":                "Add a metadata record to the OBJECT",
	"GET /{id}/md-records/md-record/{name}":         "Retrieve a metadata record of the OBJECT",
	"PUT /{id}/md-records/md-record/{name}":         "Update a metadata record of the OBJECT",
	"GET /{id}/md-records/md-record/{name}/content": "Retrieve a metadata record of the OBJECT without its wrapper",

	"GET /{id}/components":                                                           "Retrieve the item's components",
	"PUT /{id}/components/component":                                                 "Add a component",
	"GET /{id}/components/component/{component}":                                     "Retrieve a component",
	"PUT /{id}/components/component/{component}":                                     "Update a component",
	"DELETE /{id}/components/component/{component}":                                  "Delete a component",
	"GET /{id}/components/component/{component}/properties":                          "Retrieve a component's properties",
	"GET /{id}/components/component/{component}/md-records":                          "Retrieve a component's metadata records",
	"GET /{id}/components/component/{component}/md-records/md-record/{name}":         "Retrieve a metadata record of a component",
	"GET /{id}/components/component/{component}/md-records/md-record/{name}/content": "Retrieve a metadata record of a component without its wrapper",
	"GET /{id}/components/component/{component}/content":                             "Download a component's file",
	"GET /{id}/components/{component}/content":                                       "Download a component's file, at its path of 2007",
	"POST /{id}/components/component/{component}/assign-content-pid":                 "Assign a PID to a component's file",

	"GET /{id}/content-streams":                               "Retrieve the OBJECT's content streams",
	"GET /{id}/content-streams/content-stream/{name}":         "Retrieve a content stream of the OBJECT",
	"GET /{id}/content-streams/content-stream/{name}/content": "Download a content stream of the OBJECT",

	"GET /{id}/struct-map":        "Retrieve the container's list of members",
	"POST /{id}/members/add":      "Add members",
	"POST /{id}/members/remove":   "Remove members",
	"POST /{id}/tocs/add":         "Add tables of contents",
	"POST /{id}/create-item":      "Create an item as a member",
	"POST /{id}/create-container": "Create a container as a member",

	"GET /{id}/admin-descriptors":                         "Retrieve the OBJECT's admin descriptors",
	"PUT /{id}/admin-descriptors":                         "Replace the OBJECT's admin descriptors",
	"GET /{id}/admin-descriptors/admin-descriptor/{name}": "Retrieve an admin descriptor of the OBJECT",
	"PUT /{id}/admin-descriptors/admin-descriptor/{name}": "Update an admin descriptor of the OBJECT",

	"GET /{id}/md-record-definitions/md-record-definition/{name}/schema/content": "Download an XML Schema",
	"GET /{id}/resource-definitions/resource-definition/{name}/xslt/content":     "Download a stylesheet",

	"GET /{id}/rules":      "Retrieve the content model's rules",
	"PUT /{id}/rules":      "Set the content model's rules, in JSON or YAML",
	"POST /{id}/rules/try": "List the objects that proposed rules would break",

	"GET /{id}/parents":                  "Retrieve the unit's parents",
	"PUT /{id}/parents":                  "Replace the unit's parents",
	"GET /{id}/predecessors":             "Retrieve the unit's predecessors",
	"GET /{id}/resources/parent-objects": "Search the unit's parents with SRU",
	"GET /{id}/resources/child-objects":  "Search the unit's children with SRU",
	"GET /{id}/resources/path-list":      "List the paths from the unit to the top",
	"GET /{id}/resources/successors":     "List the unit's successors",

	"GET /oum/organizational-unit/{id}/resources/{name}": "Say that the unit has no such virtual resource",

	"GET /{id}/components/component/{component}/content/{name}":           "Scale a part of an image, by Digilib's parameters",
	"GET /{id}/components/component/{component}/content/{name}/{service}": "Go to the viewer of an image",

	"GET /adm/admin/get-repository-info":        "Describe the repository",
	"GET /adm/admin/get-repository-info/{name}": "Give one fact about the repository",
	"GET /adm/admin/get-index-configuration":    "List the search indexes of each kind of object",
	"GET /adm/admin/reindex":                    "Tell whether the index is being rebuilt",
	"POST /adm/admin/reindex/{clear}/{name}":    "Rebuild the index in the background",
	"GET /adm/admin/deleteobjects":              "Tell whether deletions are unfinished",
	"POST /adm/admin/deleteobjects":             "Delete several objects, all or none",
	"GET /adm/admin/load-examples/{name}":       "Create a set of example objects",

	"GET /xsd/{name:.+}":        "Download a schema from the site's own folder",
	"GET /xsl/{name:.+}":        "Download a stylesheet from the site's own folder",
	"GET /ontologies/{name:.+}": "Download an ontology from the site's own folder",

	"GET s":                                 "Search the OBJECTs with SRU",
	"POST s/filter":                         "List the OBJECTs that match a filter",
	"POST s/filter/refs":                    "List references to the OBJECTs that match a filter",
	"GET /{id}/resources/members":           "Search the OBJECT's members with SRU",
	"POST /{id}/members/filter":             "List the OBJECT's members that match a filter",
	"POST /{id}/members/filter/refs":        "List references to the OBJECT's members that match a filter",
	"GET /{id}/tocs":                        "Search the container's tables of contents with SRU",
	"GET /{id}/toc":                         "Retrieve the container's list of members, at its path of 2007",
	"GET /{id}/resources/toc-view":          "Retrieve the container's members as a table of contents",
	"GET /{id}/resources/resource/toc-view": "Retrieve the same table of contents at its longer path",

	"GET /{id}/resources":                 "List the OBJECT's virtual resources",
	"GET /{id}/resources/version-history": "Retrieve the OBJECT's version history",
	"GET /{id}/resources/relations":       "Retrieve the OBJECT's content relations as a virtual resource",
	"GET /{id}/resources/parents":         "List the containers that hold the OBJECT",
	"GET /{id}/resources/dc/content":      "Retrieve the OBJECT's Dublin Core",
	"GET /{id}/resources/{name}":          "Apply a stylesheet of the content model to the OBJECT",

	"GET " + predicatesPath:               "List the registered predicates of content relations",
	"GET " + ontologyPath:                 "Retrieve the registered predicates as an ontology",
	"PUT " + wire.SetDefinitionPath:       "Define a set for harvesters",
	"GET " + wire.SetDefinitionPath + "s": "Search the set definitions with SRU",
	"GET " + setPath:                      "Retrieve a set definition",
	"PUT " + setPath:                      "Update the name and description of a set definition",
	"DELETE " + setPath:                   "Delete a set definition",
	"POST " + triplesPath:                 "Query the relations of items and containers",
	"POST /ir/semanticstore/spo":          "Query the relations of items and containers",
	"POST /adm/semanticstore/spo":         "Query the relations of items and containers",

	"PUT /ir/ingest":              "Ingest an object with its status and PIDs",
	"GET /ir/pid/{name:.+}":       "Retrieve the object that has a PID",
	"GET /ir/objid/{name:.+}":     "Map a PID to an object's id",
	"PUT /st/staging-file":        "Stage a file",
	"GET /st/staging-file/{name}": "Download a staged file",
	"POST /axis/services/{name}":  "Call a SOAP service",
	"GET /axis/services/{name}":   "Retrieve the WSDL of a SOAP service",
}
