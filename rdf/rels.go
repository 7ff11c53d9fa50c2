package rdf

import (
	"cmp"
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode/utf8"

	"hatband/internal/format/xmlin"
	"hatband/internal/format/xmlout"
)

// WriteRelsExt writes g as the RELS-EXT datastream of the object pid. Every
// subject must be info:fedora/{pid}. A graph that Fedora would refuse gives an
// error that wraps ErrUnwritable, and no output.
//
// prefixes, which may be nil, maps namespaces to the prefixes to use for them.
// Namespaces may share a prefix, which is then declared on each element.
//
// The output is UTF-8 without an XML declaration, so FOXML can embed it. A
// carriage return in a literal is written faithfully, but Fedora reads it as a
// line end when it stores the datastream inline.
func WriteRelsExt(w io.Writer, pid string, g Graph, prefixes map[string]string) error {
	return writeRels(w, pid, checkRelsExt, g, prefixes)
}

// WriteRelsInt is WriteRelsExt for the RELS-INT datastream, where every subject
// must be info:fedora/{pid}/{datastream ID}.
func WriteRelsInt(w io.Writer, pid string, g Graph, prefixes map[string]string) error {
	return writeRels(w, pid, checkRelsInt, g, prefixes)
}

// SplitPredicate divides an IRI into a namespace and the longest local name
// that Fedora's XML parser accepts. If there is none, the IRI cannot be a
// predicate in RDF/XML, and the error wraps ErrUnwritable.
func SplitPredicate(iri string) (namespace, local string, err error) {
	n, err := splitPredicate(iri, nil)
	if err != nil {
		return "", "", fmt.Errorf("%w: %w", ErrUnwritable, err)
	}
	return n.space, n.local, nil
}

type elementName struct{ space, local string }

// splitPredicate prefers a namespace that has a prefix to a longer local name.
func splitPredicate(iri string, prefixes map[string]string) (elementName, error) {
	if !xmlout.Representable(iri) || !isJavaURI(iri) {
		return elementName{}, fmt.Errorf("the predicate %.200q is not a valid, absolute URI", iri)
	}
	var longest, preferred elementName
	for i := len(iri); len(iri)-i < maxNameLength; {
		r, size := utf8.DecodeLastRuneInString(iri[:i])
		if !xmlin.IsNameChar(r) || !fedoraTakesInName("a", r) {
			break
		}
		i -= size
		insideEscape := strings.Contains(iri[max(0, i-2):i], "%")
		if xmlin.IsNameStart(r) && fedoraTakesInName("", r) && !insideEscape {
			if longest = (elementName{iri[:i], iri[i:]}); prefixes[longest.space] != "" {
				preferred = longest
			}
		}
	}
	switch n := cmp.Or(preferred, longest); {
	case n.local == "":
		return n, fmt.Errorf("the predicate %.200q does not end in an XML name", iri)
	case n.space == Namespace && isReserved(n.local), n.space == xmlnsNamespace:
		return n, fmt.Errorf("RDF/XML reserves the name %.200q", iri)
	default:
		return n, nil
	}
}

func writeRels(w io.Writer, pid string, check relsCheck, g Graph, prefixes map[string]string) error {
	if !xmlout.Representable(pid) || pid == "" || strings.ContainsAny(pid, "/#?"+notInIRI) {
		return fmt.Errorf("%w: %.80q is not a PID", ErrUnwritable, pid)
	}
	object := objectScheme + pid
	names := namer{preferred: prefixes, names: make(map[string]elementName)}
	for _, t := range g {
		name, err := names.add(t.Predicate.Value)
		if err = cmp.Or(t.check(), err); err == nil {
			err = cmp.Or(check(object, t, name), checkObject(t.Object))
		}
		if err != nil {
			return unwritable(t, err)
		}
	}
	var out xmlout.Writer
	out.Open("rdf:RDF", names.assignPrefixes()...)
	for len(g) > 0 {
		subject := g[0].Subject
		out.Open("rdf:Description", "rdf:about", subject.Value)
		for ; len(g) > 0 && g[0].Subject == subject; g = g[1:] {
			name, attrs := names.element(g[0].Predicate.Value)
			writeProperty(&out, name, attrs, g[0].Object)
		}
		out.Close()
	}
	out.Close()
	_, err := w.Write(out.Bytes())
	return err
}

func writeProperty(out *xmlout.Writer, name string, attrs []string, object Term) {
	switch {
	case object.Kind == KindIRI:
		out.Empty(name, append(attrs, "rdf:resource", object.Value)...)
	case object.Datatype != "":
		out.Leaf(name, object.Value, append(attrs, "rdf:datatype", object.Datatype)...)
	case object.Language != "":
		out.Leaf(name, object.Value, append(attrs, "xml:lang", object.Language)...)
	default:
		out.Leaf(name, object.Value, attrs...)
	}
}

// maxRootDeclarations keeps the root far from any parser's limit on attributes.
const maxRootDeclarations = 100

// A namer chooses the element name for each predicate.
type namer struct {
	preferred map[string]string
	names     map[string]elementName // by predicate
	spaces    []string               // of each new predicate in turn
	prefixes  map[string]string      // by namespace
	onRoot    map[string]bool        // by namespace
}

func (n *namer) add(predicate string) (elementName, error) {
	if name, ok := n.names[predicate]; ok {
		return name, nil
	}
	name, err := splitPredicate(predicate, n.preferred)
	n.names[predicate], n.spaces = name, append(n.spaces, name.space)
	return name, err
}

// assignPrefixes returns the declarations for the root element.
func (n *namer) assignPrefixes() []string {
	n.prefixes, n.onRoot = map[string]string{Namespace: "rdf"}, map[string]bool{Namespace: true}
	users := make(map[string]int)
	var spaces []string
	for _, space := range n.spaces {
		if n.prefixes[space] == "" {
			spaces = append(spaces, space)
			prefix := n.preferred[space]
			if !usablePrefix(prefix) {
				prefix = "ns" + strconv.Itoa(len(spaces))
			}
			n.prefixes[space] = prefix
			users[prefix]++
		}
	}
	declarations := []string{"xmlns:rdf", Namespace}
	for _, space := range spaces {
		if prefix := n.prefixes[space]; users[prefix] == 1 && len(n.onRoot) < maxRootDeclarations {
			n.onRoot[space] = true
			declarations = append(declarations, "xmlns:"+prefix, space)
		}
	}
	return declarations
}

func usablePrefix(prefix string) bool {
	return isFedoraName(prefix) && prefix != "rdf" && !strings.HasPrefix(strings.ToLower(prefix), "xml")
}

func (n *namer) element(predicate string) (name string, attrs []string) {
	e := n.names[predicate]
	prefix := n.prefixes[e.space]
	if !n.onRoot[e.space] {
		attrs = []string{"xmlns:" + prefix, e.space}
	}
	return prefix + ":" + e.local, attrs
}
