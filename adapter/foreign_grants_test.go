package adapter_test

import (
	"fmt"
	"testing"

	"hatband/fedora"
	"hatband/internal/testkit/hatbandtest"
)

// shelf plants a collection that holds another, which holds a book with a page, and a loose item.
func shelf(t *testing.T, s *server) (top, inner, book, page, loose string) {
	t.Helper()
	collection := []string{"islandora:collectionCModel"}
	top = indexed(t, s, foreign{ID: "top", Models: collection})
	inner = indexed(t, s, foreign{ID: "inner", Models: collection, Triples: triple("rel:isMemberOfCollection", top)})
	book = indexed(t, s, foreign{ID: "book", Models: []string{"islandora:bookCModel"}, Triples: triple("rel:isMemberOfCollection", inner)})
	page = indexed(t, s, foreign{ID: "page", Models: []string{"islandora:pageCModel"}, Triples: triple("islandora:isPageOf", book),
		Datastreams: []datastream{mods("Leaf"), scan, picture}})
	loose = indexed(t, s, foreign{ID: "loose", Datastreams: []datastream{mods("Loose"), scan, picture}})
	return top, inner, book, page, loose
}

// remap serves other mappings, and reads the objects under them.
func remap(t *testing.T, s *server, pids []string, entries ...string) {
	t.Helper()
	s.Map(entries...)
	for _, pid := range pids {
		s.Front.Written(t.Context(), pid)
	}
}

func TestGrantsReachForeignObjectsOnceAMappingAsks(t *testing.T) {
	s := hatbandtest.Start(t)
	top, inner, book, page, loose := shelf(t, s)
	all := []string{top, inner, book, page, loose}
	callers := map[string]*client{
		"object":    s.User("object", "collaborator@"+loose),
		"top":       s.User("top", "collaborator-modifier@"+top),
		"direct":    s.User("direct", "collaborator-modifier-container-update-direct-members@"+book),
		"shallow":   s.User("shallow", "collaborator-modifier-container-update-direct-members@"+inner),
		"context":   s.User("context", "collaborator@"+s.Context),
		"moderator": s.User("moderator", "moderator@"+s.Context),
		"manager":   s.User("manager", "administrator@"+s.Context),
		"other":     s.User("other", "collaborator@"+s.NewContext("Other"), "depositor@"+s.Context),
	}
	expect := func(want map[string]string) {
		t.Helper()
		for name, c := range callers {
			if want[name] == "" {
				want[name] = "-, -"
			}
			equal(t, "the page and the loose item to "+name, sight(t, c, page)+", "+sight(t, c, loose), want[name])
		}
	}
	expect(map[string]string{})

	granting := fmt.Sprintf(`{model: "*", grants: true, context: %q, datastreams: [{id: OBJ, closed: true}]}`, s.Context)
	remap(t, s, all, granting)
	expect(map[string]string{"object": "-, OBJ TN", "top": "OBJ TN, -", "direct": "OBJ TN, -",
		"context": "OBJ TN, OBJ TN", "moderator": "OBJ TN, OBJ TN", "manager": "OBJ TN, OBJ TN"})
	equal(t, "members of the book", members(callers["top"], "/ir/container/"+book), "/ir/item/"+page)

	// A grant only lets read.
	record := itemPath(page) + "/md-records/md-record/MODS"
	callers["top"].Put(record, callers["top"].Get(record).OK().String()).Fails(302, "Authorization")

	s.Overwrite(book, datastream{ID: "RELS-EXT", Content: hatbandtest.Rels(book, triple("model:hasModel", "islandora:bookCModel"))})
	s.Front.Written(t.Context(), book)
	equal(t, "the page of a book that has left", sight(t, callers["top"], page), "-")

	// The page is no more open than its book.
	remap(t, s, all, granting, `{model: "islandora:bookCModel", grants: false}`)
	expect(map[string]string{"object": "-, OBJ TN", "context": "-, OBJ TN", "moderator": "-, OBJ TN", "manager": "-, OBJ TN"})

	// Searches close with the reads, before anything is indexed again.
	s.Map(`{model: "*"}`)
	expect(map[string]string{})
}

func TestMappingsNamePIDsAndCollections(t *testing.T) {
	s := hatbandtest.Start(t)
	top, inner, book, page, loose := shelf(t, s)
	listed := indexed(t, s, foreign{ID: "listed", Datastreams: []datastream{picture}})
	lister := indexed(t, s, foreign{ID: "lister", Triples: triple("rel:hasCollectionMember", listed) + triple("rel:isMemberOfCollection", top)})
	all := []string{top, inner, book, page, loose, lister, listed}
	expect := func(what, want string) {
		t.Helper()
		equal(t, what, sight(t, s.Anonymous, page)+", "+sight(t, s.Anonymous, loose)+", "+sight(t, s.Anonymous, listed), want)
	}

	remap(t, s, all, fmt.Sprintf(`{collections: [%q], public: true, datastreams: [{id: OBJ, closed: true}]}`, top))
	expect("one collection open", "TN, -, TN")
	remap(t, s, all, fmt.Sprintf(`{pids: ["info:fedora/%s", %q], public: true}`, loose, page))
	expect("two objects open, but not the book of one", "-, OBJ TN, -")
	remap(t, s, all, allPublic)
	expect("all open", "OBJ TN, OBJ TN, TN")
	s.Map(allPublic, fmt.Sprintf(`{pids: [%q], public: false}`, loose))
	equal(t, "newly named, and not yet indexed again", sight(t, s.Anonymous, loose), "-")

	s.Map(allPublic, fmt.Sprintf(`{collections: [%q], public: false}`, lister))
	equal(t, "listed in a newly named collection", sight(t, s.Anonymous, listed), "-")

	remap(t, s, all, allPublic, fmt.Sprintf(`{collections: [%q], public: false}`, inner))
	expect("one collection closed", "-, OBJ TN, TN")
	// What a move closes leaves the searches at once. What it opens is found once it has been read again.
	move := func(pid, triples string, opened ...string) {
		s.Overwrite(pid, datastream{ID: "RELS-EXT", Group: fedora.Inline, Content: hatbandtest.Rels(pid, triples)})
		for _, id := range append([]string{pid}, opened...) {
			s.Front.Written(t.Context(), id)
		}
	}
	move(lister, triple("rel:hasCollectionMember", listed)+triple("rel:isMemberOfCollection", inner))
	expect("a collection moved into it", "-, OBJ TN, -")
	move(lister, triple("rel:hasCollectionMember", loose)+triple("rel:isMemberOfCollection", inner), listed)
	expect("that collection with another member", "-, -, TN")
	move(book, triple("model:hasModel", "islandora:bookCModel")+triple("rel:isMemberOfCollection", book), page)
	expect("a book moved out", "OBJ TN, -, TN")

	between := indexed(t, s, foreign{ID: "between", Models: []string{"islandora:collectionCModel"}, Triples: triple("rel:isMemberOfCollection", inner)})
	orphan := indexed(t, s, foreign{ID: "orphan", Triples: triple("rel:isMemberOfCollection", between)})
	must(t, s.Fedora.PurgeObject(t.Context(), between, ""))
	s.Front.Written(t.Context(), between)
	equal(t, "below a purged collection", sight(t, s.Anonymous, orphan), "-")
}
