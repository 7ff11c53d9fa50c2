package sru_test

import (
	"errors"
	"net/url"
	"testing"

	"hatband/internal/format/cql"
	"hatband/internal/web/sru"
)

func FuzzParse(f *testing.F) {
	f.Add("operation=searchRetrieve&version=1.1&query=a&startRecord=2&maximumRecords=500&recordSchema=dc&recordPacking=string&sortKeys=title,,0")
	service := &sru.Service{Version: "1.2", Schemas: []sru.Schema{{Name: "dc"}}, DefaultRecords: 10, MaxRecords: 100}
	f.Fuzz(func(t *testing.T, query string) {
		params, _ := url.ParseQuery(query)
		r, err := service.Parse(params)
		if _, diagnosed := errors.AsType[*cql.Diagnostic](err); r == nil || err != nil && !diagnosed {
			t.Fatalf("%v cannot be answered", err)
		}
		if err == nil && (r.Offset < 0 || r.Limit < 0 || r.Limit > service.MaxRecords) {
			t.Errorf("%d records from %d on", r.Limit, r.Offset)
		}
	})
}
