package adapter_test

import (
	"database/sql"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"hatband/adapter/access"
	"hatband/adapter/index"
	"hatband/adapter/model"
	"hatband/internal/format/cql"
	"hatband/internal/testkit/faultproxy"
	"hatband/internal/testkit/hatbandtest"
)

func TestFacetsAreLabelled(t *testing.T) {
	s := hatbandtest.Start(t)
	item := s.Item("Map")
	item.Context = s.NewContext("Old maps")
	s.Admin.Publish(s.Admin.Put("/ir/item", item).OK().Href())
	s.Admin.Put("/ir/item", s.Item("Unreleased")).OK()

	facets, err := s.Repository.Facets(t.Context(), access.Caller{}, index.Query{Kinds: []model.Kind{model.Item}}, 10)
	must(t, err)
	equal(t, "contexts", fmt.Sprint(facets[0].Values), fmt.Sprint([]index.FacetValue{
		{Value: item.Context, Label: "Old maps", Clause: `"/properties/context/id" == "` + item.Context + `"`, Count: 1},
	}))
}

// titled lists the items that a caller finds by a word of their title.
func titled(t *testing.T, s *server, c access.Caller, word string) string {
	t.Helper()
	q, err := cql.Parse(`"/title" = ` + word + ` and dc.title = ` + word + ` sortBy "/id"`)
	must(t, err)
	page, err := s.Repository.Search(t.Context(), c, index.Query{CQL: q, Context: s.Context, Limit: 10})
	must(t, err)
	var found []string
	for _, o := range page.Objects {
		found = append(found, o.ID)
	}
	return strings.Join(found, " ")
}

func TestSurrogateIsFoundByItsOriginalsPublicTitle(t *testing.T) {
	s := hatbandtest.Start(t)
	original := s.Admin.Put("/ir/item", s.Item("Alpha")).OK()
	s.Admin.Publish(original.Href())
	surrogate := func(origin string) string {
		item := s.Item("")
		item.Origin = origin
		made := s.Admin.Put("/ir/item", item).OK()
		s.Admin.Publish(made.Href())
		return made.ID()
	}
	following, fixed := surrogate(original.Href()), surrogate(original.Href()+":1")
	expect := func(word string, ids ...string) {
		t.Helper()
		equal(t, word, titled(t, s, access.Caller{}, word), strings.Join(ids, " "))
	}

	retitle(t, s.Admin, original.Href(), "Alpha", "Beta").OK()
	expect("alpha", original.ID(), following, fixed)
	expect("beta")
	s.Admin.Publish(original.Href())
	expect("alpha", fixed)
	expect("beta", original.ID(), following)

	retitle(t, s.Admin, original.Href(), "Beta", "Gamma").OK()
	s.Admin.Task(original.Href(), "withdraw", "<withdraw-comment>Wrong</withdraw-comment>").OK()
	// A withdrawn item keeps the records of its releases open, and no others.
	expect("alpha", fixed)
	expect("beta", original.ID(), following)
	expect("gamma")
}

func TestRebuildMendsADamagedIndex(t *testing.T) {
	s := hatbandtest.Start(t)
	// Such a record is too large to wait for others before it gets postings.
	item := s.Item("Alpha")
	item.Specific = "<note>" + strings.Repeat("word ", 50_000) + "</note>"
	id := s.Admin.Put("/ir/item", item).OK().ID()
	must(t, s.DB.Update(t.Context(), func(tx *sql.Tx) error {
		_, err := tx.ExecContext(t.Context(), `UPDATE search_block SET postings = substr(postings, 2)`)
		return err
	}))
	s.Restart()
	if _, err := s.Repository.Search(t.Context(), access.System, index.Query{Limit: 1}); err == nil || !strings.Contains(err.Error(), "hatband index rebuild") {
		t.Fatalf("a search of the damaged index: %v", err)
	}
	// Fedora also holds the objects of all other tests.
	s.Proxy.Alter(faultproxy.Match(http.MethodGet, "/objects"), func(r *http.Request) {
		query := r.URL.Query()
		query.Set("query", "pid~"+s.Namespace+":*")
		r.URL.RawQuery = query.Encode()
	}).Always()
	rebuilt, err := s.Commands.RebuildIndex(t.Context(), nil)
	must(t, err)
	equal(t, "objects", rebuilt.Indexed, len([]string{s.Unit, s.Context, s.Model, id}))
	equal(t, "hits", titled(t, s, access.System, "alpha"), id)
}
