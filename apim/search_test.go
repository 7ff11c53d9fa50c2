package apim_test

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"hatband/internal/testkit/faultproxy"
	"hatband/internal/testkit/hatbandtest"
)

// walk returns the PIDs of each page.
func walk(p peer, query string, between func()) (pages [][]string) {
	p.t.Helper()
	r, count := p.get("/objects?resultFormat=xml&pid=true&"+query).is(200), 0
	for {
		pages = append(pages, r.texts("pid"))
		token := r.text("token")
		if token == "" {
			return pages
		}
		if cursor := r.text("cursor"); cursor != fmt.Sprint(count) {
			p.t.Errorf("the cursor is %s after %d hits", cursor, count)
		}
		count += len(r.texts("pid"))
		between()
		r = p.get("/objects?resultFormat=xml&sessionToken=" + token).is(200)
	}
}

func TestFindObjectsHidesManagedObjects(t *testing.T) {
	s := start(t)
	var want []string
	for range 4 {
		s.managed()
		want = append(want, pidOf(s.object("a")))
	}
	s.managed()
	query := "maxResults=2&query=pid~" + s.Namespace + "*"
	if pages := walk(s.curator, query, func() {}); len(pages) != 2 || !slices.Equal(slices.Sorted(slices.Values(slices.Concat(pages...))), want) {
		t.Errorf("the pages are %v, want %v in two", pages, want)
	}
	if got, want := walk(s.admin, query, func() {}), walk(s.direct, query, func() {}); !slices.EqualFunc(got, want, slices.Equal) {
		t.Errorf("an administrator gets %v, and from Fedora %v", got, want)
	}

	only := "pid~" + s.Namespace + ":*"
	s.admin.get("/objects?title=true&query="+only).is(200, "secret title")
	s.curator.get("/objects?title=true&query="+only).is(200).lacks("secret", "More")
	s.curator.get("/objects?resultFormat=xml&maxResults=1&title=true&query="+only).is(200).lacks("objectFields", "token")
	s.curator.post("/search", "xml=true&title=true&terms=secret", "Content-Type", "application/x-www-form-urlencoded").is(200).lacks("secret")
	s.curator.soap("access", "findObjects", "resultFields", "<item>title</item>", "maxResults", "1", "query", "<terms>secret title</terms>").
		is(200).lacks("secret", "token")
	token := s.admin.get("/objects?resultFormat=xml&maxResults=1&title=true&query=" + only).text("token")
	s.curator.get("/objects?resultFormat=xml&sessionToken="+token).is(500, "expired")
}

func TestSearchOutlivesFedorasSession(t *testing.T) {
	s := start(t, hatbandtest.Empty())
	for range 3 {
		s.object("a")
	}
	query := "maxResults=1&query=pid~" + s.Namespace + "*"
	expire := func() { s.Proxy.Refuse(func(c faultproxy.Call) bool { return c.Query.Has("sessionToken") }, 500) }
	if got, want := walk(s.admin, query, expire), walk(s.direct, query, func() {}); len(got) != 3 || !slices.EqualFunc(got, want, slices.Equal) {
		t.Errorf("got %v, want %v", got, want)
	}
	s.Proxy.Reset()
	next := "/objects?resultFormat=xml&sessionToken=" + s.admin.get("/objects?resultFormat=xml&pid=true&"+query).text("token")
	s.admin.get(next).equals(200, s.admin.get(next).is(200).body)
}

func TestResourceIndexHidesManagedObjects(t *testing.T) {
	s := start(t, hatbandtest.Empty())
	collection := "info:fedora/" + s.newPID()
	add := func(title, more string) string {
		pid := s.newPID()
		properties := `<x:in rdf:resource="` + collection + `"/><x:title>` + title + `</x:title>` + more
		s.direct.post("/objects/"+pid, foxml(pid, datastream("RELS-EXT", "X", inline(rels(pid, properties)))), asXML...).is(201)
		return "info:fedora/" + pid
	}
	add(`b, "quoted" é`, `<x:n rdf:datatype="http://www.w3.org/2001/XMLSchema#int">1</x:n>`)
	add("c", "")
	add("c", "")
	in := "<urn:x#in> <" + collection + ">"
	queries := []string{
		"lang=sparql&query=" + escape("select ?t from <#ri> where { ?s "+in+" ; <urn:x#title> ?t } order by ?t limit 2"),
		"lang=sparql&query=" + escape("PREFIX x: <urn:x#> # titles\nSELECT DISTINCT ?t { ?s "+in+" . ?s x:title ?t FILTER(?t != 'z') } ORDER BY DESC(?t)"),
		"lang=sparql&query=" + escape("select ?s ?n where { ?s "+in+" optional { ?s <urn:x#n> ?n } } order by ?s"),
		"lang=sparql&limit=2&query=" + escape("select * where { { ?s "+in+" } union { ?s <urn:x#no> <urn:no> } } order by ?s offset 1"),
		"lang=itql&query=" + escape("select $t from <#ri> where $s "+in+" and ($s <urn:x#title> $t or $s <urn:x#no> $t) order by $t"),
	}
	var paths []string
	for _, query := range queries {
		for _, format := range []string{"Sparql", "CSV", "TSV", "Simple", "json", "count"} {
			paths = append(paths, "/risearch?flush=true&type=tuples&format="+format+"&"+query)
		}
	}
	triples := "/risearch?flush=true&type=triples&lang=spo&query=" + escape("* "+in) + "&format="
	paths = append(paths, triples+"N-Triples", triples+"count")

	// With a managed object among them, the others get what Fedora answered before it was there.
	var before []reply
	for _, path := range paths {
		before = append(before, s.direct.get(path).is(200))
	}
	secret := add("a secret", `<layout xmlns="urn:hatband:def#">1</layout>`)
	for i, path := range paths {
		same(t, before[i], s.curator.get(path), "\x00", "\x00")
		same(t, s.direct.get(path), s.admin.get(path), "\x00", "\x00")
	}
	s.admin.get(paths[1]).is(200, "a secret")
	if n := len(regexp.MustCompile("rdf:about").FindAllString(s.curator.get(triples+"RDF/XML").is(200).body, -1)); n != 3 {
		t.Errorf("RDF/XML has %d subjects", n)
	}
	s.curator.post("/risearch", strings.TrimPrefix(paths[1], "/risearch?"), "Content-Type", "application/x-www-form-urlencoded").is(200, "quoted").lacks("secret")

	for _, query := range []string{
		"lang=sparql&query=" + escape("select ?t where { <"+secret+"> <urn:x#title> ?t }"),
		"lang=sparql&query=" + escape("select ?s where { ?s "+in+" optional { ?m <urn:x#title> 'a secret' } filter(!bound(?m)) }"),
		"lang=sparql&query=" + escape("ask { ?s <urn:x#title> 'a secret' }"),
		"lang=itql&query=" + escape("select $c count(select $s from <#ri> where $s <urn:x#in> $c) from <#ri> where $x <urn:x#in> $c"),
		"lang=itql&query=" + escape("select $s from <#ri> where $s "+in+" minus $s <urn:x#n> $n"),
	} {
		s.curator.get("/risearch?type=tuples&format=CSV&"+query).is(403, "administrators")
	}
	s.curator.get("/risearch?type=triples&format=N-Triples&template=" + escape("<urn:a> <urn:b> $t") + "&" + queries[0]).is(403)
}
