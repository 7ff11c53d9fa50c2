package sru

import (
	"cmp"
	"net/url"
	"strconv"
	"strings"

	"hatband/internal/format/cql"
	"hatband/internal/format/xmlout"
)

const explainNamespace = "http://explain.z3950.org/dtd/2.0/"

// Explanation returns the explainResponse of the service at the given address.
func (r *Request) Explanation(address *url.URL) []byte {
	s := r.service
	var x xmlout.Writer
	x.Open("explain", "xmlns", explainNamespace)

	x.Open("serverInfo", "protocol", "SRU", "version", r.version, "transport", address.Scheme)
	x.Leaf("host", address.Hostname())
	x.Leaf("port", cmp.Or(address.Port(), map[string]string{"http": "80", "https": "443"}[address.Scheme]))
	x.Leaf("database", strings.TrimPrefix(address.Path, "/"))
	x.Close()

	x.Open("databaseInfo")
	x.Leaf("title", s.Title)
	x.Close()

	s.writeIndexes(&x)

	x.Open("schemaInfo")
	schemas := s.Schemas
	if s.SRW {
		schemas = schemas[:1] // eSciDoc's Java client can parse no more.
	}
	for _, schema := range schemas {
		x.Open("schema", "identifier", schema.Identifier, "name", schema.Name, "retrieve", "true", "sort", "false")
		x.Leaf("title", schema.Name)
		x.Close()
	}
	x.Close()

	x.Open("configInfo")
	x.Leaf("default", strconv.Itoa(s.DefaultRecords), "type", "numberOfRecords")
	if s.StatesMaximum {
		x.Leaf("setting", strconv.Itoa(s.MaxRecords), "type", "maximumRecords")
	}
	x.Close()
	x.Close()

	w := r.open("explainResponse")
	r.writeRecord(w, explainNamespace, Record{Data: x.Bytes()}, 1)
	w.Close()
	return w.Bytes()
}

func (s *Service) writeIndexes(x *xmlout.Writer) {
	x.Open("indexInfo")
	known := map[string]bool{}
	for _, set := range append(cql.ContextSets(), s.Sets...) {
		known[set.Name] = true
		x.Empty("set", "name", set.Name, "identifier", set.Identifiers[0])
	}
	for _, index := range s.Indexes {
		x.Open("index", "search", "true", "scan", strconv.FormatBool(s.SRW && index.Scannable), "sort", strconv.FormatBool(index.Sortable))
		x.Leaf("title", cmp.Or(index.Title, index.Name))
		x.Open("map")
		if set, name, _ := strings.Cut(index.Name, "."); known[set] {
			x.Leaf("name", name, "set", set)
		} else {
			x.Leaf("name", index.Name)
		}
		x.Close()
		x.Close()
	}
	for _, index := range s.Indexes {
		if index.Sortable && s.SortPrefix != "" {
			x.Leaf("sortKeyword", s.SortPrefix+strings.TrimPrefix(index.Name, "/"))
		}
	}
	x.Close()
}
