// Package sru reads the requests and writes the responses of SRU 1.1 and 1.2.
// It is a part of the service, not a library.
package sru

import (
	"cmp"
	"errors"
	"math"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"hatband/internal/format/cql"
)

// Service describes one searchable list.
type Service struct {
	// Version is "1.1" or "1.2": the answer to a request that names none.
	Version string
	Title   string
	// Schemas are the record schemas on offer. The first is the default, and
	// must be there.
	Schemas []Schema
	Indexes []Index
	// Sets are the context sets of indexes, beyond those that package cql knows.
	Sets []cql.ContextSet
	// DefaultRecords is the size of a page, and MaxRecords the most that a
	// request gets whatever it asks for.
	DefaultRecords, MaxRecords int
	// QueryOptional makes a request without a query list everything. In
	// standard SRU it is an error, or asks for explain if it has no operation.
	QueryOptional bool
	// StatesMaximum makes explain give MaxRecords, which eSciDoc's Java client cannot parse.
	StatesMaximum bool
	// SortPrefix, if set, makes explain list each index that sorts again, as a sort keyword with this prefix.
	SortPrefix string
	// SRW is for clients of eSciDoc's search service. It offers scan, passes over a
	// stylesheet, and gives each diagnostic details, without which they fail.
	SRW bool
}

// Schema is a record schema. A request may give its name or its identifier.
type Schema struct{ Name, Identifier string }

// Index is an index as explain lists it.
type Index struct {
	Name, Title         string
	Sortable, Scannable bool
}

// Request is a searchRetrieve, a scan or an explain request.
type Request struct {
	Explain bool
	// Scan is nil unless that is the operation.
	Scan *Scan
	// Query is nil if everything is asked for.
	Query *cql.Query
	// Offset counts from 0.
	Offset, Limit int
	Schema        Schema
	// Incomplete is set by whoever searches, and makes the answer say that hits may be lacking.
	Incomplete bool

	service          *Service
	version, packing string
}

// Parse reads a request's parameters, and ignores those it does not know. An
// error is a [*cql.Diagnostic], and comes with a Request that can answer it.
func (s *Service) Parse(params url.Values) (*Request, error) {
	r := &Request{service: s, version: s.Version, packing: "xml", Schema: s.Schemas[0]}
	get := func(name string) string { return strings.TrimSpace(params.Get(name)) }

	switch operation := get("operation"); {
	case s.SRW && (operation == "scan" || operation == "" && get("scanClause") != ""):
		r.Scan = new(Scan)
		return r, cmp.Or(r.readFormat(get), r.Scan.read(get))
	case operation == "explain", operation == "" && get("query") == "" && !s.QueryOptional:
		r.Explain = true
	case operation != "" && operation != "searchRetrieve":
		return r, cql.Errorf(cql.UnsupportedOperation, operation, "the operation %q is not supported; use searchRetrieve or explain", operation)
	}
	if err := r.readFormat(get); err != nil || r.Explain {
		return r, err
	}
	if err := r.readPage(get); err != nil {
		return r, err
	}
	return r, r.readQuery(get)
}

func (r *Request) readFormat(get func(string) string) error {
	version := cmp.Or(get("version"), r.version)
	if version == "1" { // as the clients of SCAPE's Fedora 4 connector send
		version = r.version
	}
	if version != "1.1" && version != "1.2" {
		return cql.Errorf(cql.UnsupportedVersion, "1.2", "SRU version %q is not supported; use 1.1 or 1.2", version)
	}
	r.version = version

	packing := cmp.Or(strings.ToLower(get("recordPacking")), r.packing)
	if packing != "xml" && packing != "string" {
		return cql.Errorf(cql.UnsupportedPacking, packing, "the record packing %q is not supported; use xml or string", packing)
	}
	r.packing = packing

	if name := get("recordSchema"); name != "" && name != "default" && !r.Explain {
		i := slices.IndexFunc(r.service.Schemas, func(s Schema) bool { return name == s.Name || name == s.Identifier })
		if i < 0 {
			return cql.Errorf(cql.UnknownSchema, name, "there is no record schema %q; explain lists them", name)
		}
		r.Schema = r.service.Schemas[i]
	}
	switch {
	case get("recordXPath") != "":
		return cql.Errorf(cql.XPathUnsupported, "", "recordXPath is not supported")
	case get("stylesheet") != "" && !r.service.SRW:
		return cql.Errorf(cql.StylesheetsUnsupported, "", "stylesheets are not supported")
	}
	return nil
}

func (r *Request) readPage(get func(string) string) error {
	start, err := count("startRecord", cmp.Or(get("startRecord"), "1"), 1)
	if err != nil {
		return err
	}
	limit, err := count("maximumRecords", cmp.Or(get("maximumRecords"), strconv.Itoa(r.service.DefaultRecords)), 0)
	r.Offset, r.Limit = start-1, min(limit, r.service.MaxRecords)
	return err
}

func count(name, value string, least int) (int, error) {
	n, err := strconv.ParseInt(value, 10, 32)
	if errors.Is(err, strconv.ErrRange) && n > 0 {
		return math.MaxInt32, nil
	}
	if err != nil || int(n) < least {
		return 0, cql.Errorf(cql.UnsupportedParameterValue, name, "%s must be a whole number from %d up, not %q", name, least, value)
	}
	return int(n), nil
}

func (r *Request) readQuery(get func(string) string) (err error) {
	switch query := get("query"); {
	case query != "":
		if r.Query, err = cql.Parse(query); err != nil {
			return err
		}
	case !r.service.QueryOptional:
		return cql.Errorf(cql.MissingParameter, "query", "the parameter query is missing")
	}
	for key := range strings.FieldsSeq(get("sortKeys")) {
		if r.Query == nil {
			r.Query = &cql.Query{}
		}
		r.Query.Sort = append(r.Query.Sort, sortKey(key))
	}
	return nil
}

// sortKey reads SRU 1.1's path,schema,ascending,caseSensitive,missingValue.
func sortKey(s string) cql.SortKey {
	parts := append(strings.Split(s, ","), "", "", "", "")
	key := cql.SortBy(strings.Trim(parts[0], `"`), parts[2] == "0" || parts[2] == "false")
	if parts[3] == "1" || parts[3] == "true" {
		key.Modifiers = append(key.Modifiers, cql.Modifier{Name: "sort.respectcase"})
	}
	if missing := parts[4]; missing != "" {
		name := map[string]string{"highValue": "high", "lowValue": "low", "omit": "omit", "abort": "fail"}[missing]
		key.Modifiers = append(key.Modifiers, cql.Modifier{Name: "sort.missing" + cmp.Or(name, "value")})
	}
	return key
}
