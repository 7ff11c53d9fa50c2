package xmltool

import (
	"context"
	"fmt"
	"net/url"

	"hatband/internal/format/xmlin"
	"hatband/internal/format/xmlout"
)

const bundleNamespace = "urn:hatband:schema-imports:1"

// Bundle gets, once each, the schemas that a schema imports, includes or
// redefines, directly or not: at most 100, of 16 MiB together, and only from
// http and https URLs. Relative ones are resolved against location, which may be
// empty. The result is nil if there are none, and otherwise a document to store
// beside the schema and to pass to [CheckSchema] and [Validate]:
//
//	<imports xmlns="urn:hatband:schema-imports:1" location="URL of the schema">
//	  <schema location="URL">its source, as escaped text</schema>
//	</imports>
func Bundle(ctx context.Context, schema []byte, location string, get func(ctx context.Context, url string) ([]byte, error)) ([]byte, error) {
	set, err := link(schema, location, func(u *url.URL) ([]byte, error) {
		source, err := get(ctx, u.String())
		if err != nil {
			return nil, fmt.Errorf("get the schema %s: %w", shown(u), err)
		}
		return source, nil
	})
	if err != nil || len(set.members) == 1 {
		return nil, err
	}
	var w xmlout.Writer
	w.Declaration()
	w.Open("imports", "xmlns", bundleNamespace, "location", identity(set.members[0].location))
	for _, m := range set.members[1:] {
		w.Leaf("schema", string(m.source), "location", identity(m.location))
	}
	w.Close()
	return w.Bytes(), nil
}

// schemaFiles returns the files that xmllint needs for a schema and its bundle.
func schemaFiles(schema, imports []byte) (map[string][]byte, error) {
	var bundle *xmlin.Element
	if len(imports) > 0 {
		var err error
		if bundle, err = xmlin.ParseBytes(imports); err != nil {
			return nil, unreadable("bundle of schemas", err)
		}
		if !bundle.Is(bundleNamespace, "imports") {
			return nil, fmt.Errorf("%w bundle of schemas: its root is not {%s}imports", ErrInvalid, bundleNamespace)
		}
	}
	set, err := link(schema, bundle.Attr("", "location"), func(u *url.URL) ([]byte, error) {
		for _, e := range bundle.All(bundleNamespace, "schema") {
			if e.Attr("", "location") == identity(u) {
				return []byte(e.Text()), nil
			}
		}
		return nil, fmt.Errorf("%w: the schema imports or includes %s, which was not stored with it", ErrRefused, shown(u))
	})
	if err != nil {
		return nil, err
	}
	return set.files, nil
}

// identity is the form in which a location is stored: without credentials.
func identity(u *url.URL) string {
	plain := *u
	plain.User, plain.Fragment = nil, ""
	return plain.String()
}

// shown is the form of a location for errors: without its query too.
func shown(u *url.URL) string {
	plain := *u
	plain.RawQuery = ""
	return identity(&plain)
}
