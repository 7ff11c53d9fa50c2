package server_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"hatband/internal/testkit/faultproxy"
	"hatband/internal/testkit/hatbandtest"
)

type auditLine struct {
	Action, Object, Commit, Detail, Account, Login, Protocol, Client, Request string
	Version                                                                   int
	Recovered, Unsure                                                         bool
}

func (l auditLine) String() string {
	words := []string{l.Action, l.Object, l.Detail}
	if l.Version > 0 {
		words = append(words, fmt.Sprint("v", l.Version))
	}
	if l.Recovered {
		words = append(words, "recovered")
	}
	if l.Unsure {
		words = append(words, "unsure")
	}
	return strings.Join(strings.Fields(strings.Join(words, " ")), " ")
}

// audited is a server whose audit log has a file.
type audited struct {
	*hatbandtest.Server
	t *testing.T
}

func startAudited(t *testing.T) audited {
	return audited{hatbandtest.Start(t, hatbandtest.Setting("audit-log", filepath.Join(t.TempDir(), "audit.log"))), t}
}

func (s audited) linesOf(request string) (lines []auditLine) {
	text, err := os.ReadFile(s.Config.AuditLog)
	noError(s.t, err)
	for row := range strings.Lines(string(text)) {
		var line auditLine
		if strings.HasSuffix(row, "\n") {
			noError(s.t, json.Unmarshal([]byte(row), &line))
		}
		if line.Request == request {
			lines = append(lines, line)
		}
	}
	return lines
}

// expect checks that a request has left these lines and no others, in the name of a client.
func (s audited) expect(r *hatbandtest.Response, by *hatbandtest.Client, protocol string, want ...string) {
	s.t.Helper()
	var got []string
	for _, line := range s.linesOf(r.Header.Get("X-Request-Id")) {
		if got = append(got, line.String()); line.Account != by.ID || line.Login != by.Login || line.Protocol != protocol || line.Client != "127.0.0.1" {
			s.t.Errorf("want %s through %s, got %#v", by.Login, protocol, line)
		}
	}
	slices.Sort(got)
	if slices.Sort(want); !slices.Equal(got, want) {
		s.t.Errorf("got  %q\nwant %q", got, want)
	}
}

func (s audited) awaitLine(r *hatbandtest.Response) auditLine {
	s.t.Helper()
	id := r.Header.Get("X-Request-Id")
	await(s.t, "an audit line", func() bool { return len(s.linesOf(id)) > 0 })
	return s.linesOf(id)[0]
}

func asForm(c *hatbandtest.Client) *hatbandtest.Client {
	return c.With("Content-Type", "application/x-www-form-urlencoded")
}

func TestEachChangeToAnObjectIsAudited(t *testing.T) {
	t.Parallel()
	s := startAudited(t)
	ada := s.User("ada", "depositor", "moderator")

	item := ada.Put("/ir/item", s.Item("First")).OK()
	id, path := item.ID(), item.Href()
	s.expect(item, ada, "escidoc", "create "+id+" v1")
	s.expect(ada.Get(path).OK(), ada, "escidoc")
	s.expect(s.User("eve").Delete(path), ada, "escidoc")
	s.expect(ada.Put(path, strings.ReplaceAll(item.String(), ">First<", ">Second<")).OK(), ada, "escidoc", "update "+id+" v2")
	s.expect(ada.Task(path, "lock").OK(), ada, "escidoc", "lock "+id+" v2")
	s.expect(ada.Task(path, "unlock").OK(), ada, "escidoc", "unlock "+id+" v2")
	s.expect(ada.Put("/trident/items/"+id+"/dmr", hatbandtest.TitleRecord("Third")).OK(), ada, "trident", "update "+id+" v3")
	s.expect(asForm(ada).Post("/objects/"+id+"/tasks/submit", "seen="+ada.Get(path).Modified()), ada, "console", "submitted "+id+" v3")

	// A delete also changes the container that held the item.
	member := ada.Put("/ir/item", s.Item("Member")).OK()
	container := ada.Put("/ir/container", s.Container("Holder", member.Href())).OK().ID()
	envelope := `<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"><s:Body><delete><in0>` + member.ID() + `</in0></delete></s:Body></s:Envelope>`
	s.expect(ada.Post("/axis/services/ItemHandlerService", envelope).OK(), ada, "escidoc-soap", "delete "+member.ID(), "update "+container+" v2")

	s.Admin.Post("/scape/entity", entityWith("defaults", s.Serve("a", "bytes"))).OK()
	queued := ada.Post("/scape/entity-async", entityWith("later", s.Serve("b", "bytes"))).OK()
	s.expect(queued, ada, "scape", "create "+s.awaitLine(queued).Object+" v1")

	pid := s.Plant(hatbandtest.Foreign{ID: "old", Models: []string{"islandora:sp_basic_image"}, Datastreams: []hatbandtest.Datastream{hatbandtest.MODS("Old")}})
	old := s.Admin.Get("/ir/item/" + pid).OK()
	s.expect(s.Admin.Put(old.Href(), strings.ReplaceAll(old.String(), ">Old<", ">New<")).OK(), s.Admin, "escidoc", "update "+pid+" MODS")
}

func TestWritesThroughTheFrontAreAudited(t *testing.T) {
	t.Parallel()
	s := startAudited(t)
	user := asFedoraUser(s.Server)
	created := user.Post("/fedora/objects/new?namespace="+s.Namespace, nil).OK()
	pid, object := created.String(), "/fedora/objects/"+created.String()
	s.expect(created, user, "fedora", "ingest "+pid)
	s.expect(user.Post(object+"/datastreams/NOTE?controlGroup=M", "<note/>").OK(), user, "fedora", "addDatastream "+pid+" NOTE")
	envelope := `<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"><s:Body>
		<t:setDatastreamState xmlns:t="http://www.fedora.info/definitions/1/0/types/"><pid>` + pid + `</pid><dsID>NOTE</dsID>
		<dsState>I</dsState><logMessage/></t:setDatastreamState></s:Body></s:Envelope>`
	s.expect(user.Post("/fedora/services/management", envelope).OK(), user, "fedora", "setDatastreamState "+pid+" NOTE")
	s.Proxy.LoseAnswer(faultproxy.Call.IsWrite)
	s.expect(user.Put(object+"?label=New", nil), user, "fedora", "modifyObject "+pid+" unsure")
	s.expect(user.Delete(object).OK(), user, "fedora", "purgeObject "+pid)
	s.expect(user.Delete(object).Fails(http.StatusNotFound, ""), user, "fedora")
	s.expect(user.Delete("/fedora/objects/"+s.Context).Fails(http.StatusForbidden, ""), user, "fedora")
}

func TestChangeThatRecoveryFinishesKeepsItsOrigin(t *testing.T) {
	t.Parallel()
	s := startAudited(t)
	ada := s.User("ada", "depositor")
	item := ada.Put("/ir/item", s.Item("Title")).OK()

	strand(s.Server, item.ID())
	submit := ada.Post(item.Href()+"/submit", hatbandtest.Param(item.Modified()))
	s.Stop()
	s.expect(submit, ada, "escidoc")
	s.Proxy.Reset()
	s.Restart()
	s.awaitLine(submit)
	s.expect(submit, ada, "escidoc", "submitted "+item.ID()+" v1 recovered")
}

func TestAccountChangesAreAuditedWithoutSecrets(t *testing.T) {
	t.Parallel()
	s := startAudited(t)
	const password = "a password to look for"
	admin := asForm(s.Admin)
	added := admin.Post("/admin/accounts", url.Values{"login": {"bob"}, "password": {password}}.Encode())
	id := s.awaitLine(added).Object
	s.expect(added, admin, "console", "add-account "+id+" bob")
	for form, want := range map[string]string{
		"do=rename&name=Robert":                             "rename-account " + id + " Robert",
		"do=password&password=" + url.QueryEscape(password): "set-password " + id,
		"do=disable": "disable-account " + id,
		"do=grant&role=depositor&object=" + s.Context: "grant " + id + " depositor@" + s.Context,
	} {
		s.expect(admin.Post("/admin/accounts/"+id, form), admin, "console", want)
	}
	added = admin.Post("/admin/groups", "name=Curators")
	group := s.awaitLine(added).Object
	s.expect(added, admin, "console", "add-group "+group+" Curators")
	for _, step := range [][]string{
		{"do=add-members&members=BOB", "add-member " + group + " Curators: bob"},
		{"do=add-members&members=bob"},
		{"do=add-members&members=admin%0Anobody"},
		{"do=add-networks&networks=192.0.2.0/24", "add-network " + group + " Curators: 192.0.2.0/24"},
		{"do=remove-network&network=192.0.2.0/24", "remove-network " + group + " Curators: 192.0.2.0/24"},
		{"do=describe&sign-on=staff", "set-sign-on " + group + " Curators: staff"},
		{"do=delete", "remove-member " + group + " Curators: bob", "delete-group " + group + " Curators"},
	} {
		s.expect(admin.Post("/admin/groups/curators", step[0]), admin, "console", step[1:]...)
	}
	s.expect(admin.Post("/admin/accounts/"+id, "do=grant&role=king"), admin, "console")
	grant := s.Admin.Get("/aa/user-account/" + id + "/resources/current-grants").OK().Find("grant")
	revoked := s.Admin.Post(grant.Attr(hatbandtest.XLink, "href")+"/revoke-grant", hatbandtest.Param(grant.Attr("", "last-modification-date"))).OK()
	s.expect(revoked, admin, "escidoc", "revoke "+id+" depositor@"+s.Context)

	text, err := os.ReadFile(s.Config.AuditLog)
	if noError(t, err); strings.Contains(string(text)+s.Log(), password) || strings.Contains(string(text), "$2") {
		t.Errorf("a secret is in:\n%s", text)
	}
}

func TestAuditTrailSurvivesRotationAndTheLogLevel(t *testing.T) {
	t.Parallel()
	s := startAudited(t)
	noError(t, s.Config.Set("log-level", "error"))
	s.Restart()
	create := func() *hatbandtest.Response { return s.Admin.Put("/ir/item", s.Item("Title")).OK() }

	noError(t, os.Rename(s.Config.AuditLog, s.Config.AuditLog+".1"))
	item := create()
	s.expect(item, s.Admin, "escidoc", "create "+item.ID()+" v1")

	noError(t, os.RemoveAll(filepath.Dir(s.Config.AuditLog)))
	logged(t, s.Server, `audit log cannot be written.*\n.*msg=audit action=create object=`+create().ID())

	s.Config.AuditLog = ""
	s.Restart()
	item = create()
	logged(t, s.Server, `msg=audit action=create object=`+item.ID()+` kind=item version=1 commit=\w+ account=`+s.Admin.ID+
		` login=admin protocol=escidoc client=127.0.0.1 request=`+item.Header.Get("X-Request-Id")+`\n`)
}
