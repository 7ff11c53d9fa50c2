package apim

import (
	"bytes"
	"cmp"
	"crypto/md5"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/hex"
	"hash"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"unicode/utf16"

	"hatband/adapter"
	"hatband/fedora"
	"hatband/internal/format/rels"
	"hatband/internal/format/xmlin"
	"hatband/rdf"
)

// The checks here refuse what would be unsafe. What Fedora refuses anyway is left
// to Fedora, whose policies then come first, and is only noted as a suspect.

// version is what a request says of a new version of a datastream.
type version struct {
	id                     string
	group                  fedora.ControlGroup
	location               string
	checksumType, checksum string
}

func (v *version) linked() bool { return v.group == fedora.External || v.group == fedora.Redirect }

func (v *version) checksummed() bool { return v.checksumType != "" && v.checksumType != "DISABLED" }

const relsExt, relsInt = "RELS-EXT", "RELS-INT"

// parsedIDs name the datastreams that Fedora reads as XML, whatever their control group.
var parsedIDs = []string{"DC", relsExt, relsInt, "POLICY", "FESLPOLICY", "DS-COMPOSITE-MODEL", "ONTOLOGY", "METHODMAP", "DSINPUTSPEC", "WSDL"}

func (v *version) parsed() bool { return v.group == fedora.Inline || slices.Contains(parsedIDs, v.id) }

// A service deployment makes Fedora call any URL, and hand it any object's datastreams.
var errDeployment = refuse(http.StatusForbidden, "only Fedora's administrators may write a service deployment, since Fedora calls the addresses in it")

func (c *call) checkDatastream(id string) error {
	if (id == "WSDL" || id == "DSINPUTSPEC") && !c.caller.administrator {
		return errDeployment
	}
	return nil
}

func checkAltIDs(ids string) error {
	if adapter.MarksCommit(ids) {
		return refuse(http.StatusForbidden, "the alternate ids %.200q would make the object pass for one that Hatband manages", ids)
	}
	return nil
}

func (c *call) checkLabel(label string) {
	if n := len(utf16.Encode([]rune(label))); n > fedora.MaxLabel {
		c.suspect("the label %.30q... has %d characters, and Fedora allows %d", label, n, fedora.MaxLabel)
	}
}

func (c *call) checkState(state string) {
	if !slices.Contains([]string{"", "A", "I", "D"}, state) {
		c.suspect("the state %.30q is none of A, I and D", state)
	}
}

var hashes = map[string]func() hash.Hash{
	fedora.MD5: md5.New, fedora.SHA1: sha1.New, fedora.SHA256: sha256.New, fedora.SHA384: sha512.New384, fedora.SHA512: sha512.New,
}

func hexDigest(h hash.Hash) string { return hex.EncodeToString(h.Sum(nil)) }

// digesting returns a reader of r, and what to call once that is read to its end.
func (c *call) digesting(v *version, r io.Reader) (io.Reader, func()) {
	newHash := hashes[v.checksumType]
	if newHash == nil || v.checksum == "" || v.checksum == "none" {
		return r, func() {}
	}
	h := newHash()
	return io.TeeReader(r, h), func() {
		if sum := hexDigest(h); sum != v.checksum {
			c.suspect("Checksum Mismatch: the content of %s has the %s checksum %s, not %.130s", v.id, v.checksumType, sum, v.checksum)
		}
	}
}

func (c *call) compare(v *version, r io.Reader) error {
	digested, done := c.digesting(v, r)
	if digested == r {
		return nil
	}
	_, err := io.Copy(io.Discard, digested)
	done()
	return err
}

// checkContent returns the content as Fedora is to get it.
func (c *call) checkContent(v *version, k content) (content, error) {
	if v.group != fedora.Inline {
		if err := k.read(func(r contentReader) error { return c.compare(v, r) }); err != nil {
			return k, err
		}
	}
	if !v.parsed() {
		return k, nil
	}
	doc, err := c.whole(k)
	if err != nil {
		return k, err
	}
	normal, err := xmlin.Normalize(doc)
	switch {
	case err != nil:
		return k, refuse(http.StatusInternalServerError, "the content of %s must be XML: %v", v.id, err)
	case v.group == fedora.Inline:
		// Fedora keeps neither declaration nor DOCTYPE, and would fetch what a DOCTYPE names.
		k = content{data: normal}
	case mayDeclareType(doc):
		return k, v.errDoctype()
	}
	if v.id == relsExt || v.id == relsInt {
		err = c.checkRelations(v.id, normal)
	}
	return k, err
}

func (v *version) errDoctype() error {
	return refuse(http.StatusForbidden, "%s may not have a DOCTYPE, since Fedora fetches what one names", v.id)
}

// mayDeclareType errs towards yes for an encoding that could hide a DOCTYPE.
func mayDeclareType(doc []byte) bool {
	narrow := bytes.ReplaceAll(doc, []byte{0}, nil)
	start := bytes.TrimLeft(bytes.ToValidUTF8(narrow[:min(len(narrow), 256)], nil), "\ufeff \t\r\n")
	return bytes.Contains(narrow, []byte("<!DOCTYPE")) || bytes.ContainsAny(narrow, "\x0e\x0f\x1b") || !bytes.HasPrefix(start, []byte("<"))
}

func (c *call) checkRelations(id string, doc []byte) error {
	graph, err := rels.Read(doc, c.pid)
	if err != nil {
		return refuse(http.StatusInternalServerError, "%s must be RDF/XML: %v", id, err)
	}
	return c.checkGraph(c.pid, id, graph)
}

func (c *call) checkTriples(graph rdf.Graph) error {
	for _, t := range graph {
		switch p := t.Predicate.Value; {
		case adapter.MarksManaged(t):
			return refuse(http.StatusForbidden, "the relation %s to %.200s would make the object pass for one that Hatband manages", p, t.Object.Value)
		case !c.caller.administrator && (strings.HasSuffix(p, "isDeploymentOf") || strings.HasSuffix(p, "isContractorOf")):
			return errDeployment
		}
	}
	return nil
}

func (c *call) checkGraph(pid, id string, graph rdf.Graph) error {
	write := rdf.WriteRelsExt
	if id == relsInt {
		write = rdf.WriteRelsInt
	}
	if pid == "" && len(graph) > 0 {
		pid, _, _ = parseSubject(graph[0].Subject.Value) // the writer checks it
	}
	if err := write(io.Discard, pid, graph, nil); err != nil {
		c.suspect("Fedora does not take this %s: %v", id, err)
	}
	return c.checkTriples(graph)
}

func (c *call) checkRelationship(pid, subject, predicate, object string, literal bool, datatype string) error {
	subject, id := cmp.Or(subject, objectScheme+pid), relsExt
	if subject != objectScheme+pid {
		id = relsInt
	}
	t := rdf.Triple{Subject: rdf.IRI(subject), Predicate: rdf.IRI(predicate), Object: rdf.IRI(object)}
	// Fedora expands prefixes in the predicate, and a reader removes dot segments.
	typed := rdf.Triple{Predicate: rdf.IRI(rdf.Namespace + "type"), Object: rdf.IRI(withoutDots(object))}
	switch {
	case literal && datatype != "":
		t.Object = rdf.TypedLiteral(object, datatype)
	case literal:
		t.Object = rdf.Literal(object)
	case strings.HasSuffix(predicate, "type") && adapter.MarksManaged(typed):
		t = typed
	}
	return c.checkGraph(pid, id, rdf.Graph{t})
}

func withoutDots(uri string) string {
	u, err := url.Parse(strings.TrimSpace(uri))
	if err != nil {
		return uri
	}
	return u.ResolveReference(u).String()
}
