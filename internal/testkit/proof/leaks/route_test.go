package leaks

import (
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"hatband/apim"
	"hatband/console"
	"hatband/escidoc"
	"hatband/iiif"
	"hatband/internal/format/xmlin"
	"hatband/internal/format/xmlout"
	"hatband/internal/testkit/hatbandtest"
	"hatband/internal/testkit/proof/actor"
	"hatband/internal/web/routing"
	"hatband/oai"
	"hatband/scape"
	"hatband/trident"
)

// route is one thing that a caller can ask for.
type route struct {
	// key is a method and a path, by which the tables of cases know the route. One of
	// eSciDoc's SOAP operations has that of its twin in REST.
	key string
	// service and operation are set for SOAP.
	service, operation string
	// parameters are those of one of Fedora's SOAP operations.
	parameters []string
}

func (r route) String() string {
	if r.operation != "" {
		return r.service + " " + r.operation
	}
	return r.key
}

func (r route) front() bool { return strings.Contains(r.key, " /fedora/") }

var variable = regexp.MustCompile(`([^/]*)/\{(\w+)[^}]*\}`)

// routes come from the server's own tables and WSDL, so that no new one is missed.
func (s *site) routes() (routes []route) {
	for _, o := range slices.Concat(escidoc.Operations(), scape.Operations(), trident.Operations(), oai.Operations(), iiif.Operations(),
		console.Operations(), apim.Operations(), untabled()) {
		r := route{key: o.Method + " " + pattern(`:[^}]*`).ReplaceAllString(o.Path, "")}
		switch {
		case r.key == "POST /axis/services/{name}":
			routes = append(routes, s.soapRoutes()...)
		case r.front() && o.Summary != "":
			routes = append(routes, route{"SOAP /fedora/" + o.Summary, o.Path, o.Summary, o.Parameters})
		default:
			routes = append(routes, r)
		}
	}
	return routes
}

// untabled are the routes that stand in no table.
func untabled() (operations []routing.Operation) {
	for _, path := range []string{
		"/healthz", "/readyz", "/metrics", "/openapi.json", "/static/{name}", "/statistic/scopes", "/tme/jhove",
		"/islandora/object/{id}", "/islandora/object/{id}/datastream/{file}/view", "/pubman/item/{id}", "/pubman/item/{id}/component/{file}/name",
		"/fedora/get/{pid}", "/fedora/get/{pid}/{ds}", "/fedora/get/{pid}/{sdef}/{name}",
		"/fedora/listDatastreams/{pid}", "/fedora/listMethods/{pid}", "/fedora/getObjectHistory/{pid}",
	} {
		operations = append(operations, routing.Operation{Method: http.MethodGet, Path: path})
	}
	return operations
}

var services = map[string]string{
	"AdminHandlerService": "/adm/admin", "OrganizationalUnitHandlerService": "/oum/organizational-unit",
	"ContentRelationHandlerService": "/ir/content-relation",
	"ItemHandlerService":            "/ir/item", "ContainerHandlerService": "/ir/container", "ContextHandlerService": "/ir/context",
	"ContentModelHandlerService": "/cmm/content-model", "IngestHandlerService": "/ir/ingest",
}

func (s *site) soapRoutes() (routes []route) {
	for _, service := range escidoc.Services() {
		for _, o := range s.Anonymous.Get("/axis/services/"+service+"?wsdl").OK().Find("portType").All(xmlin.Any, "operation") {
			name := o.Attr("", "name")
			twin, known := twins[name]
			if own, ok := twins[service+" "+name]; ok { // Such a twin has its whole path.
				twin = own
			} else if known && services[service] != "" {
				twin = strings.Replace(twin, " ", " "+services[service], 1)
			} else {
				s.t.Errorf("%s %s has no twin in REST", service, name)
				continue
			}
			routes = append(routes, route{key: twin, service: "/axis/services/" + service, operation: name})
		}
	}
	return routes
}

// request is one way to take a route.
type request struct {
	method, path, contentType, body string
	// about is the subject that the request names, if any.
	about subject
	// values are those of the path's variables.
	values []string
	// listsIDs says that the id of what is hidden counts as a marker.
	listsIDs bool
	file     file
}

func (q request) send(c *hatbandtest.Client) *hatbandtest.Response {
	if q.body != "" {
		return c.With("Content-Type", q.contentType).Do(q.method, q.path, q.body)
	}
	answer := c.Do(q.method, q.path, nil)
	if to := answer.Header.Get("Location"); answer.Status == http.StatusMovedPermanently && strings.HasPrefix(to, "/objects/") {
		// An old link is judged by where it leads, and by what it says on the way.
		answer = c.Do(q.method, to, nil)
		answer.Header.Set("Content-Location", to)
	}
	return answer
}

func (q request) String() string {
	return fmt.Sprintf("%s %s %q (%s)", q.method, q.path, q.values, q.about.name)
}

// requests fills a route in with each subject, file and name that fits, in each of its variants.
func (s *site) requests(r route) (requests []request) {
	method, path, _ := strings.Cut(r.key, " ")
	if method == "SOAP" {
		return s.fedoraCalls(r)
	}
	for _, b := range s.subjectsOf(path) {
		files := []file{{}}
		if strings.Contains(path, "{component}") || strings.Contains(path, "{file}") || strings.Contains(path, "{representation}") {
			files = b.files
		}
		for _, f := range files {
			for _, q := range s.fill(request{method: method, path: path, about: b, file: f}) {
				requests = append(requests, s.variants(r, q)...)
			}
		}
	}
	return requests
}

func (s *site) variants(r route, q request) (variants []request) {
	q.listsIDs = pattern(`/filter/refs$|/resources/parents$|/spo$`).MatchString(r.key)
	if q.method != http.MethodGet {
		q.contentType, q.body = s.body(r.key, q)
	}
	queries := []string{""}
	if c, ok := lookUp(variations, r.key); ok {
		queries = strings.Fields(s.expand(c, q.about))
	}
	if r.operation != "" {
		if r.operation == "updateAdminDescriptor" { // Its document has the name.
			q.values = q.values[:1]
		}
		if q.body != "" {
			q.values = append(slices.Clip(q.values), q.body)
		}
		q.method, q.path, q.contentType, q.body = http.MethodPost, r.service, "text/xml", actor.Envelope(r.operation, q.values...)
		queries = []string{""}
	}
	// Only items have a vocabulary of 2007.
	if pattern(` /ir/(item|pid|objid|.*/members)`).MatchString(r.key) {
		queries = append(queries, "schema=0.1")
	}
	for _, query := range queries {
		variant := q
		if query = strings.Trim(query, "-"); query != "" {
			variant.path += "?" + query
		}
		variants = append(variants, variant)
	}
	return variants
}

// expand replaces the names in capitals.
func (s *site) expand(text string, b subject) string {
	return strings.NewReplacer("NAMESPACE", s.Namespace, "CONTEXT", s.Context, "MODEL", s.Model, "OWNER", s.owner.ID,
		"FOLDER", s.named["folder"].id, "PENDING", s.named["pending"].id, "SUBJECT", b.id).Replace(text)
}

// subjectsOf returns what a path can name.
func (s *site) subjectsOf(path string) (subjects []subject) {
	kinds, known := lookUp(subjectKinds, path)
	if !known {
		return []subject{{}}
	}
	for _, b := range s.subjects {
		switch {
		case !slices.Contains(strings.Fields(kinds), b.kind):
		case strings.HasPrefix(path, "/fedora/"):
			subjects = append(subjects, inFedora(b, strings.Contains(path, "{ds}") || strings.Contains(path, "export"))...)
		case b.version == 0 || !pattern(`^/scape/|^/ir/(pid|objid)/`).MatchString(path) || strings.Contains(path, "{version}"):
			subjects = append(subjects, b)
		}
	}
	return subjects
}

// inFedora returns a subject's objects, none of which the front shows to strangers. Each
// costs calls to Fedora, so most routes make do with two subjects.
func inFedora(b subject, all bool) (objects []subject) {
	if b.version != 0 || b.strangers || !all && b.name != "pending" && b.name != "guarded" {
		return nil
	}
	b.hidden = true
	objects = append(objects, b)
	for _, f := range b.files {
		if all || len(objects) == 1 {
			objects = append(objects, subject{name: "component of " + b.name, kind: "component", id: f.component, hidden: true})
		}
	}
	return objects
}

// fill gives the path's variables each of their values.
func (s *site) fill(q request) (filled []request) {
	m := variable.FindStringSubmatch(q.path)
	if m == nil {
		return []request{q}
	}
	for _, value := range s.values(m[1], m[2], q) {
		next := q
		next.path, next.values = strings.Replace(q.path, m[0], m[1]+"/"+value, 1), append(slices.Clip(q.values), value)
		filled = append(filled, s.fill(next)...)
	}
	return filled
}

// values goes by a variable's name, and by the step before it.
func (s *site) values(before, name string, q request) []string {
	b, f := q.about, q.file
	if listed, ok := names[before+"/"+name]; ok {
		return strings.Fields(s.expand(listed, b))
	}
	switch scape := strings.HasPrefix(q.path, "/scape/"); {
	case before == "set-definition":
		return []string{s.named["set"].id}
	case before == "attribute":
		return []string{s.attribute}
	case before == "grant" && strings.HasPrefix(q.path, "/aa/user-group/"):
		return []string{s.groupGrant}
	case before == "grant":
		return []string{s.grant}
	case before == "groups":
		return []string{"keepers"}
	case before == "staging-file":
		return []string{s.staged}
	case before == "pid", before == "objid":
		return []string{s.Config.HandlePrefix + b.id}
	case before == "services":
		return escidoc.Services()
	case name == "id", name == "item":
		return []string{b.ref()}
	case name == "entity", name == "pid":
		return []string{b.id}
	case name == "version":
		return []string{strconv.Itoa(max(b.version, 1))}
	case name == "representation":
		return []string{f.representation}
	case name == "file" && scape:
		return []string{f.identifier}
	case name == "file", name == "component":
		return []string{f.component}
	case name == "size" && strings.HasPrefix(q.path, "/iiif/"):
		return []string{"max", "8,"}
	case name == "ds" && b.kind == "component":
		return []string{"content"}
	case names[name] != "":
		return strings.Fields(s.expand(names[name], b))
	}
	s.t.Fatalf("%s: nothing is known to put for {%s}", q.path, name)
	return nil
}

// fedoraCalls fills in one of Fedora's SOAP operations.
func (s *site) fedoraCalls(r route) (requests []request) {
	subjects, space := []subject{{}}, "http://www.fedora.info/definitions/1/0/types/"
	if slices.Contains(r.parameters, "pid") {
		subjects = s.subjectsOf("/fedora/{pid}")
	}
	if strings.HasSuffix(r.service, "MTOM") {
		space = "http://fedora-commons.org/2011/07/definitions/types/"
	}
	for _, b := range subjects {
		var args strings.Builder
		for _, name := range r.parameters {
			value, known := fedoraArguments[name]
			switch {
			case !known:
				s.t.Fatalf("%s: nothing is known to put for %s", r, name)
			case name == "dsID" && b.kind == "component":
				value = "content"
			case name == "sessionToken":
				value = xmlout.Escape(s.searchToken())
			}
			fmt.Fprintf(&args, "<%s>%s</%[1]s>", name, s.expand(value, b))
		}
		requests = append(requests, request{
			method: http.MethodPost, path: r.service, contentType: "text/xml", about: b, values: []string{r.operation, b.id},
			body: `<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"><s:Body><t:` + r.operation + ` xmlns:t="` + space + `">` +
				args.String() + `</t:` + r.operation + `></s:Body></s:Envelope>`,
		})
	}
	return requests
}

// searchToken is that of an administrator's search, of which a page is still to come.
func (s *site) searchToken() string {
	return s.fedoraAdmin.Get("/fedora/objects?pid=true&title=true&resultFormat=xml&maxResults=15&terms=" + s.Namespace + ":*").OK().Text("listSession/token")
}
