package server_test

import (
	"fmt"
	"testing"
	"time"

	"hatband/internal/testkit/hatbandtest"
	"hatband/internal/testkit/replay"
)

// This file needs only release_test.go, so that the two can be copied into the checkout of a release.

// misread is a record of which release bb31f7a took "Working name" for the title, and found no creator.
func misread(title string) string {
	return `<mods xmlns="http://www.loc.gov/mods/v3"><titleInfo type="alternative"><title>Working name</title></titleInfo>
		<titleInfo><nonSort>The </nonSort><title>` + title + `</title></titleInfo><name><namePart type="given">Ida</namePart>
		<namePart type="family">Filz</namePart><role><roleTerm type="code">aut</roleTerm></role></name></mods>`
}

func TestRecordTheTitlesThatThisVersionStores(t *testing.T) {
	if *recordTo == "" {
		t.Skip("needs -record")
	}
	s := hatbandtest.Start(t, undying(fmt.Sprint("release", time.Now().Unix()))...)
	r := &recording{Namespace: s.Namespace, Context: s.Context, Model: s.Model, Mappings: []string{`{model: "islandora:*", public: true}`}}
	s.Map(r.Mappings...)
	item, shelf, mapped := s.Item(""), s.Container(""), s.Item("")
	item.Records = []hatbandtest.Record{{Name: "escidoc", XML: misread("bowler")}}
	shelf.Records = []hatbandtest.Record{{Name: "escidoc", XML: misread("hatbox")}}
	mapped.Records = []hatbandtest.Record{{Name: "escidoc", XML: misread("fez")}}
	mapped.Model = s.Admin.Put("/cmm/content-model", `<content-model xmlns="http://www.escidoc.de/schemas/contentmodel/0.1">
		<properties><name xmlns="http://escidoc.de/core/01/properties/">Mapped</name></properties>
		<s:content-streams xmlns:s="http://www.escidoc.de/schemas/contentstreams/0.7">
		<s:content-stream name="DC-MAPPING" storage="internal-managed" mime-type="text/xml">
		<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns:dc="http://purl.org/dc/elements/1.1/">
		<xsl:template match="/"><dc:title>By the stylesheet</dc:title></xsl:template></xsl:stylesheet>
		</s:content-stream></s:content-streams></content-model>`).OK().ID()
	paths := []string{
		s.Admin.Put("/ir/item", item).OK().Href(), s.Admin.Put("/ir/container", shelf).OK().Href(), s.Admin.Put("/ir/item", mapped).OK().Href(),
		"/ir/item/" + replay.New(t, s.Fedora, s.Namespace, replay.V14).
			Item(replay.Content{Title: "Working name", Records: map[string]string{"escidoc": misread("beret")}}).ID,
		"/ir/item/" + s.Plant(hatbandtest.Foreign{
			ID: "foreign", Models: []string{"islandora:sp_pdf"}, Datastreams: []hatbandtest.Datastream{{ID: "MODS", Content: misread("turban")}},
		}),
	}
	s.Admin.Publish(paths[0])
	sure(s.Commands.RebuildIndex(t.Context(), func(int, int) {}))
	r.ask(s, nil, append(paths, "/trident/find?params=dc.creator=Filz"))
	s.Stop()
	r.save(t, s)
}
