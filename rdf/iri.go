package rdf

import (
	"regexp"
	"strings"
)

// isAbsolute reports whether iri starts with a scheme.
func isAbsolute(iri string) bool {
	for i := range len(iri) {
		switch c := iri[i]; {
		case 'a' <= c && c <= 'z', 'A' <= c && c <= 'Z':
		case i > 0 && ('0' <= c && c <= '9' || c == '+' || c == '-' || c == '.'):
		default:
			return i > 0 && c == ':'
		}
	}
	return false
}

var iriPattern = regexp.MustCompile(`(?s)^([A-Za-z][A-Za-z0-9+.-]*:)?(//[^/?#]*)?([^?#]*)(\?[^#]*)?(#.*)?$`)

// iriParts are the five components of RFC 3986, each with its delimiter.
type iriParts struct{ scheme, authority, path, query, fragment string }

func splitIRI(iri string) iriParts {
	m := iriPattern.FindStringSubmatch(iri) // the pattern matches every string
	return iriParts{m[1], m[2], m[3], m[4], m[5]}
}

// resolve follows RFC 3986, 5.2. net/url would escape the characters outside
// ASCII, and so name a different resource.
func resolve(base, reference string) string {
	if base == "" || isAbsolute(reference) {
		return reference
	}
	b, r := splitIRI(base), splitIRI(reference)
	switch {
	case r.authority != "":
		b.authority = r.authority
	case r.path == "" && r.query == "":
		r.path, r.query = b.path, b.query
	case r.path == "":
		r.path = b.path
	case r.path[0] == '/':
	case b.authority != "" && b.path == "":
		r.path = "/" + r.path
	default:
		r.path = b.path[:strings.LastIndexByte(b.path, '/')+1] + r.path
	}
	return b.scheme + b.authority + removeDots(r.path) + r.query + r.fragment
}

func removeDots(path string) string {
	relative, rooted := strings.CutPrefix(path, "/")
	segments := strings.Split(relative, "/")
	var kept []string
	for i, segment := range segments {
		if segment == ".." && len(kept) > 0 {
			kept = kept[:len(kept)-1]
		}
		if segment != "." && segment != ".." {
			kept = append(kept, segment)
		} else if i == len(segments)-1 {
			kept = append(kept, "")
		}
	}
	if rooted {
		return "/" + strings.Join(kept, "/")
	}
	return strings.Join(kept, "/")
}
