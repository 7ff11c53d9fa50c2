package leaks

import (
	"crypto/sha256"
	"encoding/base64"
	"net/http"
	"net/http/httptest"
	"path"
	"strings"
	"testing"
	"time"

	"hatband/internal/account"
	"hatband/internal/testkit/hatbandtest"
	"hatband/internal/testkit/proof/actor"
	"hatband/testcontainers"
)

// site is a repository with one of everything that is not public.
type site struct {
	*hatbandtest.Server
	t *testing.T
	// owner deposited it all, and stranger deposits in otherContext.
	owner, stranger *hatbandtest.Client
	// These two are Fedora's users, of whom the curator is no administrator.
	fedoraAdmin, curator *hatbandtest.Client
	otherContext         string

	subjects []subject
	named    map[string]subject
	planted  map[string]bool
	// scanned has the markers of each body that has been seen, since most come many times.
	scanned map[[sha256.Size]byte][]string
	// staged is a token. The others are the ids of a grant and an attribute of the owner's, and of a grant of their group.
	staged, grant, attribute, groupGrant string
}

// subject is something that a path can name.
type subject struct {
	name, kind, id string
	// version is set where one version is meant.
	version int
	// hidden says that strangers may not read it at all.
	hidden bool
	// strangers marks what the stranger made, and may change.
	strangers bool
	files     []file
}

// file has a component's names in eSciDoc and in SCAPE.
type file struct{ component, representation, identifier string }

func (b subject) ref() string  { return actor.Object{ID: b.id}.Version(b.version).ID }
func (b subject) path() string { return "/ir/" + b.kind + "/" + b.id }

const (
	isPartOf   = "http://www.escidoc.de/ontologies/mpdl-ontologies/content-relations#isPartOf"
	disallowed = `<rights xmlns="info:lc/xmlns/premis-v2"><rightsStatement><rightsGranted><act>disseminate</act>` +
		`<restriction>Disallow</restriction></rightsGranted></rightsStatement></rights>`
	stylesheet = `<x:stylesheet version="1.0" xmlns:x="http://www.w3.org/1999/XSL/Transform">` +
		`<x:template match="/"><shown><x:value-of select="."/></shown></x:template></x:stylesheet>`
)

func newSite(t *testing.T) *site {
	fedora := testcontainers.Shared(t, testcontainers.WithResourceIndex(), testcontainers.WithCurator())
	// This server never answers, so that an ingest stays in the queue. It must outlive Hatband.
	silent := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() }))
	t.Cleanup(silent.Close)
	s := &site{t: t, named: map[string]subject{}, planted: map[string]bool{}, scanned: map[[sha256.Size]byte][]string{}}
	s.Server = hatbandtest.Start(t, hatbandtest.On(fedora), hatbandtest.Setting("front-anonymous", "true"), hatbandtest.Setting("cache-ttl", "1h"),
		hatbandtest.FullText(), hatbandtest.Setting("oai-identifier", "oai:site:{id}"))
	s.otherContext = s.NewContext("Another")
	s.owner, s.stranger = s.User("ada", "depositor@"+s.Context), s.User("bob", "depositor@"+s.otherContext)
	s.fedoraAdmin, s.curator = s.fedoraUser(fedora.User, fedora.Password), s.fedoraUser(testcontainers.Curator, fedora.Password)
	s.curator.Get("/fedora/user").OK()
	s.Model = actor.NewModel(s.Admin, "Viewed", `<resource-definitions><resource-definition name="view"><xslt xlink:href="`+
		s.Serve("view.xsl", stylesheet)+`"/><md-record-name>escidoc</md-record-name></resource-definition></resource-definitions>`)

	s.plantItems()
	s.plantEntities()
	s.plantContainers()
	s.plantAdministration()
	s.plantGroup()
	s.plantAttributes()
	s.plantRelations()
	s.plantArrivals(silent.URL)
	s.AwaitText()
	return s
}

// plantGroup makes one that the stranger is not in.
func (s *site) plantGroup() {
	draft := account.GroupDraft{Name: "keepers", Description: s.secret("group", "description"), Members: []string{s.owner.ID}}
	if _, err := s.Accounts.AddGroup(s.t.Context(), draft); err != nil {
		s.t.Fatal(err)
	}
}

func (s *site) fedoraUser(name, password string) *hatbandtest.Client {
	c := *s.Anonymous
	c.Login, c.Password = name, password
	return &c
}

// secret returns a new marker.
func (s *site) secret(words ...string) string {
	s.planted[markerFor(words...)] = true
	return markerFor(words...)
}

// A wording gives the text for each place in an object.
type wording func(place string) string

func open(place string) string { return "open " + place }

func (s *site) secrets(name string) wording {
	return func(place string) string { return s.secret(name, place) }
}

func (s *site) add(b subject) subject {
	if b.kind == "item" {
		for _, k := range s.Admin.Get("/ir/item/" + b.ref()).OK().Find("components").Elements() {
			id := path.Base(k.Attr(hatbandtest.XLink, "href"))
			b.files = append(b.files, file{id, "pre-print", id})
		}
	}
	s.subjects, s.named[b.name] = append(s.subjects, b), b
	return b
}

// item has text in every place that eSciDoc knows: in its description, its streams and its files.
func (s *site) item(name string, description, streams, files wording, visibilities ...string) hatbandtest.Item {
	visibilities = append(visibilities, "public", "public")
	files("picture")
	link := func(text string) string { return s.Serve(strings.ReplaceAll(text, " ", "-"), "elsewhere") }
	item := s.Item(description("title"),
		hatbandtest.Component{
			Content: files("file"), FileName: description("filename"), Visibility: visibilities[0],
			Records: []hatbandtest.Record{{Name: "amr", XML: "<amr>" + description("amr") + "</amr>"}},
		},
		hatbandtest.Component{Content: picture(name), MIMEType: "image/png", Visibility: visibilities[1]},
		hatbandtest.Component{Content: hatbandtest.HOCR("word " + files("ocr")), MIMEType: "text/html", Visibility: visibilities[0]},
		hatbandtest.Component{Href: link(files("location")), Storage: "external-url", Visibility: visibilities[0]},
		hatbandtest.Component{Href: s.Serve(name, files("external")), Storage: "external-managed", Visibility: visibilities[1]},
	)
	item.Records = []hatbandtest.Record{{Name: "note", XML: "<note>" + description("note") + "</note>"}}
	item.Specific = "<specific>" + description("specific") + "</specific>"
	item.Streams = `<streams:content-stream name="inline" storage="internal-managed" mime-type="text/xml"><text>` + streams("stream") +
		`</text></streams:content-stream><streams:content-stream name="linked" storage="external-url" mime-type="text/plain" xlink:href="` +
		link(streams("streamlocation")) + `"/>`
	return item
}

func (s *site) deposit(kind string, doc any) subject {
	return subject{kind: kind, id: s.owner.Put("/ir/"+kind, doc).OK().ID()}
}

func (s *site) trident(b subject, below string, pairs ...string) {
	s.owner.With("Content-Type", actor.FormType).Put("/trident/items/"+b.id+below, actor.Form(pairs...)).OK().Contains("<responseCode>00<")
}

// surrogate lets the stranger stand for an item that is public so far.
func (s *site) surrogate(of subject) subject {
	doc := s.Item("")
	doc.Context, doc.Origin = s.otherContext, of.path()
	b := subject{name: "surrogate of " + of.name, kind: "item", id: s.stranger.Put("/ir/item", doc).OK().ID(), strangers: true}
	s.stranger.Publish(b.path())
	return s.add(b)
}

func (s *site) published(name string, item hatbandtest.Item) subject {
	b := s.deposit("item", item)
	b.name = name
	s.owner.Publish(b.path())
	s.surrogate(b)
	// What closes later has then been shown to the public.
	s.AwaitText()
	s.Anonymous.Get("/search?q=word").OK()
	s.Anonymous.Get("/iiif/" + b.id + "/manifest")
	return b
}

func (s *site) plantItems() {
	all := s.secrets("pending")
	b := s.deposit("item", s.item("pending", all, all, all))
	b.name, b.hidden = "pending", true
	s.trident(b, "/iteminfo", "iteminfo", "<tool>"+all("information")+"</tool>")
	s.owner.Task(b.path(), "assign-object-pid").OK()
	s.add(b)

	s.add(s.published("guarded", s.item("guarded", open, open, s.secrets("guarded"), "private", "audience")))

	first := s.item("open", open, open, open)
	first.Relations = []hatbandtest.Relation{{Predicate: isPartOf, Href: b.path()}}
	b, all = s.published("revised", first), s.secrets("revised")
	s.owner.Put(b.path(), s.dated(b.path(), s.item("revised", all, all, all).String())).OK()
	s.owner.Task(b.path(), "submit", "<comment>"+all("comment")+"</comment>").OK()
	s.Admin.Task(b.path(), "revise", "<comment>"+all("review")+"</comment>").OK()
	s.add(b)
	b.name, b.version, b.hidden = "revision", 2, true
	s.add(b)

	all = s.secrets("withdrawn")
	b = s.published("withdrawn", s.item("withdrawn", open, all, all))
	s.owner.Task(b.path(), "withdraw", "<comment>The tombstone shows this.</comment>").OK()
	s.add(b)

	all = s.secrets("unpublished")
	b = s.published("unpublished", s.item("unpublished", all, all, all))
	s.trident(b, "/status", "status", "Incomplete")
	b.hidden = true
	s.add(b)
	b.name, b.version = "unpublished release", 1
	s.add(b)
}

// dated gives a new document the last-modification-date of the object at a path.
func (s *site) dated(path, doc string) string {
	return datedAt(s.Admin.Get(path).OK().Modified(), doc)
}

func (s *site) ingest(sip actor.SIP, hidden bool) subject {
	o, _ := actor.Actor{T: s.t, Client: s.owner}.Ingest(sip, s.Context, s.Model)
	b := subject{name: sip.ID, kind: "item", id: o.ID, hidden: hidden, files: []file{{o.Component, "master", "f"}}}
	s.subjects, s.named[b.name] = append(s.subjects, b), b
	return b
}

func (s *site) plantEntities() {
	all := s.secrets("submitted")
	b := s.ingest(actor.SIP{ID: "submitted", Title: all("title"), Technical: all("technical"), Content: all("file")}, true)
	s.owner.Task(b.path(), "submit", "<comment>"+all("comment")+"</comment>").OK()

	for name, rights := range map[string]string{
		"embargoed": "<mdWrap><xmlData>" + disallowed + "</xmlData></mdWrap>",
		"encoded":   `<mdWrap MDTYPE="PREMIS:RIGHTS"><binData>` + base64.StdEncoding.EncodeToString([]byte(disallowed)) + "</binData></mdWrap>",
	} {
		s.owner.Publish(s.ingest(actor.SIP{ID: name, Title: "Closed", Rights: rights, Content: s.secret(name, "file")}, false).path())
	}
}

func descriptor(modified, text string) string {
	return `<c:admin-descriptor xmlns:c="http://www.escidoc.de/schemas/context/0.7" name="note" last-modification-date="` + modified +
		`"><note>` + text + `</note></c:admin-descriptor>`
}

func (s *site) describe(c *hatbandtest.Client, path, text string) {
	c.Put(path+"/admin-descriptors/admin-descriptor/note", descriptor(c.Get(path).OK().Modified(), text)).OK()
}

func (s *site) plantContainers() {
	toc := s.Item(s.secret("toc", "title"))
	toc.Model = actor.NewModel(s.Admin, "Contents", "")
	s.Admin.Put("/cmm/content-model/"+toc.Model+"/rules", "primaryType: TOC").OK()
	members := []string{s.deposit("item", toc).path()}
	for _, name := range []string{"pending", "guarded", "revised", "unpublished"} {
		members = append(members, s.named[name].path())
	}

	b := s.deposit("container", s.Container(s.secret("folder", "title"), members...))
	b.name, b.hidden = "folder", true
	s.describe(s.owner, b.path(), s.secret("folder", "descriptor"))
	s.add(b)

	collection := s.Container("Collection", append(members, b.path())...)
	collection.Relations = []hatbandtest.Relation{{Predicate: isPartOf, Href: b.path()}}
	b = s.deposit("container", collection)
	s.owner.Publish(b.path())
	s.owner.Put(b.path(), s.dated(b.path(), s.Container(s.secret("collection", "title")).String())).OK()
	b.name = "collection"
	s.add(b)
	b.name, b.version, b.hidden = "revised collection", 2, true
	s.add(b)
}

const properties = ` xmlns:prop="http://escidoc.de/core/01/properties/" xmlns:xlink="` + hatbandtest.XLink +
	`" xmlns:srel="http://escidoc.de/core/01/structural-relations/"`

func (s *site) contextDocument(name string) string {
	return `<context xmlns="http://www.escidoc.de/schemas/context/0.7"` + properties + `><properties><prop:name>` + name +
		`</prop:name><prop:description>None</prop:description><prop:type>test</prop:type><prop:organizational-units>` +
		`<srel:organizational-unit xlink:href="/oum/organizational-unit/` + s.Unit + `"/></prop:organizational-units></properties></context>`
}

func (s *site) grantDocument(remark string) string {
	return `<g:grant xmlns:g="http://www.escidoc.de/schemas/grants/0.5"` + properties + `><g:properties><prop:grant-remark>` + remark +
		`</prop:grant-remark><srel:role xlink:href="/aa/role/escidoc:role-audience"/>` +
		`<srel:assigned-on xlink:href="/ir/context/` + s.Context + `"/></g:properties></g:grant>`
}

func (s *site) plantAdministration() {
	all := s.secrets("planned")
	planned := s.Admin.Put("/ir/context", s.contextDocument(all("name"))).OK()
	s.describe(s.Admin, planned.Href(), all("descriptor"))
	s.Admin.Put(planned.Href()+"/md-records/md-record", actor.Record("note", "", "<note>"+all("note")+"</note>")).OK()
	s.add(subject{name: "planned", kind: "context", id: planned.ID(), hidden: true})
	s.add(subject{name: "context", kind: "context", id: s.Context})
	s.add(subject{name: "model", kind: "content-model", id: s.Model})
	s.add(subject{name: "unit", kind: "organizational-unit", id: s.Unit})

	s.User(s.secret("account", "login"))
	s.grant = s.Admin.Put("/aa/user-account/ada/resources/grants/grant", s.grantDocument(s.secret("grant", "remark"))).OK().ID()
}

func (s *site) stage() string {
	return s.owner.With("Content-Type", "text/plain").Put("/st/staging-file", s.secret("staged", "file")).OK().ID()
}

// plantArrivals leaves a staged file, an ingest that has failed, and one that waits.
func (s *site) plantArrivals(silent string) {
	s.staged = s.stage()
	ingest := "/scape/entity-async?" + actor.Form("context", s.Context, "model", s.Model)
	s.owner.Post(ingest, actor.SIP{ID: "failed", Title: "Failed", Href: s.Serve("some", "") + "/" + s.secret("failed", "location")}).OK()
	for deadline := time.Now().Add(2 * time.Minute); !strings.Contains(s.owner.Get("/scape/lifecycle/failed").String(), "FAILED"); {
		if time.Sleep(10 * time.Millisecond); time.Now().After(deadline) {
			s.t.Fatal("the ingest has not failed")
		}
	}
	// Not even its owner is shown this title, so it does not count as planted.
	s.owner.Post(ingest, actor.SIP{ID: "queued", Title: markerFor("queued", "title"), Href: silent}).OK()
	s.add(subject{name: "failed", kind: "ingest", id: "failed", hidden: true})
	s.add(subject{name: "queued", kind: "ingest", id: "queued", hidden: true})
}
