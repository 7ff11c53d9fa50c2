package adapter_test

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"hatband/adapter/access"
	"hatband/adapter/index"
	"hatband/adapter/model"
	"hatband/fedora"
	"hatband/internal/testkit/hatbandtest"
)

var collectionModel = []string{"islandora:collectionCModel"}

// localIDs lists objects without their namespace, and a missing one as a dash.
func localIDs(objects ...*model.Object) string {
	ids := make([]string, len(objects))
	for i, o := range objects {
		if ids[i] = "-"; o != nil {
			_, ids[i], _ = strings.Cut(o.ID, ":")
		}
	}
	return strings.Join(ids, " ")
}

func TestStatedMembersAreListedOnlyOnRequest(t *testing.T) {
	s := hatbandtest.Start(t, hatbandtest.Setting("cache-ttl", "1h"))
	s.Map(allPublic)
	in := func(id string) string { return triple("rel:isMemberOfCollection", s.PID(id)) }
	for _, e := range []foreign{
		{ID: "hidden", Models: collectionModel, State: fedora.Inactive},
		{ID: "top", Models: collectionModel, Triples: in("hidden")},
		{ID: "hats", Models: collectionModel, Triples: in("top")},
		{ID: "book", Models: bookModel, Triples: in("top")},
		{ID: "page", Triples: triple("islandora:isPageOf", s.PID("book"))},
		{ID: "100", Triples: in("hats")},
		{ID: "99", Triples: in("hats")},
		{ID: "50", Triples: in("hats"), State: fedora.Inactive},
		{ID: "9", Triples: in("hats")},
	} {
		indexed(t, s, e)
	}
	ctx, public, hats := t.Context(), access.Caller{}, model.Ref{ID: s.PID("hats")}
	found := func(c access.Caller, q index.Query) string {
		q.Limit = 100
		page, err := s.Repository.Search(ctx, c, q)
		must(t, err)
		for _, o := range page.Objects {
			equal(t, "members listed with "+o.ID, len(o.Members), 0)
		}
		return localIDs(page.Objects...)
	}
	place := func(c access.Caller, member string) string {
		p, err := s.Repository.Place(ctx, c, hats, s.PID(member))
		must(t, err)
		return fmt.Sprint(p.Number, " of ", p.Total, ": ", localIDs(p.Previous, p.Next))
	}

	t.Run("reads", func(t *testing.T) {
		o, err := s.Repository.Retrieve(ctx, public, hats)
		must(t, err)
		equal(t, "members listed", len(o.Members), 0)
		equal(t, "hits", found(public, index.Query{MemberOf: s.PID("top")}), "book hats")
	})
	t.Run("documents", func(t *testing.T) {
		for _, path := range []string{"/ir/container/" + hats.ID, "/ir/container/" + hats.ID + "/struct-map", "/trident/items/" + hats.ID + "?schema=METS"} {
			doc := s.Anonymous.Get(path).OK().Body
			var named []string
			for _, match := range regexp.MustCompile(`/items?/`+s.Namespace+`:(\d+)"`).FindAllSubmatch(doc, -1) {
				named = append(named, string(match[1]))
			}
			equal(t, "members in "+path, strings.Join(named, " "), "9 99 100")
		}
	})
	t.Run("places", func(t *testing.T) {
		equal(t, "first", place(public, "9"), "1 of 3: - 99")
		equal(t, "after a closed one", place(public, "99"), "2 of 3: 9 100")
		equal(t, "the same for staff", place(access.System, "99"), "3 of 4: 50 100")
		equal(t, "last", place(public, "100"), "3 of 3: 99 -")
		equal(t, "closed", place(public, "50"), "0 of 3: - -")
		equal(t, "no member", place(public, "page"), "0 of 3: - -")
		_, err := s.Repository.Place(ctx, public, model.Ref{ID: s.PID("hidden")}, s.PID("top"))
		equal(t, "in a closed container", model.CodeOf(err), model.ErrUnauthenticated)
	})
	t.Run("roots", func(t *testing.T) {
		equal(t, "the public's", found(public, index.Query{Roots: true}), "top")
		equal(t, "staff's", found(access.System, index.Query{Roots: true}), "hidden")
	})
	t.Run("facets", func(t *testing.T) {
		facets, err := s.Repository.Facets(ctx, public, index.Query{MemberOf: s.PID("top")}, 10)
		must(t, err)
		var labels []string
		for _, f := range facets {
			for _, v := range f.Values {
				if f.Index == index.ModelFacet || f.Index == index.ContextFacet {
					labels = append(labels, v.Label)
				}
			}
		}
		slices.Sort(labels)
		equal(t, "labels", strings.Join(labels, ", "), "Book, Collection, Existing objects")
	})
	t.Run("parts", func(t *testing.T) {
		equal(t, "items", found(public, index.Query{Kinds: []model.Kind{model.Item}}), "page 100 99 9")
		equal(t, "but for parts", found(public, index.Query{Kinds: []model.Kind{model.Item}, NoParts: true}), "100 99 9")
	})
}

func TestPagesCallFedoraNoMoreForALongerBook(t *testing.T) {
	s := hatbandtest.Start(t, hatbandtest.Alone(), hatbandtest.Setting("cache-ttl", "1h"))
	const pagesAreMembers = `{model: "model:monograph", hasMember: ["http://www.nsdl.org/ontologies/relationships#hasPage"]}`
	s.Map(allPublic, pagesAreMembers)
	// Both have more pages than the console shows at a time.
	for book, pages := range map[string]int{"short": 26, "long": 52} {
		var named strings.Builder
		for n := range pages {
			named.WriteString(hasPage(s.PID(fmt.Sprint(book, n))))
		}
		indexed(t, s, foreign{ID: book + "-shelf", Models: collectionModel})
		indexed(t, s, foreign{ID: book, Models: []string{"model:monograph"}, Triples: triple("rel:isMemberOfCollection", s.PID(book+"-shelf")) + named.String()})
		for n := range pages {
			indexed(t, s, foreign{ID: fmt.Sprint(book, n), Label: "Leaf", Models: []string{"model:page"}})
		}
	}
	// calls counts those of a first request.
	calls := func(id, link string) int {
		s.Restart()
		s.Proxy.Reset()
		s.Anonymous.Get("/objects/" + s.PID(id)).OK().Contains("/objects/" + s.PID(link) + `"`)
		return len(s.Proxy.Calls())
	}
	equal(t, "calls for a book", calls("long", "long0"), calls("short", "short0"))
	equal(t, "calls for a page", calls("long20", "long21"), calls("short20", "short21"))
	equal(t, "calls for its collection", calls("long-shelf", "long"), calls("short-shelf", "short"))
}
