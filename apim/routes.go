package apim

import (
	"net/http"
	"strings"
)

// An audience is who may make a call, before Fedora's policies have their say.
type audience int

const (
	// anyone may read the descriptions of the API, which clients fetch without credentials.
	anyone audience = iota
	// readers call API-A.
	readers
	// managers call API-M, from the networks that may.
	managers
	// administrators alone get what the front cannot filter.
	administrators
)

type route struct {
	method, pattern string
	audience        audience
	serve           func(*call) error
	// params are the parameters that go on to Fedora. With "*" all do.
	params string
}

const (
	get, post, put, del = http.MethodGet, http.MethodPost, http.MethodPut, http.MethodDelete

	contentPattern = "objects/{pid}/datastreams/{ds}/content"

	ingestParams   = "label logMessage format encoding namespace ownerId state flash"
	versionParams  = "dsLocation altIDs dsLabel versionable dsState formatURI checksumType checksum mimeType logMessage flash"
	relationParams = "subject predicate object isLiteral datatype flash"
	searchParams   = "terms query maxResults sessionToken resultFormat " + searchFields
	indexParams    = "type lang format query template limit distinct stream flush dt"
)

// routes is all that the front serves, besides the older paths that [modernize] maps onto it.
var routes = []route{
	{get, contentPattern, readers, (*call).content, "asOfDateTime download flash"},
	{get, "objects/{pid}", readers, (*call).profile, "asOfDateTime format flash"},
	{get, "objects/{pid}/datastreams", readers, (*call).listDatastreams, "asOfDateTime format profiles dsState validateChecksum flash"},
	{get, "objects/{pid}/datastreams/{ds}", managers, (*call).profile, "asOfDateTime format validateChecksum flash"},
	{get, "objects/{pid}/datastreams/{ds}/history", managers, (*call).profile, "format flash"},
	{get, "objects/{pid}/versions", readers, (*call).profile, "format flash"},
	{get, "objects/{pid}/methods", readers, (*call).listMethods, "asOfDateTime format flash"},
	{get, "objects/{pid}/methods/{sdef}", readers, (*call).listMethods, "asOfDateTime format flash"},
	{get, "objects/{pid}/methods/{sdef}/{name}", readers, (*call).disseminate, "*"},
	{get, "objects/{pid}/relationships", managers, (*call).relationships, "subject predicate format flash"},
	{get, "objects/{pid}/export", managers, (*call).export, "format context encoding flash"},
	{get, "objects/{pid}/objectXML", managers, (*call).verbatim, "flash"},
	{get, "objects/{pid}/validate", managers, (*call).validate, "asOfDateTime flash"},

	{post, "objects/new", managers, (*call).ingest, ingestParams},
	{post, "objects/nextPID", managers, (*call).reservePIDs, "numPIDs namespace format flash"},
	{post, "objects/{pid}", managers, (*call).ingest, ingestParams},
	{put, "objects/{pid}", managers, (*call).modifyObject, "label logMessage ownerId state lastModifiedDate flash"},
	{del, "objects/{pid}", managers, (*call).purge, "logMessage flash"},
	{post, "objects/{pid}/datastreams/{ds}", managers, (*call).writeDatastream, versionParams + " controlGroup"},
	{put, "objects/{pid}/datastreams/{ds}", managers, (*call).writeDatastream, versionParams + " ignoreContent lastModifiedDate"},
	{del, "objects/{pid}/datastreams/{ds}", managers, (*call).purge, "startDT endDT logMessage flash"},
	{post, "objects/{pid}/relationships/new", managers, (*call).changeRelationship, relationParams},
	{del, "objects/{pid}/relationships", managers, (*call).changeRelationship, relationParams},
	{post, "upload", managers, (*call).acceptUpload, ""},
	{post, "management/upload", managers, (*call).acceptUpload, ""},
	{get, "management/getNextPID", managers, (*call).reservePIDs, "numPIDs namespace xml"},

	{get, "objects", readers, (*call).findObjects, searchParams},
	{get, "search", readers, (*call).findObjects, searchParams + " xml"},
	{post, "search", readers, (*call).findObjects, searchParams + " xml"},
	{get, "risearch", readers, (*call).searchIndex, indexParams},
	{post, "risearch", readers, (*call).searchIndex, indexParams},
	{get, "oai", administrators, (*call).harvest, "verb identifier metadataPrefix from until set resumptionToken"},
	{get, "describe", readers, (*call).describe, "xml"},
	{get, "user", readers, (*call).verbatim, ""},

	{post, "services/access", readers, accessAPI.serve, ""},
	{post, "services/accessMTOM", readers, accessAPI.serve, ""},
	{post, "services/management", managers, managementAPI.serve, ""},
	{post, "services/managementMTOM", managers, managementAPI.serve, ""},

	{get, "wsdl", anyone, (*call).describe, "api"},
	{get, "services/access", anyone, (*call).describeService, "wsdl xsd"},
	{get, "services/accessMTOM", anyone, (*call).describeService, "wsdl xsd"},
	{get, "services/management", anyone, (*call).describeService, "wsdl xsd"},
	{get, "services/managementMTOM", anyone, (*call).describeService, "wsdl xsd"},
	{get, "objects/application.wadl", anyone, (*call).describe, ""},
	{get, "schema/{name}", anyone, (*call).verbatim, ""},
	{get, "images/{name}", anyone, (*call).verbatim, ""},
}

// patterns holds the steps of each route's pattern, and templates its whole path.
var patterns, templates = func() (steps [][]string, paths []string) {
	for _, r := range routes {
		steps, paths = append(steps, strings.Split(r.pattern, "/")), append(paths, root+"/"+r.pattern)
	}
	return steps, paths
}()
