package rdf_test

import (
	"cmp"
	"crypto/rand"
	"errors"
	"io"
	"net/http"
	"slices"
	"strings"
	"testing"

	"hatband/internal/format/xmlout"
	"hatband/rdf"
	"hatband/testcontainers"
)

const (
	ex    = "http://example.org/rel#"
	model = "info:fedora/fedora-system:def/model#"
	view  = "info:fedora/fedora-system:def/view#"
	dc    = "http://purl.org/dc/elements/1.1/"
)

// A relation is in RELS-INT if it names a datastream, and else in RELS-EXT.
type relation struct {
	datastream   string
	space, local string // ex and "p" unless given
	object       rdf.Term
}

func xsd(datatype, value string) rdf.Term {
	return rdf.TypedLiteral(value, rdf.XSDNamespace+datatype)
}

func objects(term func(string) rdf.Term, values ...string) []relation {
	var relations []relation
	for _, value := range values {
		relations = append(relations, relation{object: term(value)})
	}
	return relations
}

func typed(datatype string, values ...string) []relation {
	return objects(func(value string) rdf.Term { return xsd(datatype, value) }, values...)
}

var (
	text     = rdf.Literal("text")
	resource = rdf.IRI("info:fedora/test:other")

	accepted = slices.Concat(
		objects(rdf.Literal, "", " padded ", "<a> & \"b\" ]]>", "two\nlines\tand a tab", "Grüße 日本語 😀"),
		objects(rdf.IRI, "urn:x:y", "mailto:a@example.org", "http://example.org/ü?a=1&b=[2]#c", "http://example.org/a%20b",
			"http://[2001:db8::1]:80/", "file:///a", "x:/", "x://?q", "http://a_b.example/", "info:fedora/a:b/DS"),
		typed("int", "-2147483648", "+7"),
		typed("long", "9223372036854775807"),
		typed("float", "1.5", "-.5e3", "NaN"),
		typed("double", "1.", "1E400"),
		typed("dateTime", "2024-02-29T23:59:59.123Z", "2024-02-29T23:59:59Z", "2024-02-29T23:59:59", "2024-02-29T23:59:59.123",
			"2024-02-29T23:59:59.1Z", "-0044-03-15T12:00:00Z"),
		[]relation{
			{object: rdf.LangLiteral("Hut", "de-CH")},
			{local: "größe", object: text},
			{space: "http://purl.org/dc/terms/", local: "title", object: text},
			{space: rdf.Namespace, local: "type", object: resource},
			{space: model, local: "hasModel", object: resource},
			{datastream: "FILE.1", space: dc, local: "title", object: text},
			{datastream: "FILE.1", space: model, local: "downloadFilename", object: text},
			{datastream: strings.Repeat("é", 64), object: resource},
		},
	)

	refused = slices.Concat(
		objects(rdf.IRI, "relative", "http://example.org/a b", "http://example.org/100%", "http://example.org/a|b",
			"http://example.org/[a]", "http://example.org/#a#b", "http://example.org/\u00A0", "http://", "x:", "http://[1]/"),
		typed("int", "2147483648", "1.0", "", " 1"),
		typed("long", "9223372036854775808"),
		typed("float", "INF", "one", "Infinity", "1.5f"),
		typed("dateTime", "2024-02-29", "yesterday", "2023-02-29T00:00:00Z", "2023-02-28T25:00:00Z",
			"2024-02-29T23:59:59.123456Z", "2024-02-29T23:59:59+01:00", "12024-03-15T12:00:00Z"),
		typed("string", "a"), typed("boolean", "true"), typed("integer", "1"), typed("date", "2024-02-29"),
		[]relation{
			{object: rdf.TypedLiteral("1", ex+"int")},
			{local: "😀", object: text},
			{space: "http://example.org/a b#", object: text},
			{space: "relative#", object: text},
			{space: dc, local: "title", object: text},
			{space: "http://www.openarchives.org/OAI/2.0/oai_dc/", local: "dc", object: text},
			{space: model, local: "label", object: text},
			{space: model, local: "hasModel", object: text},
			{space: model, local: "downloadFilename", object: text},
			{space: view, local: "disseminates", object: resource},
			{datastream: "FILE", space: model, local: "hasModel", object: resource},
			{datastream: "FILE", space: view, local: "mimeType", object: text},
			{datastream: "1st", object: text},
			{datastream: "a:b", object: text},
			{datastream: strings.Repeat("a", 65), object: text},
		},
	)
)

func (r relation) triple(pid string) rdf.Triple {
	subject := strings.TrimSuffix("info:fedora/"+pid+"/"+r.datastream, "/")
	return rdf.Triple{Subject: rdf.IRI(subject), Predicate: rdf.IRI(cmp.Or(r.space, ex) + cmp.Or(r.local, "p")), Object: r.object}
}

func (r relation) datastreamID() string {
	if r.datastream == "" {
		return "RELS-EXT"
	}
	return "RELS-INT"
}

func (r relation) write(pid string) (string, error) {
	write := rdf.WriteRelsExt
	if r.datastream != "" {
		write = rdf.WriteRelsInt
	}
	var out strings.Builder
	err := write(&out, pid, rdf.Graph{r.triple(pid)}, nil)
	return out.String(), err
}

// unchecked spells the relation as the writer would if it refused nothing.
func (r relation) unchecked(pid string) string {
	var w xmlout.Writer
	w.Open("rdf:RDF", "xmlns:rdf", rdf.Namespace, "xmlns:p", cmp.Or(r.space, ex))
	w.Open("rdf:Description", "rdf:about", r.triple(pid).Subject.Value)
	switch name := "p:" + cmp.Or(r.local, "p"); {
	case r.object.Kind == rdf.KindIRI:
		w.Empty(name, "rdf:resource", r.object.Value)
	case r.object.Datatype != "":
		w.Leaf(name, r.object.Value, "rdf:datatype", r.object.Datatype)
	default:
		w.Leaf(name, r.object.Value)
	}
	w.Close()
	w.Close()
	return string(w.Bytes())
}

func call(t *testing.T, method, path, body string) (ok bool, answer string) {
	t.Helper()
	fedora := testcontainers.Shared(t, testcontainers.WithResourceIndex())
	req, err := http.NewRequest(method, fedora.URL+"/objects/"+path, strings.NewReader(body))
	if err != nil {
		t.Fatal(err)
	}
	req.SetBasicAuth(fedora.User, fedora.Password)
	req.Header.Set("Content-Type", "text/xml; charset=UTF-8")
	resp, err := http.DefaultClient.Do(req)
	if err != nil {
		t.Fatal(err)
	}
	defer resp.Body.Close()
	content, err := io.ReadAll(resp.Body)
	if err != nil {
		t.Fatal(err)
	}
	return resp.StatusCode < http.StatusMultipleChoices, string(content)
}

func newPID() string { return "rdftest:" + rand.Text() }

// ingest creates an object with the one datastream, if Fedora accepts it.
func ingest(t *testing.T, pid, datastreamID, content string) (ok bool, answer string) {
	t.Helper()
	ok, answer = call(t, http.MethodPost, pid, `<digitalObject xmlns="info:fedora/fedora-system:def/foxml#" VERSION="1.1" PID="`+pid+`">
		<objectProperties><property NAME="`+model+`state" VALUE="A"/></objectProperties>
		<datastream ID="`+datastreamID+`" CONTROL_GROUP="X"><datastreamVersion ID="RELS.0" MIMETYPE="application/rdf+xml">
		<xmlContent>`+content+`</xmlContent></datastreamVersion></datastream></digitalObject>`)
	if ok {
		t.Cleanup(func() { call(t, http.MethodDelete, pid, "") })
	}
	return ok, answer
}

func TestFedoraAcceptsWhatIsWritten(t *testing.T) {
	for _, r := range accepted {
		t.Run(r.triple("a:b").String(), func(t *testing.T) {
			pid := newPID()
			doc, err := r.write(pid)
			if err != nil {
				t.Fatal(err)
			}
			if ok, answer := ingest(t, pid, r.datastreamID(), doc); !ok {
				t.Fatalf("Fedora refused %s: %.300s", doc, answer)
			}
			_, stored := call(t, http.MethodGet, pid+"/datastreams/"+r.datastreamID()+"/content", "")
			checkEqual(t, readXML(t, stored), rdf.Graph{r.triple(pid)})
		})
	}
}

func TestFedoraRefusesWhatIsNotWritten(t *testing.T) {
	for _, r := range refused {
		t.Run(r.triple("a:b").String(), func(t *testing.T) {
			pid := newPID()
			if doc, err := r.write(pid); !errors.Is(err, rdf.ErrUnwritable) || doc != "" {
				t.Errorf("got %q and %v, want only an error", doc, err)
			}
			if ok, _ := ingest(t, pid, r.datastreamID(), r.unchecked(pid)); ok {
				t.Error("Fedora accepts it")
			}
		})
	}
	// Without this, a mistake in unchecked would pass for a refusal.
	pid := newPID()
	if ok, answer := ingest(t, pid, "RELS-EXT", relation{object: text}.unchecked(pid)); !ok {
		t.Errorf("Fedora refused a plain relation: %s", answer)
	}
}

func TestFedoraUnderstandsSharedPrefixes(t *testing.T) {
	pid := newPID()
	var g rdf.Graph
	g.Add(rdf.IRI("info:fedora/"+pid), rdf.IRI("http://example.org/a#p"), resource)
	g.Add(rdf.IRI("info:fedora/"+pid), rdf.IRI("http://example.org/b/p"), rdf.Literal("Grüße 😀"))
	g.Add(rdf.IRI("info:fedora/"+pid), rdf.IRI(model+"hasModel"), rdf.IRI("info:fedora/fedora-system:FedoraObject-3.0"))
	var doc strings.Builder
	if err := rdf.WriteRelsExt(&doc, pid, g, map[string]string{"http://example.org/a#": "x", "http://example.org/b/": "x"}); err != nil {
		t.Fatal(err)
	}
	if ok, answer := ingest(t, pid, "RELS-EXT", doc.String()); !ok {
		t.Fatal(answer)
	}
	_, answer := call(t, http.MethodGet, pid+"/relationships?format=n-triples", "")
	if !rdf.Isomorphic(triples(t, answer), g) {
		t.Errorf("Fedora reads\n%s\nas\n%s", &doc, answer)
	}
}
