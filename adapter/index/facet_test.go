package index

import (
	"fmt"
	"strings"
	"testing"

	"hatband/adapter/access"
	"hatband/adapter/model"
)

func withSubjects(e Entry, subjects ...string) Entry {
	e.DublinCore = []byte("<dc><subject>" + strings.Join(subjects, "</subject><subject>") + "</subject></dc>")
	return e
}

// counts describes a facet, and checks each count of all against a search.
func counts(t *testing.T, ix *Index, scope access.Scope, text, index string, limit int) (described string) {
	t.Helper()
	facets, err := ix.Facets(t.Context(), scope, query(t, text), limit)
	check(t, err)
	for _, f := range facets {
		for _, v := range f.Values {
			page, err := ix.Search(t.Context(), scope, query(t, "("+text+") and "+v.Clause))
			if err != nil || page.Total != v.Count {
				t.Errorf("%s finds %d (%v), but counts %d", v.Clause, page.Total, err, v.Count)
			}
			if f.Index == index {
				described += fmt.Sprintf("%s=%d ", v.Label, v.Count)
			}
		}
		if f.Index == index && f.More {
			described += "…"
		}
	}
	return strings.TrimSpace(described)
}

func TestFacets(t *testing.T) { onBothStores(t, testFacets) }

func testFacets(t *testing.T, s store) {
	tiff := scan("k:1", "g", "image/tiff", 1)
	ix := s.open(t,
		release(withSubjects(pending("i:1", "", files(tiff, tiff)), "Łódź  City", "łodz city", `Why "*"?`, strings.Repeat("long", 100))),
		withSubjects(revise(release(withSubjects(pending("i:2", ""), "LODZ CITY")), ""), "Secret"),
		withSubjects(pending("i:3", "", files(tiff)), "Secret", "Lodz City"),
		pending("m:1", "", func(o *model.Object) { o.Kind = model.ContentModel }),
	)
	for _, c := range []struct {
		scope              access.Scope
		query, index, want string
		limit              int
	}{
		{anonymous, "*", "dc.subject", `Łódź City=2 Why "*"?=1`, 10},
		{inspector, "*", "dc.subject", `Łódź City=2 Secret=2 …`, 2},
		{inspector, "secret", "dc.subject", `Secret=2 Lodz City=1`, 10},
		{inspector, "*", mimeTypeField.name, "image/tiff=2", 10},
		{inspector, "*", kindField.name, "item=3 content model=1", 10},
		{anonymous, "secret", kindField.name, "", 10},
	} {
		if got := counts(t, ix, c.scope, c.query, c.index, c.limit); got != c.want {
			t.Errorf("%s by %s: got %s, want %s", c.query, c.index, got, c.want)
		}
	}
}

func TestFacetsOfManyHitsStayExact(t *testing.T) { onBothStores(t, testFacetsOfManyHitsStayExact) }

func testFacetsOfManyHitsStayExact(t *testing.T, s store) {
	entries := make([]Entry, facetSample+1000)
	for i := range entries {
		entries[i] = withSubjects(pending(fmt.Sprint("i:", i), ""), []string{"Early", "Late", "Late"}[i/1000])
	}
	ix := s.open(t, entries...)
	for _, want := range []string{"Late=2000 Early=1000 …", "Late=2000 Early=999 …"} {
		if got := counts(t, ix, inspector, "*", "dc.subject", 5); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
		check(t, ix.Remove(t.Context(), "i:0"))
	}
}
