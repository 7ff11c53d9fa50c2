package scape_test

import (
	"encoding/base64"
	"net/http"
	"strings"
	"testing"
	"time"

	"hatband/internal/testkit/hatbandtest"
)

const disallowed = `<p:rightsGranted><p:act>disseminate</p:act><p:restriction>Disallow</p:restriction></p:rightsGranted>`

func from(start time.Time) string {
	return `<p:rightsGranted><p:act>disseminate</p:act><p:termOfGrant><p:startDate>` + start.Format(time.RFC3339Nano) +
		`</p:startDate></p:termOfGrant></p:rightsGranted>`
}

func TestRightsCloseFiles(t *testing.T) {
	s, ada := start(t)
	bob := s.User("bob", "depositor")
	ingest(ada, sip{"e", []string{described("f", s.Serve("f.txt", "the secret"))}, disallowed})
	path := itemPath(ada, "e")
	ada.Publish(path)
	content := ada.Get(path).ContentHref()

	inline(s.Anonymous, "e").Contains("Disallow")
	for _, route := range []string{"/scape/file/e/master/f", "/scape/bitstream/e/master/f/stream:1", "/scape/sip/e"} {
		s.Anonymous.Get(route).Fails(http.StatusUnauthorized, "")
		bob.Get(route).Fails(http.StatusForbidden, "")
		ada.Get(route).OK()
	}
	s.User("viewer", "privileged-viewer").Get(content).OK()
	bob.Get(content).Fails(http.StatusFound, "Authorization")

	bob.Post("/scape/entity", entity("copy", file("f", "/scape/file/e/master/f", ""))).Fails(http.StatusForbidden, "")
	s.Context, s.Model = s.Namespace+":default-context", s.Namespace+":default-model"
	bob.Put("/ir/item", s.Item("Copy", hatbandtest.Component{Href: content})).Fails(http.StatusFound, "Authorization")
	surrogate := s.Item("Surrogate")
	surrogate.Origin = path
	id := bob.Put("/ir/item", surrogate).OK().ID()
	bob.Get("/scape/file/"+id+"/master/f").Fails(http.StatusForbidden, "")
	bob.Get("/scape/sip/"+id).Fails(http.StatusForbidden, "")
	bob.Put(entityPath(id), inline(bob, id)).Fails(http.StatusConflict, "")
}

func TestRightsOfTheEntityHoldThoughAFileNamesThem(t *testing.T) {
	s, ada := start(t, referenced)
	for id, top := range map[string]string{"named": ` ADMID="R">`, "in-a-div": `><m:div TYPE="rightsMD" ADMID="R"/>`} {
		doc := sip{id, []string{file("f", "f.tif", `ADMID="R"`), file("g", "g.tif", "")}, disallowed}.String()
		ingest(ada, strings.NewReplacer(`"T1 R S"`, `"T1 S"`, `"Intellectual entity">`, `"Intellectual entity"`+top).Replace(doc))
		before := ada.Get(entityPath(id)).OK()
		ada.Put(entityPath(id), before).OK()
		equal(t, unversioned(ada.Get(entityPath(id))), unversioned(before))
		ada.Publish(itemPath(ada, id))
		s.Anonymous.Get("/scape/file/"+id+"/master/g").Fails(http.StatusUnauthorized, "")
	}
}

func TestStricterRightsCount(t *testing.T) {
	s, ada := start(t)
	ingest(ada, entity("e", file("f", s.Serve("f.txt", "text"), "")))
	ada.Publish(itemPath(ada, "e"))
	public := func(version string) int { return s.Anonymous.Get("/scape/file/e/master/f/" + version).Status }
	equal(t, public("1"), http.StatusOK)

	ada.Put("/scape/metadata/e/master/RIGHTS", rights(disallowed)).OK()
	equal(t, public("1"), http.StatusUnauthorized)
	ada.Publish(itemPath(ada, "e"))
	ada.Put("/scape/metadata/e/master/RIGHTS", rights("")).OK()
	equal(t, public("1"), http.StatusOK)
	equal(t, public("2"), http.StatusUnauthorized)

	// Taking a closed file away does not open its earlier versions.
	ada.Put("/scape/metadata/e/master/f/PROVENANCE", `<premis xmlns="info:lc/xmlns/premis-v2">`+rights(disallowed)+`</premis>`).OK()
	ada.Put("/scape/entity/e", entity("e")).OK()
	equal(t, public("1"), http.StatusUnauthorized)
}

func TestEmbargoEndsByItself(t *testing.T) {
	s, ada := start(t, referenced)
	const location = "hdfs://cluster/secret.tif"
	ingest(ada, sip{"e", []string{file("f", location, "")}, from(time.Now().Add(time.Hour))})
	path := itemPath(ada, "e")
	ada.Publish(path)
	for _, route := range []string{"/scape/entity/e", "/scape/representation/e/master", path, path + "/components", "/ir/items"} {
		lacks(t, s.Anonymous.Get(route).OK().Contains("master"), location)
	}
	s.Anonymous.Get("/scape/file/e/master/f").Fails(http.StatusUnauthorized, "")
	ada.Get("/scape/entity/e").Contains(location)
	ada.Put(path, strings.ReplaceAll(ada.Get(path).String(), "First", "Second")).OK()

	end := time.Now().Add(time.Second)
	ada.Put("/scape/metadata/e/master/RIGHTS", rights(from(end))).OK()
	ada.Publish(path)
	if r := s.Anonymous.Get("/scape/file/e/master/f"); time.Now().Before(end) {
		r.Fails(http.StatusUnauthorized, "")
	}
	time.Sleep(time.Until(end))
	s.Anonymous.Get("/scape/entity/e").Contains(location)
	equal(t, s.Anonymous.Get("/scape/file/e/master/f").Header.Get("Location"), location)
}

func granted(act, restriction string) string {
	return "<p:rightsGranted><p:act>" + act + "</p:act><p:restriction>" + restriction + "</p:restriction></p:rightsGranted>"
}

func TestRightsThatAreNotUnderstoodClose(t *testing.T) {
	s, ada := start(t)
	files := []string{file("f", s.Serve("f.txt", "the secret"), "")}
	inPlaceOf := func(element, id, record, with string) string {
		return strings.Replace(sip{"e", files, ""}.String(), section(element, id, record), "<m:"+element+` ID="`+id+`">`+with+"</m:"+element+">", 1)
	}
	encoded := "<m:mdWrap><m:binData>" + base64.StdEncoding.EncodeToString([]byte(rights(disallowed))) + "</m:binData></m:mdWrap>"
	public := func(id string) int { return s.Anonymous.Get("/scape/file/" + id + "/master/f").Status }
	for id, c := range map[string]struct {
		doc, warning string
		status       int
	}{
		"staff":   {sip{"e", files, granted("disseminate", "Staff only")}.String(), "is not known to allow access (see the setting rights-allow)", 401},
		"publish": {sip{"e", files, granted("publish", "Disallow")}.String(), "forbids the act", 401},
		"encoded": {inPlaceOf("sourceMD", "S", title("The source"), encoded), "forbids the act", 401},
		"linked":  {inPlaceOf("rightsMD", "R", rights(""), `<m:mdRef xlink:href="urn:example:rights"/>`), "closes nothing, whatever its rights say", 200},
		"plain":   {sip{"e", files, disallowed}.String(), "", 401},
		"allowed": {sip{"e", files, granted("access", "Allow")}.String(), "", 200},
	} {
		warning := ingest(ada, strings.Replace(c.doc, `OBJID="e"`, `OBJID="`+id+`"`, 1)).Header.Get("Warning")
		if !strings.Contains(warning, c.warning) || c.warning == "" && warning != "" {
			t.Errorf("%s: the warning is %q", id, warning)
		}
		item := itemPath(ada, id)
		ada.Publish(item)
		equal(t, public(id), c.status)
		for _, route := range []string{"/scape/lifecycle/" + id, strings.Replace(item, "/ir/item/", "/objects/", 1)} {
			ada.Get(route).OK().Contains(c.warning)
			lacks(t, s.Anonymous.Get(route).OK(), "closes")
		}
	}
	equal(t, ada.Put("/scape/metadata/allowed/master/RIGHTS", rights(granted("access", "Nur für \"Gäste\""))).OK().Header.Get("Warning"),
		`299 - "section \"R\" closes its files to all but staff: the restriction \"Nur f\u00fcr \\\"G\u00e4ste\\\"\" on the act \"access\" `+
			`is not known to allow access (see the setting rights-allow)"`)

	// The stored rights are judged anew at each request.
	if err := s.Config.Set("rights-allow", "staff only"); err != nil {
		t.Fatal(err)
	}
	s.Restart()
	equal(t, public("staff"), http.StatusOK)
	equal(t, public("publish"), http.StatusUnauthorized)
}
