package hatbandtest_test

import (
	"net/http"
	"strings"
	"testing"

	"hatband/internal/testkit/hatbandtest"
)

const schemas = "data/escidoc/xsd/rest/"

func TestRequestsAreValid(t *testing.T) {
	object := hatbandtest.Object{
		Context: "escidoc:1", Model: "escidoc:2", Title: "<&>", Specific: "<a/>",
		Records:   []hatbandtest.Record{{Name: "other", XML: "<b/>"}},
		Relations: []hatbandtest.Relation{{Predicate: "http://example.org/terms#cites", Href: "/ir/item/escidoc:3"}},
	}
	item := hatbandtest.Item{Object: object, Components: []hatbandtest.Component{
		{Content: "text", FileName: "a.txt", Records: object.Records},
		{Href: "http://example.org/a", Storage: "external-url"},
	}}
	container := hatbandtest.Container{Object: object, Members: []string{"/ir/item/escidoc:3", "/ir/container/escidoc:4"}}
	hatbandtest.ValidXML(t, schemas+"item/0.10/item.xsd", []byte(item.String()))
	hatbandtest.ValidXML(t, schemas+"container/0.9/container.xsd", []byte(container.String()))
}

func TestItemOutlivesARestart(t *testing.T) {
	s := hatbandtest.Start(t)
	ada := s.User("ada", "depositor@"+s.Context)
	item := ada.Put("/ir/item", s.Item("Title", hatbandtest.Component{Href: s.Serve("a b.txt", "text")})).OK()
	if !strings.HasPrefix(item.ID(), s.Namespace+":") || len(s.Proxy.Writes()) == 0 {
		t.Errorf("%s was made with the calls %v", item.ID(), s.Proxy.Calls())
	}
	s.Anonymous.Get(item.ContentHref()).Fails(http.StatusFound, "Authentication")
	ada.Publish(item.Href())

	s.Restart()
	s.Anonymous.Get(item.ContentHref()).OK().Contains("text")
	elsewhere := s.Item("Title")
	elsewhere.Context = s.NewContext("Elsewhere")
	ada.Put("/ir/item", elsewhere).Fails(http.StatusFound, "Authorization")
	s.Admin.Put("/ir/item", elsewhere).OK()
}
