package leaks

import (
	"encoding/base64"
	"regexp"
)

// A table gives a value to the routes whose key a pattern matches. The first match counts.
type table []struct{ pattern, value string }

func lookUp(t table, key string) (string, bool) {
	for _, row := range t {
		if pattern(row.pattern).MatchString(key) {
			return row.value, true
		}
	}
	return "", false
}

var patterns = map[string]*regexp.Regexp{}

func pattern(text string) *regexp.Regexp {
	if patterns[text] == nil {
		patterns[text] = regexp.MustCompile(text)
	}
	return patterns[text]
}

// subjectKinds says what the paths name.
var subjectKinds = table{
	{`^/ir/item/\{|^/ir/(pid|objid)/`, "item"},
	{`^/ir/container/\{|^/objects/\{id\}/members`, "container"},
	{`^(/ir/context|/admin/contexts)/\{`, "context"},
	{`^(/cmm/content-model|/admin/models)/\{`, "content-model"},
	{`^/oum/organizational-unit/\{`, "organizational-unit"},
	{`^/ir/content-relation/\{`, "content-relation"},
	{`^/scape/lifecycle/`, "item ingest"},
	{`\{entity\}|^/scape/entity-list`, "item"},
	{`\{item\}`, "item container"},
	{`^/objects/`, "item container context content-relation"},
	{`^/(iiif|islandora|pubman)/`, "item container"},
	{`\{pid\}`, "item container context"},
}

// names are the values of variables, by their name or with the step before them.
var names = map[string]string{
	"md-record/name":            "escidoc note amr",
	"records/name":              "escidoc note amr",
	"content-stream/name":       "inline linked",
	"admin-descriptor/name":     "note",
	"md-record-definition/name": "escidoc",
	"resource-definition/name":  "view",
	"content/name":              "digilib",
	"digilib/service":           "digimage",
	"get-repository-info/name":  "item",
	"load-examples/name":        "common",
	"reindex/clear":             "true",
	"true/name":                 "no-index",
	"xsd/name":                  "rest/item/0.10/item.xsd",
	"xsl/name":                  "copy.xsl",
	"ontologies/name":           "other.xml",
	"resources/name":            "view",
	"user-account/name":         "ada",
	"search/name":               "escidoc_all escidocou_all escidocoaipmh_all item_container_admin context_admin content_relation_admin",
	"static/name":               "console.css",
	"schema/name":               "objectProfile.xsd",
	"images/name":               "newlogo2.jpg",
	"fedora-system:3/name":      "viewDublinCore",

	"record":    "DESCRIPTIVE 2/DESCRIPTIVE note master/TECHNICAL",
	"bitstream": "b",
	"type":      "isMemberOfCollection isPartOf",
	"itemid":    "FOLDER",
	"map":       "duke-core",
	"size":      "thumbnail preview",
	"region":    "full",
	"rotation":  "0",
	"quality":   "default.jpg",
	"task":      "submit release withdraw delete",
	"account":   "OWNER",
	"ds":        "escidoc inline RELS-EXT",
	"sdef":      "fedora-system:3",
}

// variations are the queries that a route is taken with, separated by spaces. A dash is none.
var variations = table{
	{`^GET /(ir|cmm|oum)/[a-z-]+s$|^GET .*/(resources/members|tocs)$`,
		"maximumRecords=100 query=zq*&recordPacking=string x-info5-userId=OWNER x-info5-roleId=escidoc:role-system-administrator"},
	{` /srw/`, "query=PID%3D*&maximumRecords=100 query=zq*+or+%22/fulltext%22%3Dword query=PID%3D*&x-info5-userId=OWNER " +
		"scanClause=cql.serverChoice%3Dzq&maximumTerms=1000"},
	{`/content/\{name\}$`, "dw=8 mo=file"},
	{`^GET /scape/entity/|/scape/entity-list`, "- useReferences=no"},
	{`^GET /scape/sru/`, "- query=*&maximumRecords=100&useReferences=no query=zq*&recordSchema=dc"},
	{`^POST /scape/entity`, "context=CONTEXT&model=MODEL"},
	{`^GET /trident/items/\{item\}$`, "- schema=Services schema=FOXML"},
	{`^GET /trident/.*/dmr$`, "- schema=MODS schema=MetadataForm schema=view"},
	{`/trident/find|^GET /trident/items$`, "- returnSchema=METS returnSchema=DC params=zq*"},
	{`^DELETE /trident/.*/rels$`, "type=isMemberOfCollection&itemid=FOLDER"},
	{`^GET /search`, "- q=zq* q=open q=zq*&parts=yes q=word q=word&within=CONTEXT within=FOLDER f=collection:FOLDER in=cql&q=zq*"},
	{`^GET /iiif/.*/search`, "q=word"},
	{`^GET /sitemap`, "- page=1"},
	{`^GET /oai2?$`, "verb=ListRecords&metadataPrefix=oai_dc verb=ListRecords&metadataPrefix=mods verb=ListSets verb=ListMetadataFormats"},
	{`^GET /objects/\{id\}$`, "- order=title part=1 part=2"},
	{`^GET /objects/\{id\}/history`, "- from=1&to=2"},
	{`^GET /deposit$`, "- type=MODEL type=Image"},

	{`^GET /fedora/.*/export`, "context=archive context=archive&format=info:fedora/fedora-system:ATOMZip-1.1"},
	{`^GET /fedora/objects$`, "pid=true&title=true&label=true&maxResults=99&terms=NAMESPACE:*&resultFormat=xml"},
	{` /fedora/search`, "pid=true&title=true&label=true&maxResults=99&terms=NAMESPACE:*"},
	{` /fedora/risearch`, "type=triples&lang=spo&format=N-Triples&flush=true&query=%3Cinfo:fedora/PENDING%3E+*+* " +
		"type=tuples&lang=sparql&format=CSV&flush=true&query=SELECT+%3Fo+WHERE+%7B%3Cinfo:fedora/PENDING%3E+%3Fp+%3Fo%7D"},
	{`^GET /fedora/oai`, "verb=GetRecord&metadataPrefix=oai_dc&identifier=oai:localhost:PENDING"},
	{`^GET /fedora/wsdl`, "api=API-M"},
	{`^GET /fedora/services/`, "wsdl"},
	{`^(POST|DELETE) /fedora/.*/relationships`, "predicate=urn:x:y&object=z&isLiteral=true"},
	{`^(POST|PUT) /fedora/objects/.`, "label=Changed&controlGroup=M"},
}

// twins gives each of eSciDoc's SOAP operations the route below its service's kind that
// takes the same arguments: the path's variables, and then the body.
var twins = map[string]string{
	"create": "PUT ", "ingest": "PUT ", "retrieve": "GET /{id}", "update": "PUT /{id}", "delete": "DELETE /{id}",

	"retrieveProperties": "GET /{id}/properties", "retrieveResources": "GET /{id}/resources",
	"retrieveVersionHistory": "GET /{id}/resources/version-history", "retrieveParents": "GET /{id}/resources/parents",
	"retrieveRelations": "GET /{id}/relations", "retrieveStructMap": "GET /{id}/struct-map", "retrieveTocs": "GET /{id}/tocs",
	"retrieveContentStreams": "GET /{id}/content-streams", "retrieveContentStream": "GET /{id}/content-streams/content-stream/{name}",
	"retrieveAdminDescriptors": "GET /{id}/admin-descriptors", "retrieveAdminDescriptor": "GET /{id}/admin-descriptors/admin-descriptor/{name}",
	"updateAdminDescriptor": "PUT /{id}/admin-descriptors/admin-descriptor/{name}",

	"submit": "POST /{id}/submit", "release": "POST /{id}/release", "revise": "POST /{id}/revise", "withdraw": "POST /{id}/withdraw",
	"lock": "POST /{id}/lock", "unlock": "POST /{id}/unlock", "open": "POST /{id}/open", "close": "POST /{id}/close",
	"moveToContext":   "POST /{id}/move-to-context",
	"assignObjectPid": "POST /{id}/assign-object-pid", "assignVersionPid": "POST /{id}/assign-version-pid",
	"addContentRelations": "POST /{id}/content-relations/add", "removeContentRelations": "POST /{id}/content-relations/remove",
	"addMembers": "POST /{id}/members/add", "removeMembers": "POST /{id}/members/remove", "addTocs": "POST /{id}/tocs/add",
	"createItem": "POST /{id}/create-item", "createContainer": "POST /{id}/create-container",

	"retrieveMdRecords": "GET /{id}/md-records", "retrieveMdRecord": "GET /{id}" + record + "/{name}",
	"createMdRecord": "PUT /{id}" + record, "createMetadataRecord": "PUT /{id}" + record,
	"updateMdRecord": "PUT /{id}" + record + "/{name}", "updateMetadataRecord": "PUT /{id}" + record + "/{name}",

	"retrieveComponents": "GET /{id}/components", "createComponent": "PUT /{id}/components/component",
	"retrieveComponent": "GET " + component, "updateComponent": "PUT " + component, "deleteComponent": "DELETE " + component,
	"retrieveComponentProperties": "GET " + component + "/properties", "assignContentPid": "POST " + component + "/assign-content-pid",
	"retrieveComponentMdRecords": "GET " + component + "/md-records", "retrieveComponentMdRecord": "GET " + component + record + "/{name}",

	"retrieveContentRelations": "GET s", "retrieveRegisteredPredicates": "GET s/retrieve-registered-predicates",
	"SemanticStoreHandlerService spo":    "POST /ir/semantic-store/spo",
	"SetDefinitionHandlerService create": "PUT " + setDefinition, "SetDefinitionHandlerService retrieve": "GET " + setDefinition + "/{name}",
	"SetDefinitionHandlerService update": "PUT " + setDefinition + "/{name}", "SetDefinitionHandlerService delete": "DELETE " + setDefinition + "/{name}",
	"SetDefinitionHandlerService retrieveSetDefinitions": "GET " + setDefinition + "s",

	"updateMdRecords": "PUT /{id}/md-records", "updateParents": "PUT /{id}/parents", "retrieveOrganizationalUnits": "GET s",
	"retrieveParentObjects": "GET /{id}/resources/parent-objects", "retrieveChildObjects": "GET /{id}/resources/child-objects",
	"retrievePathList": "GET /{id}/resources/path-list", "retrieveSuccessors": "GET /{id}/resources/successors",

	"getRepositoryInfo": "GET /get-repository-info/{name}", "getIndexConfiguration": "GET /get-index-configuration",
	"getReindexStatus": "GET /reindex", "reindex": "POST /reindex/{clear}/{name}", "loadExamples": "GET /load-examples/{name}",
	"getPurgeStatus": "GET /deleteobjects", "deleteObjects": "POST /deleteobjects",

	"retrieveItems": "GET s", "retrieveContainers": "GET s", "retrieveContexts": "GET s", "retrieveContentModels": "GET s",
	"retrievalItems": "POST s/filter", "retrievalItemRefs": "POST s/filter/refs",
	"retrieveItemRefs": "POST s/filter/refs", "retrieveContainerRefs": "POST s/filter/refs", "retrieveContextRefs": "POST s/filter/refs",
	"retrieveMembers": "GET /{id}/resources/members", "retrieveMemberRefs": "POST /{id}/members/filter/refs",
}

const (
	record    = "/md-records/md-record"
	component = "/{id}/components/component/{component}"
)

// fedoraArguments are those of Fedora's SOAP operations, as XML.
var fedoraArguments = map[string]string{
	"pid": "SUBJECT", "dsID": "escidoc", "format": "info:fedora/fedora-system:FOXML-1.1", "context": "archive",
	"serviceDefinitionPid": "fedora-system:3", "methodName": "viewDublinCore", "relationship": "http://purl.org/dc/elements/1.1/title",
	"resultFields": "<item>pid</item><item>title</item>", "maxResults": "99", "query": "<terms>NAMESPACE:*</terms>",
	"objectXML": base64.StdEncoding.EncodeToString([]byte(emptyObject)), "dsContent": "PGEvPg==", "label": "Changed", "dsLabel": "Changed", "state": "I", "dsState": "A",
	"versionable": "true", "force": "false", "controlGroup": "M", "MIMEType": "text/xml", "checksumType": "DISABLED",
	"object": "changed", "isLiteral": "true", "numPIDs": "1", "pidNamespace": "NAMESPACE",

	"asOfDateTime": "", "versionDate": "", "startDT": "", "endDT": "", "parameters": "", "sessionToken": "", "logMessage": "",
	"ownerId": "", "altIDs": "", "formatURI": "", "dsLocation": "", "checksum": "", "datatype": "",
}

// writes matches the routes that change something: all but GET, unless a row says otherwise.
var writes = table{
	{`getNextPID|/load-examples/`, "yes"},
	{` /aa/(pdp|role|unsecured)`, ""},
	{`^GET |/filter|/validate$|/rules/try|/entity-list|/metadataform|/find$|/spo$|/(ri)?search$| /srw/| /oai2?$`, ""},
	{`^POST (/aa)?/(login|logout|j_spring)`, ""},
	{`^SOAP /fedora/(get|list|describe|find|resume|export|compare)`, ""},
	{``, "yes"},
}

// unguarded are the writes that touch nobody's object, with who may do them. Anonymous callers never may.
var unguarded = table{
	{`/st/staging-file`, "any depositor stages files"},
	{`/fedora/(objects/new|.*[nN]extPID|.*upload|ingest)$`, "Fedora's policies decide about objects that Hatband does not manage"},
}

// besideTheRepository are the writes that read-only mode lets through.
var besideTheRepository = table{
	{`/adm/admin/reindex/`, "the index lies in the state store"},
	{` /aa/user-(account|group)| /admin/(accounts|groups)`, "accounts and grants lie in the state store, and one must be able to shut somebody out at any time"},
}

// speechless are the reading routes that give an owner nothing that they keep from a stranger,
// with the reason. They are walked all the same.
var speechless = table{
	{`/get-repository-info|^GET /xs[dl]/`, "it describes the service"},
	{` /srw/search/?$`, "the default database has only what the public sees"},
	{`^(PUT|DELETE) /aa/role| /aa/unsecured|/retrievePermissionFilterQuery`, "it stays out, and refuses everybody"},
	{`^GET /aa/(roles|user-account/current)$`, "the roles are in the manual, and the rest is about the caller"},
	{`^GET /(unoffered$|statistic/|tme/)`, "the service stays out, and refuses everybody"},
	{`/retrieve-registered-predicates$| /ontologies/| /oai/set-definition`, "predicates and set definitions are public"},
	{` /(cmm|oum|admin/models|trident/(types|maps))`, "content models, units and profiles are public"},
	{`^POST /ir/\w+/validate$`, "the answer is about the caller's own document"},
	{` (/aa)?/(login|logout|j_spring)|^GET /deposit$|^GET /fedora/user$`, "the answer is about the caller"},
	{`^GET /(axis|fedora)/services/|/fedora/(describe|wsdl|schema|images|objects/application)|^GET /(static|openapi)`, "it describes the service"},
	{` /(oai2?|sitemap.xml|robots.txt)$`, "every caller is given what the public sees"},
	{`^GET /(healthz|readyz|metrics)$`, "it has only states and counts"},
}
