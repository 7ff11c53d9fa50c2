package apim_test

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"hatband/internal/testkit/hatbandtest"
)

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
	paths = append(paths, triples+"count")

	// With a managed object among them, the others get what Fedora answered before it was there.
	var before []reply
	for _, path := range paths {
		before = append(before, s.direct.get(path).is(200))
	}
	lines := func(r reply) []string { return slices.Sorted(strings.Lines(r.is(200).body)) }
	statements := lines(s.direct.get(triples + "N-Triples"))
	add("a secret", `<layout xmlns="urn:hatband:def#">1</layout>`)
	for i, path := range paths {
		same(t, before[i], s.curator.get(path), "\x00", "\x00")
		same(t, s.direct.get(path), s.admin.get(path), "\x00", "\x00")
	}
	s.curator.get(triples+"N-Triples").equals(200, strings.Join(statements, ""))
	s.admin.get(paths[1]).is(200, "a secret")
	if n := len(regexp.MustCompile("rdf:about").FindAllString(s.curator.get(triples+"RDF/XML").is(200).body, -1)); n != 3 {
		t.Errorf("RDF/XML has %d subjects", n)
	}
	s.curator.post("/risearch", strings.TrimPrefix(paths[1], "/risearch?"), "Content-Type", "application/x-www-form-urlencoded").is(200, "quoted").lacks("secret")

	for _, query := range []string{
		"lang=sparql&query=" + escape("select ?o where { <urn:no:object> <urn:x#title> ?o }"),
		"lang=itql&query=" + escape("select $c count(select $s from <#ri> where $s <urn:x#in> $c) from <#ri> where $x <urn:x#in> $c"),
		"lang=itql&query=" + escape("select $d from <#ri> where $d <mulgara:after> '2000-01-01T00:00:00'^^<xml-schema:dateTime> in <#xsd>"),
	} {
		s.curator.get("/risearch?type=tuples&format=CSV&"+query).is(403, "administrators")
	}
	// Fedora fails on a malformed pattern only if a row gets that far.
	for _, guess := range []string{"a sec", "wrong"} {
		query := "/risearch?type=tuples&format=count&lang=sparql&query=" + escape("select ?s { ?s <urn:x#title> ?t filter(regex(?t, '^"+guess+"') && regex(?t, ")
		s.curator.get(query + escape("'(')) }")).is(500)
		s.curator.get(query+escape("str('('))) }")).equals(200, "0")
	}
	s.curator.get("/risearch?type=triples&format=N-Triples&template=" + escape("<urn:a> <urn:b> $t") + "&" + queries[0]).is(403)
}

// A shelf is a set of objects whose PIDs and predicates no other test uses.
type shelf struct {
	*site
	// spelled turns ~name into an object's URI, and x: into the predicates' namespace.
	spelled *strings.Replacer
	space   string
}

func newShelf(s *site) *shelf {
	name := strings.Replace(s.newPID(), ":", "-", 1)
	space := "urn:" + name + "#"
	return &shelf{s, strings.NewReplacer("~", "info:fedora/"+name+":", "<x:", "<"+space), space}
}

const managedMark = `<layout xmlns="urn:hatband:def#">1</layout>`

// add makes an object. Its properties read "name=value", and one of its datastream SCAN reads "SCAN.name=value".
func (h *shelf) add(name, mark string, properties ...string) {
	h.t.Helper()
	pid := strings.TrimPrefix(h.spelled.Replace("~"+name), "info:fedora/")
	var external, internal string
	for _, property := range properties {
		property, ofScan := strings.CutPrefix(property, "SCAN.")
		predicate, value, _ := strings.Cut(property, "=")
		attribute := ""
		switch {
		case strings.HasPrefix(value, "~"):
			attribute, value = ` rdf:resource="`+h.spelled.Replace(value)+`"`, ""
		case predicate == "size":
			attribute = ` rdf:datatype="http://www.w3.org/2001/XMLSchema#int"`
		case predicate == "until":
			attribute = ` rdf:datatype="http://www.w3.org/2001/XMLSchema#dateTime"`
		}
		if element := fmt.Sprintf(`<%s xmlns="%s"%s>%s</%[1]s>`, predicate, h.space, attribute, value); ofScan {
			internal += element
		} else {
			external += element
		}
	}
	datastreams := datastream("RELS-EXT", "X", inline(rels(pid, external+mark)))
	if internal != "" {
		datastreams += datastream("SCAN", "X", inline("<scan/>")) + datastream("RELS-INT", "X", inline(rels(pid+"/SCAN", internal)))
	}
	h.direct.post("/objects/"+pid, foxml(pid, datastreams), asXML...).is(201)
}

// query takes one with dollar signs for iTQL.
func (h *shelf) query(p peer, format, query string) reply {
	language := "sparql"
	if strings.Contains(query, "select $") {
		language = "itql"
	}
	r := p.post("/risearch", "flush=true&type=tuples&format="+format+"&lang="+language+"&query="+escape(h.spelled.Replace(query)),
		"Content-Type", "application/x-www-form-urlencoded")
	r.request = query
	return r
}

const (
	roles   = " optional {{ ?s <x:role> ?role } union { ?s <x:user> ?user }} "
	allowed = " filter((!bound(?role) && !bound(?user)) || (bound(?user) && ?user = 'ann') || (bound(?role) && (?role = 'staff' || ?role = 'guest'))) "
)

// islandoraQueries have the shapes of those in Islandora and its modules.
var islandoraQueries = map[string]string{
	"pages with the size of a datastream": `select ?s ?n ?w from <#ri> where { ?s <x:in> <~book> ; <x:n> ?n ; <fedora-model:state> <fedora-model:Active> .
		optional { ?s <fedora-view:disseminates> ?d . ?d <fedora-view:disseminationType> <info:fedora/*/SCAN> ; <x:width> ?w . } } ORDER BY ?n`,
	"parents without a datastream": `PREFIX v: <info:fedora/fedora-system:def/view#> select distinct ?p { ?s <x:in> ?p . ?p <x:title> ?t
		optional { ?d v:disseminationType <info:fedora/*/SCAN> . ?p v:disseminates ?d } filter(!BOUND(?d)) }`,
	"a union and then a label": `select ?s ?t { { ?s <x:kind> <~books> } union { ?s <x:in> <~root> } optional { ?s <x:title> ?t } }`,
	"the label of an object":   `select distinct ?k ?t { { ?s <x:kind> ?k ; filter(regex(str(?s), "info:fedora/(.*):")) } optional { ?k <x:title> ?t } }`,
	"orphans": `select distinct ?s { ?s <x:title> ?t ; ?p ?parent . optional { ?parent <x:title> ?name . } . filter(!bound(?name))
		filter(?p = <x:in> || ?p = <x:part>) # but one parent is enough
		optional { { ?s <x:in> ?live } union { ?s <x:part> ?live } . ?live <x:title> ?l . }` + roles + allowed + `filter(!bound(?live)) } ORDER BY ?s`,
	"a page of members": `select distinct ?s ?t { ?s ?p <~shelf> ; <x:title> ?t .` + roles + allowed +
		`filter(sameTerm(?p, <x:in>) || sameTerm(?p, <x:part>)) } ORDER BY DESC(?t) offset 1 limit 2`,
	"breadcrumbs": `select ?s ?t { <~book> ?p ?s ; <x:title> ?t . ?s <fedora-model:state> <fedora-model:Active> .` + roles + allowed + `}`,
	"parts in the order of an optional number": `select ?s ?n { ?s <x:in> <~book> optional { ?s <x:n> ?n } } ORDER BY ASC(?n)`,
	"the same backwards":                       `select ?s ?n { ?s <x:in> <~book> optional { ?s <x:n> ?n } } ORDER BY DESC(?n)`,
	"embargoes of an object and its files":     `select ?s ?u {{ ?s <x:until> ?u filter(sameTerm(?s, <~p2>)) } union { <~p2> <fedora-view:disseminates> ?s . ?s <x:until> ?u }}`,
	"embargoes that have ended":                `select ?s { ?s <x:until> ?u ; { ?s <x:title> ?t } union { ?s <x:width> ?t } filter(?u < '2020-01-01T00:00:00Z'^^xsd:dateTime) . }`,
	"datastreams with a rule":                  `select distinct ?s { { { ?s <x:width> ?a } union { ?s <x:role> ?b } optional { ?s <x:title> ?t } } filter(!bound(?t)) }`,
	"a search as one types":                    `select ?s { ?s <x:title> ?t filter(regex(?t, 'BOO', 'i') || regex(str(?s), 'p1', 'i')) }`,
	"a prefix in angle brackets":               `PREFIX own: <x:> select ?s { ?s <own:in> <~shelf> }`,
	"whether an object is there":               `ASK { <~book> <x:in> <~shelf> . }`,
	"whether a hidden object is there":         `ASK { <~vault> <x:in> <~root> }`,
	"all below a set":                          `select ?s { { ?s <x:kind> <~sets> } union { ?s <x:kind> [ <x:kind> <~sets> ] } . { ?s <x:in>+ <~root> } union { ?s <x:part>+ <~root> } }`,
	"all above an object":                      `select ?o { <~stray> <x:in>+ ?o }`,
	"all below a set, but for some": `select $s from <#ri> where ((($s <x:kind> $k and $k <mulgara:is> <~books>) minus $s <x:role> $r minus $s <x:user> $u)
		or ($s <x:kind> $k and ($s <x:role> 'staff' or $s <x:user> 'ann'))) and (walk($p <x:in><~root> and $s <x:in> $p) or walk($p <x:part> <~root> and $s <x:part> $p))`,
	"dates in a range": `select $s $u from <#ri> where $s <x:until> $u and $u <mulgara:before> '2020-01-01T00:00:00'^^<xml-schema:dateTime> in <#xsd> order by $u desc`,

	// In these a hidden triple would take a row away, or give it another place.
	"a guess at a title":       `select ?s { ?s <x:in> <~shelf> optional { ?m <x:title> 'Secret' } filter(!bound(?m)) }`,
	"parents with no children": `select ?s { ?s <x:in> <~shelf> optional { ?c <x:in> ?s } filter(!bound(?c)) }`,
	"the same in iTQL":         `select $s from <#ri> where $s <x:in> <~shelf> minus $c <x:in> $s`,
	"by the parent's title":    `select ?s ?t { ?s <x:kind> <~books> ; <x:in> ?p optional { ?p <x:title> ?t } } ORDER BY ?t ?s`,
	"a hidden object by name":  `select ?t { { <~vault> <x:title> ?t } union { <~root> <x:title> ?t } }`,
}

func TestIslandorasQueries(t *testing.T) {
	h := newShelf(start(t, hatbandtest.Empty()))
	h.add("root", "", "title=Root", "kind=~sets")
	h.add("books", "", "title=Books", "kind=~sets")
	h.add("shelf", "", "title=Shelf", "kind=~sets", "in=~root", "SCAN.width=1")
	h.add("book", "", "title=Book", "kind=~books", "in=~shelf")
	h.add("closed", "", "title=Closed book", "kind=~books", "in=~shelf", "role=board")
	h.add("mine", "", "title=My book", "kind=~books", "in=~shelf", "role=board", "user=ann")
	h.add("inset", "", "title=Inset", "part=~shelf", "role=staff")
	h.add("stray", "", "title=Stray book", "kind=~books", "in=~vault")
	h.add("p1", "", "in=~book", "n=1", "size=3", "SCAN.width=600")
	h.add("p2", "", "in=~book", "n=2", "until=2019-01-01T00:00:00Z", "SCAN.width=700", "SCAN.until=2018-01-01T00:00:00Z")
	h.add("p10", "", "in=~book", "n=10", "size=10")
	h.add("cover", "", "in=~book", "size=1")

	before := make(map[string]string)
	for name, query := range islandoraQueries {
		direct, front := h.query(h.direct, "CSV", query).is(200).body, h.query(h.curator, "CSV", query).is(200).body
		got, want := strings.Split(front, "\n"), strings.Split(direct, "\n")
		if !strings.Contains(strings.ToLower(query), "order by") {
			slices.Sort(got)
			slices.Sort(want)
		}
		if before[name] = front; len(want) < 3 || !slices.Equal(got, want) {
			t.Errorf("%s: got\n%sand from Fedora\n%s", name, front, direct)
		}
	}

	h.add("vault", managedMark, "title=Secret", "kind=~sets", "in=~root", "SCAN.width=9")
	h.add("p3", managedMark, "title=A secret book", "kind=~books", "in=~book", "in=~shelf", "in=~mine", "n=3", "size=3",
		"until=2001-01-01T00:00:00Z", "SCAN.width=800", "SCAN.until=2001-01-01T00:00:00Z")
	changed := 0
	for name, query := range islandoraQueries {
		h.query(h.curator, "CSV", query).equals(200, before[name])
		h.query(h.curator, "count", query).equals(200, fmt.Sprint(strings.Count(before[name], "\n")-1))
		if len(h.query(h.admin, "CSV", query).is(200).body) != len(before[name]) {
			changed++
		}
	}
	if changed < len(islandoraQueries)*3/4 {
		t.Errorf("the hidden objects bear on only %d of %d queries", changed, len(islandoraQueries))
	}

	// Fedora itself fails on these two.
	h.query(h.curator, "CSV", "select ?n { ?s <x:n> ?n } ORDER BY ?none ?n").equals(200, "\"n\"\n1\n2\n10\n")
	h.query(h.curator, "CSV", "select ?n { ?s <x:n> ?n } ORDER BY DESC(xsd:integer(?n))").equals(200, "\"n\"\n10\n2\n1\n")
}

// Each of these is tried in a part that the index runs, and in one that Hatband works out.
func TestFiltersAgreeWithFedora(t *testing.T) {
	h := newShelf(start(t, hatbandtest.Empty()))
	h.add("a", "", "v=~b", "v=text", "v=Te'xt é", "v=7", `v=aa "\u0022`, "size=7", "size=-1", "until=2020-01-01T10:00:00Z")
	for _, filter := range []string{
		"?v = 'text'", "?v != 'text'", "?v = 7", "?v != 7", "?v < 7", "?v >= 7.0", "?v > 'a'", "?v = <~b>", "?v != <~b>", "sameTerm(?v, '7')",
		"?v + 1 = 8", "?v * 2 - 1 > 4 / 2", "0 - ?v > 0", "?v <= 'T'", "?v > '2020-01-01T11:00:00+02:00'^^xsd:dateTime", "?v < '2020-01-01T09:00:00Z'^^xsd:dateTime || ?v = '7'",
		"regex(?v, '^te', 'i')", "regex(?v, 't.*t')", "regex(str(?v), ':b$')", "!regex(?v, 'text')", `?v = "Te\'xt é"`, "str(?v) = '7'",
		"regex(?v, '^(?!t)')", `regex(?v, '(a)\\1')`, "regex(?v, 'te xt', 'x')", `regex(?v, '\\p{IsLatin-1Supplement}')`, "regex('texts', ?v)", "regex(?v, str('ext'))",
		"regex(?v, '^T.*XT É', 'i')", `regex(?v, '"\\\\u(?=0)')`, "?v > '6'^^xsd:short", "xsd:integer(?v) = 7", "xsd:byte(?v) < 0",
		"isIRI(?v)", "isLITERAL(?v)", "!isBLANK(?v)", "datatype(?v) = <http://www.w3.org/2001/XMLSchema#int>", "lang(?v) = ''", "?v", "?none = 1 || ?v = 7", "!(?none = 1 && ?v = 7)",
	} {
		values := "?s ?p ?v filter(regex(str(?p), '^" + h.space + "'))"
		want := slices.Sorted(strings.Lines(h.query(h.direct, "Simple", "select ?v { "+values+" ?s <x:v> 'text' filter("+filter+") }").is(200).body))
		for _, query := range []string{
			"select ?v { " + values + " ?s <x:v> 'text' filter(" + filter + ") }",
			"select ?v { ?s <x:v> 'text' optional { " + values + " } filter(" + filter + ") }",
		} {
			if got := slices.Sorted(strings.Lines(h.query(h.curator, "Simple", query).is(200).body)); !slices.Equal(got, want) {
				t.Errorf("%s: got %q, and from Fedora %q", query, got, want)
			}
		}
	}
}

func TestLongQueries(t *testing.T) {
	h := newShelf(start(t, hatbandtest.Empty()))
	h.add("a", "", "v=1")
	repeated := func(n int, format, between string) string {
		parts := make([]string, n)
		for i := range parts {
			parts[i] = fmt.Sprintf(format, i)
		}
		return strings.Join(parts, between)
	}
	for _, query := range []string{
		"select ?s { ?s <x:v> ?v " + repeated(70, "optional { ?s <x:v> ?v%d }", " ") + "}",
		"select ?s {" + repeated(520, "{ ?s <x:v> '%d' }", " union ") + "}",
		"select $s from <#ri> where " + repeated(1010, "$s <x:v> '%d'", " or "),
	} {
		h.query(h.curator, "CSV", query).equals(200, h.query(h.direct, "CSV", query).is(200).body)
	}
}

func TestAQueryHasABudget(t *testing.T) {
	h := newShelf(start(t, hatbandtest.Empty(), hatbandtest.Setting("max-xml-size", "64KiB")))
	h.add("a", "", "v=1", "v=2", "v=3", "v=4", "v=5", "v=6", "v=7", "v=8", "v=9", "v=10")
	query := "select * { ?a <x:v> ?b optional { ?c <x:v> ?d } "
	h.query(h.curator, "count", query+"}").equals(200, "100")
	h.query(h.curator, "count", query+"optional { ?e <x:v> ?f } optional { ?g <x:v> ?h } }").is(403, "max-xml-size")
	h.query(h.curator, "count", query+"filter regex(?d, '(many bytes of memory){1000}') }").is(403, "max-xml-size")
}
