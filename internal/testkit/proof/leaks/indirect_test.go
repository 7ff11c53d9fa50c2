package leaks

import (
	"maps"
	"net/url"
	"slices"
	"strings"

	"hatband/internal/testkit/hatbandtest"
	"hatband/internal/testkit/proof/actor"
)

// searchForMarkers asks for each marker by name, since a total above 0 confirms a guess.
func (s *site) searchForMarkers() {
	const none = `numberOfRecords>0<|total="0"|<strong>0 results`
	for _, path := range []string{
		"/ir/items?query=", "/ir/containers?query=", "/ir/contexts?query=", "/trident/find?params=",
		"/search?q=", "/search?parts=yes&order=title&q=", "/search?within=" + s.named["collection"].id + "&q=",
		"/srw/search/item_container_admin?query=", "/srw/search/context_admin?query=",
		"/scape/sru/entities?query=", "/scape/sru/representations?query=", "/scape/sru/files?query=",
		"/ir/context/" + s.Context + "/resources/members?query=", s.named["collection"].path() + "/resources/members?query=",
	} {
		finds := func(c *hatbandtest.Client, markers ...string) bool {
			return !pattern(none).Match(c.Get(path + url.QueryEscape(strings.Join(markers, " OR "))).OK().Body)
		}
		all := slices.Sorted(maps.Keys(s.planted))
		if !slices.ContainsFunc(all, func(m string) bool { return finds(s.Admin, m) }) {
			s.t.Errorf("%s finds no marker even for an administrator", path)
		}
		for _, m := range all {
			if finds(s.Anonymous, m) || finds(s.stranger, m) {
				s.t.Errorf("%s%s has hits for a stranger", path, m)
			}
		}
	}
}

// readIndirectly has the stranger deposit objects of their own that draw on what they may not read.
func (s *site) readIndirectly() {
	pending, staged := s.named["pending"], "/st/staging-file/"+s.stage()
	fileOf := func(name string) string {
		return "/ir/item/" + s.named[name].ref() + "/components/component/" + s.named[name].files[0].component + "/content"
	}
	item := func(edit func(*hatbandtest.Item)) func(context string) request {
		return func(context string) request {
			doc := s.Item("Copy")
			doc.Context = context
			edit(&doc)
			return request{method: "PUT", path: "/ir/item", contentType: "text/xml", body: doc.String()}
		}
	}
	copied := func(href string) func(string) request {
		return item(func(doc *hatbandtest.Item) { doc.Components = []hatbandtest.Component{{Href: href}} })
	}
	entity := func(sip actor.SIP) func(string) request {
		return func(context string) request {
			return request{method: "POST", path: "/scape/entity?" + actor.Form("context", context, "model", s.Model), contentType: "text/xml", body: sip.String()}
		}
	}
	for name, in := range map[string]func(context string) request{
		"a pending file":            copied(fileOf("pending")),
		"a private file":            copied(fileOf("guarded")),
		"an unreleased file":        copied(fileOf("revision")),
		"an unpublished file":       copied(fileOf("unpublished release")),
		"an embargoed file":         copied(fileOf("embargoed")),
		"a file of a surrogate":     copied(fileOf("surrogate of guarded")),
		"a file by its whole URL":   copied(s.URL + fileOf("pending")),
		"a stream":                  copied(pending.path() + "/content-streams/content-stream/inline/content"),
		"a staged file":             copied(staged),
		"a file through SCAPE":      entity(actor.SIP{Title: "Copy", Href: "/scape/file/submitted/master/f"}),
		"a record through an mdRef": entity(actor.SIP{Title: "Copy", Rights: `<mdRef xlink:href="` + s.URL + `/scape/metadata/submitted/DESCRIPTIVE"/>`}),
		"a relation": item(func(doc *hatbandtest.Item) {
			doc.Relations = []hatbandtest.Relation{{Predicate: isPartOf, Href: pending.path()}}
		}),
	} {
		if answer := s.asStranger(s.stranger, in(s.otherContext)); actor.OutcomeOf(answer) != actor.Forbidden {
			s.t.Errorf("%s is not forbidden: %d %.600s", name, answer.Status, answer)
		}
		in(s.Context).send(s.owner).OK()
	}
	for _, name := range []string{"pending", "revision", "unpublished", "unpublished release"} {
		surrogate := item(func(doc *hatbandtest.Item) { doc.Origin = "/ir/item/" + s.named[name].ref() })
		if answer := s.asStranger(s.stranger, surrogate(s.otherContext)); actor.OutcomeOf(answer) != actor.Forbidden {
			s.t.Errorf("a surrogate of %s is not forbidden: %d %.600s", name, answer.Status, answer)
		}
	}
}

// withdrawSurrogate needs no marker, since the original stays public.
func (s *site) withdrawSurrogate() {
	const stream = "open stream<"
	path := s.named["surrogate of revised"].path()
	s.Anonymous.Get(path).OK().Contains(stream)
	s.stranger.Task(path, "withdraw", "<comment>Withdrawn.</comment>").OK()
	if doc := s.Anonymous.Get(path).OK().String(); strings.Contains(doc, stream) {
		s.t.Errorf("a withdrawn surrogate shows its original's stream:\n%s", doc)
	}
}
