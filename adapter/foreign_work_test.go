package adapter_test

import (
	"fmt"
	"log/slog"
	"strconv"
	"strings"
	"testing"
	"time"

	"hatband/adapter/access"
	"hatband/adapter/closings"
	"hatband/adapter/index"
	"hatband/adapter/model"
	"hatband/fedora"
	"hatband/internal/testkit/faultproxy"
	"hatband/internal/testkit/hatbandtest"
)

var (
	bookModel      = []string{"islandora:bookCModel"}
	newspaperModel = []string{"islandora:newspaperCModel"}
	issueModel     = []string{"islandora:newspaperIssueCModel"}
)

// leaf is an item that [openTo] can try.
func leaf(id, triples string, models ...string) foreign {
	return foreign{ID: id, Models: models, Triples: triples, Datastreams: []datastream{scan, mods("Leaf")}}
}

func hasPage(pid string) string {
	return `<hasPage xmlns="http://www.nsdl.org/ontologies/relationships#" rdf:resource="info:fedora/` + pid + `"/>`
}

// setState changes an object behind Hatband's back.
func setState(t *testing.T, s *server, pid string, state fedora.State) {
	t.Helper()
	_, err := s.Fedora.ModifyObject(t.Context(), pid, fedora.ObjectChange{State: state})
	must(t, err)
}

// caughtUp waits until no entry is due, and so hidden only for the moment.
func caughtUp(t *testing.T, s *server) {
	t.Helper()
	eventually(t, "no entry is due", func() bool {
		var due int
		must(t, s.DB.QueryRowContext(t.Context(), `SELECT count(*) FROM search_object WHERE due = 0`).Scan(&due))
		return due == 0
	})
}

func TestPartIsNeverMoreOpenThanItsWork(t *testing.T) {
	s := hatbandtest.Start(t, hatbandtest.Setting("cache-ttl", "1h"))
	s.Map(allPublic, `{model: "site:hidden", public: false}`, `{model: "site:album", work: true}`,
		`{model: "site:leaf", partOf: ["http://example.org/terms#in"]}`, `{model: "site:box", hasPart: ["http://example.org/terms#holds"]}`)
	to := func(predicate, id string) string { return triple(predicate, s.PID(id)) }
	own := func(name, id string) string { return to(name+` xmlns="http://example.org/terms#"`, id) }
	const closed = fedora.Inactive
	draft, released := s.Admin.Put("/ir/item", s.Item("Draft")).OK(), s.Admin.Put("/ir/item", s.Item("Released")).OK()
	s.Admin.Publish(released.Href())

	works := []foreign{
		{ID: "open", Models: bookModel},
		{ID: "book", Models: bookModel, Triples: "<islandora:isViewableByRole>staff</islandora:isViewableByRole>"},
		{ID: "unmapped", Models: []string{"site:hidden"}},
		{ID: "governed", Triples: to("hydra:isGovernedBy", "nobody")},
		{ID: "plain", State: closed},
		{ID: "album", Models: []string{"site:album"}, State: closed, Triples: to("rel:hasMember", "named-by-a-work")},
		{ID: "set", Models: []string{"islandora:collectionCModel"}, State: closed, Triples: to("rel:hasPart", "named-by-a-collection")},
		{ID: "batch", Models: []string{"afmodel:Batch"}},
		{ID: "paper", Models: newspaperModel, State: closed},
		{ID: "issue", Models: issueModel, Triples: to("rel:isMemberOf", "paper")},
		{ID: "stray-issue", Models: issueModel, Triples: to("rel:isMemberOf", "nothing")},
		{ID: "ring1", Triples: to("rel:isPartOf", "ring2")},
		{ID: "ring2", Triples: to("rel:isPartOf", "ring1") + to("rel:isPartOf", "in-an-open-ring")},
		{ID: "ring3", Triples: to("rel:isPartOf", "ring4")},
		{ID: "ring4", Triples: to("rel:isPartOf", "ring3") + to("rel:isPartOf", "plain")},
		{ID: "monograph", Triples: hasPage(s.PID("named-by-an-open-work"))},
		{ID: "volume", Triples: hasPage(s.PID("named-at-depth"))},
		{ID: "box", Models: []string{"site:box"}, State: closed, Triples: own("holds", "volume")},
		{ID: "list", State: closed, Triples: to("rel:hasMember", "named-as-a-member")},
		{ID: "deep0", State: closed},
	}
	for n := 1; n <= 12; n++ {
		works = append(works, foreign{ID: "deep" + strconv.Itoa(n), Triples: to("rel:isPartOf", "deep"+strconv.Itoa(n-1))})
	}
	parts := map[bool][]foreign{
		true: {
			leaf("of-an-open-book", to("islandora:isPageOf", "open")),
			leaf("in-a-closed-collection", to("rel:isMemberOfCollection", "set")+to("rel:isMemberOf", "set")),
			leaf("in-a-missing-collection", to("rel:isMemberOfCollection", "nothing")+to("rel:isMemberOf", "nothing")),
			leaf("member-of-no-work", to("rel:isMemberOf", "plain")),
			leaf("in-a-batch", to("rel:isPartOf", "batch")),
			leaf("in-an-open-ring", to("rel:isPartOf", "ring1")),
			leaf("of-a-release", triple("rel:isPartOf", released.ID())),
			leaf("named-by-an-open-work", "", "model:page"),
			leaf("named-by-a-collection", ""),
			leaf("named-as-a-member", ""),
		},
		false: {
			leaf("page", to("islandora:isPageOf", "book")),
			leaf("member-of-a-book", to("rel:isMemberOf", "book")),
			leaf("constituent", to("rel:isConstituentOf", "plain")),
			leaf("of-two-works", to("rel:isConstituentOf", "open")+to("rel:isConstituentOf", "book")),
			leaf("of-an-unmapped-work", to("rel:isPartOf", "unmapped")),
			leaf("of-a-governed-work", to("rel:isPartOf", "governed")),
			leaf("of-a-missing-work", to("islandora:isPageOf", "nothing")),
			leaf("of-an-issue", to("islandora:isPageOf", "issue")),
			leaf("of-a-stray-issue", to("islandora:isPageOf", "stray-issue")),
			leaf("in-a-closed-ring", to("rel:isPartOf", "ring3")),
			leaf("far-down", to("rel:isPartOf", "deep12")),
			leaf("of-a-draft", triple("rel:isPartOf", draft.ID())),
			leaf("by-the-sites-predicate", own("in", "plain"), "site:leaf"),
			leaf("named-by-a-work", ""),
			leaf("named-at-depth", ""),
			leaf("named-by-none", "", "model:page"),
		},
	}
	// The parts come first, so the index must correct itself.
	for _, e := range append(append(parts[true], parts[false]...), works...) {
		indexed(t, s, e)
	}
	caughtUp(t, s)
	for open, cases := range parts {
		for _, e := range cases {
			equal(t, e.ID+" is public", openTo(t, s.Anonymous, s.PID(e.ID)), open)
		}
	}
	equal(t, "leaves counted", hits(s.Anonymous, "/ir/items", "leaf"), strconv.Itoa(len(parts[true])))
	equal(t, "members of the open book", members(s.Anonymous, "/ir/container/"+s.PID("open")), itemPath(s.PID("of-an-open-book")))
	equal(t, "the issue", s.Anonymous.Get("/ir/container/"+s.PID("issue")).Exception(), "Authentication")
	s.Admin.Get(itemPath(s.PID("of-an-issue"))).OK().Contains("because of its work " + s.PID("paper") + ": it is inactive")
	s.Admin.Get(filePath(s.PID("page"), "OBJ")).OK()

	s.Proxy.Reset()
	s.Anonymous.Get(itemPath(s.PID("in-a-missing-collection"))).OK()
	s.Anonymous.Get(itemPath(s.PID("far-down")))
	equal(t, "calls for cached reads", len(s.Proxy.Calls()), 0)

	s.Admin.Publish(draft.Href())
	s.Admin.Task(released.Href(), "withdraw", "<withdraw-comment>Gone</withdraw-comment>").OK()
	equal(t, "the part of a withdrawn item", openTo(t, s.Anonymous, s.PID("of-a-release")), false)
	caughtUp(t, s)
	equal(t, "the part of a new release", openTo(t, s.Anonymous, s.PID("of-a-draft")), true)
}

// shown is what the public gets of the leaves: the file of one, their count in a search, and that in a facet.
func shown(t *testing.T, s *server, pid string) string {
	t.Helper()
	facets, err := s.Repository.Facets(t.Context(), access.Caller{}, index.Query{Limit: 1}, 10)
	must(t, err)
	counted := 0
	for _, facet := range facets {
		for _, v := range facet.Values {
			if v.Value == "site:leaf" {
				counted = v.Count
			}
		}
	}
	return fmt.Sprint(s.Anonymous.Get(filePath(pid, "OBJ")).Status == 200, " ", hits(s.Anonymous, "/ir/items", "leaf"), " ", counted)
}

func TestClosingAWorkInFedoraClosesItsParts(t *testing.T) {
	s := following(t, "1h")
	paper := s.Plant(foreign{ID: "paper", Models: newspaperModel})
	issue := s.Plant(foreign{ID: "issue", Models: issueModel, Triples: triple("rel:isMemberOf", paper) + hasPage(s.PID("2"))})
	page := s.Plant(leaf("1", triple("islandora:isPageOf", issue), "site:leaf"))
	named := s.Plant(leaf("2", "", "site:leaf"))
	becomes := func(want string) {
		t.Helper()
		eventually(t, want, func() bool { return shown(t, s, page) == want && shown(t, s, named) == want })
	}
	becomes("true 2 2")
	setState(t, s, paper, fedora.Inactive)
	becomes("false 0 0")
	setState(t, s, paper, fedora.Active)
	becomes("true 2 2")

	// A closed work takes the pages in, and gives them up.
	vault := s.Plant(foreign{ID: "vault", State: fedora.Inactive, Triples: hasPage(issue)})
	becomes("false 0 0")
	s.Overwrite(vault, datastream{ID: "RELS-EXT", Content: hatbandtest.Rels(vault, "")})
	becomes("true 2 2")
}

func TestWorkHidesItsPartsInTheWriteThatClosesIt(t *testing.T) {
	s := hatbandtest.Start(t, hatbandtest.Empty(), hatbandtest.Setting("cache-ttl", "1h"))
	s.Map(allPublic)
	paper := indexed(t, s, foreign{ID: "paper", Models: newspaperModel, Datastreams: []datastream{mods("Gazette")}})
	issue := indexed(t, s, foreign{ID: "issue", Models: issueModel, Triples: triple("rel:isMemberOf", paper)})
	page := indexed(t, s, leaf("1", triple("islandora:isPageOf", issue), "site:leaf"))

	// No part can be read again, so none leaves the searches that way.
	s.Proxy.Refuse(func(c faultproxy.Call) bool { return strings.Contains(c.Path, page) }, 503).Always()
	s.Overwrite(paper, mods("Herald"))
	s.Front.Written(t.Context(), paper)
	equal(t, "after a change that closes nothing", hits(s.Anonymous, "/ir/items", "leaf"), "1")
	setState(t, s, paper, fedora.Inactive)
	s.Front.Written(t.Context(), paper)
	equal(t, "after its newspaper was closed", hits(s.Anonymous, "/ir/items", "leaf"), "0")
}

func TestLostWorkOpensNoPart(t *testing.T) {
	s := hatbandtest.Start(t, hatbandtest.Following(), hatbandtest.Setting("cache-ttl", "300ms"), hatbandtest.Setting("compare-every", "500ms"))
	s.Map(allPublic)
	work := s.Plant(foreign{ID: "work", Triples: hasPage(s.PID("2"))})
	page, named := s.Plant(leaf("1", triple("islandora:isPageOf", work), "site:leaf")), s.Plant(leaf("2", "", "site:leaf"))
	becomes := func(want string) {
		t.Helper()
		eventually(t, want, func() bool { return shown(t, s, page) == want && shown(t, s, named) == want })
	}
	says := func(reason string) {
		t.Helper()
		for _, pid := range []string{page, named} {
			eventually(t, reason, func() bool { return strings.Contains(s.Admin.Get(itemPath(pid)).String(), work+": "+reason) })
		}
		caughtUp(t, s)
		becomes("false 0 0")
	}
	comesTo(t, s.Admin, `"/id"="`+work+`"`, "1")
	becomes("true 2 2")

	s.Proxy.Refuse(func(c faultproxy.Call) bool { return strings.Contains(c.Path, work) }, 401).Always()
	s.Front.Written(t.Context(), work)
	says("it cannot be read")
	s.Proxy.Reset()
	becomes("true 2 2")

	must(t, s.Fedora.PurgeObject(t.Context(), work, ""))
	comesTo(t, s.Admin, `"/id"="`+work+`"`, "0")
	says("it does not exist")
	s.Plant(foreign{ID: "successor", Triples: hasPage(named)})
	eventually(t, "open in another work", func() bool { return shown(t, s, named) == "true 1 1" })
}

// A rebuild reads a batch of objects before it writes any.
func TestPartThatIsIndexedBesideTheWorkThatNamesIt(t *testing.T) {
	s := hatbandtest.Start(t, hatbandtest.Empty())
	s.Map(allPublic)
	ids := []string{s.Plant(leaf("a", "")), s.PID("b"), s.Plant(leaf("c", ""))}
	s.Plant(foreign{ID: "b", State: fedora.Inactive, Triples: hasPage(ids[0]) + hasPage(ids[2])})
	failed, err := s.Commands.IndexCopies(t.Context(), ids, func(string) *fedora.Object { return nil })
	must(t, err)
	equal(t, "failed, and found by the public", fmt.Sprint(len(failed), " ", hits(s.Anonymous, "/ir/items", "leaf")), "0 0")
	equal(t, "found by the administrator", hits(s.Admin, "/ir/items", "leaf"), "2")
}

func TestEmbargoOfAWorkEndsForItsParts(t *testing.T) {
	s := hatbandtest.Start(t, hatbandtest.Empty(), hatbandtest.Setting("cache-ttl", "1h"))
	s.Map(allPublic)
	end := time.Now().Add(2 * time.Second)
	book := indexed(t, s, foreign{ID: "book", Triples: "<embargo:embargo-until>" + end.Format(time.RFC3339Nano) + "</embargo:embargo-until>"})
	page := indexed(t, s, leaf("1", triple("islandora:isPageOf", book)))
	comesTo(t, s.Anonymous, "leaf", "1")
	equal(t, "found before the end", time.Now().Before(end), false)
	equal(t, "after the end", openTo(t, s.Anonymous, page), true)
}

func TestRestoreOfAWorkOrAGovernorOpensNothing(t *testing.T) {
	s := hatbandtest.Start(t, hatbandtest.Empty(), hatbandtest.Setting("cache-ttl", "1h"))
	s.Map(allPublic)
	for _, predicate := range []string{"islandora:isPageOf", "hydra:isGovernedBy"} {
		_, name, _ := strings.Cut(predicate, ":")
		above := indexed(t, s, foreign{ID: name, Datastreams: []datastream{rights("rightsMetadata", publicRead), rights("defaultRights", publicRead)}})
		pid := indexed(t, s, leaf(name+"-leaf", triple(predicate, above)))
		equal(t, name+" at first", openTo(t, s.Anonymous, pid), true)

		// The state store knows of a closing that is later than all that Fedora has.
		must(t, closings.New(s.DB, slog.Default()).Put(t.Context(), model.Closing{Object: above, Date: time.Now().Add(time.Hour), Hidden: true}))
		s.Front.Written(t.Context(), above)
		equal(t, name+" after the restore", openTo(t, s.Anonymous, pid), false)
	}
}
