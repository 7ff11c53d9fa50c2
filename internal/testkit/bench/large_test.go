//go:build linux

package bench

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"time"

	"hatband/fedora"
)

// cardsPerPage is the console's.
const cardsPerPage = 24

// A visit asks the console for a page, which must hold the texts.
type visit struct {
	name, path string
	// loggedIn makes it that of the depositor, who has grants, and not the public's.
	loggedIn bool
	texts    []string
}

// visits are the same in each library, but for its sizes.
func (l library) visits() []visit {
	public := func(name, path string, texts ...string) visit { return visit{name, "/" + path, false, texts} }
	staff := func(name, path string, texts ...string) visit { return visit{name, "/" + path, true, texts} }
	object := func(id string) string { return "objects/" + id }
	last := func(n int) string { return fmt.Sprint("page=", (n+cardsPerPage-1)/cardsPerPage) }
	link := func(id string, n int) string { return fmt.Sprintf(`/objects/%s:%s%d"`, librarySpace, id, n) }
	// The last page but one has neighbours on both sides.
	late := l.pages - 1
	return []visit{
		public("Collection by title", object(collection), captionAt(0)),
		public("Collection by title, last page", object(collection)+"?"+last(l.members), captionAt(l.members-1)),
		public("Collection by date", object(collection)+"?order=date", fmt.Sprint(firstYear)),
		public("Collection as arranged", object(collection)+"?order=arranged", link("", 1)),
		public("Collection as arranged, last page", object(collection)+"?order=arranged&"+last(l.members), link("", l.members)),
		staff("Collection, with a grant on it", object(collection), captionAt(0)),
		public("Its last member", object(fmt.Sprint(librarySpace, ":", l.members)), "The library", "The collection of headgear"),
		public("Islandora book", object(book), link("page", 1)),
		public("A page of it", object(fmt.Sprint(librarySpace, ":page", late)), link("page", late-1), link("page", late+1)),
		public("Kramerius book", object(monograph), link("leaf", 1)),
		public("A page of that", object(fmt.Sprint(librarySpace, ":leaf", late)), link("leaf", late-1), link("leaf", late+1)),
		public("The collection that holds all three", object(root), collection, book, monograph),
		public("A search that finds them", "search?q=headgear", collection, book, monograph),
		public("The home page", "", librarySpace+":"),
		staff("Container of Hatband's own", object(l.Container), title(0)),
		staff("That container, last page", object(l.Container)+"?"+last(l.members), title(l.members-1)),
		staff("The last member of that", object(l.Items[l.members-1]), "The box of headgear"),
		staff("A search that finds it", "search?q=headgear", l.Container),
	}
}

// A visitor times the pages of one library.
type visitor struct {
	library
	public, depositor peer
}

// arrive waits for a server with the flags.
func (v *visitor) arrive(flags ...string) {
	v.depositor = v.hatband(flags...)
	v.public = newPeer(v.depositor.base, "", "")
}

func (v *visitor) open(page visit) float64 {
	p := v.public
	if page.loggedIn {
		p = v.depositor
	}
	_, took := v.call(p, http.MethodGet, page.path, "", page.texts...)
	return took
}

// front writes to Fedora through the server, which indexes the change before it answers.
func (v *visitor) front() *fedora.Client {
	client, err := fedora.New(fedora.Config{URL: v.public.base + "/fedora", User: v.fedora.user, Password: v.fedora.password})
	v.check(err)
	return client
}

// large compares the console's pages in a library with those in one a tenth of its size.
func (r *run) large() {
	members := max(r.items/5, years)
	small, large := &visitor{library: r.library(members)}, &visitor{library: r.library(10 * members)}
	baseline := fmt.Sprintf("%d members, not %d", small.members, large.members)
	// compare times the visits with these names, or all, each after a step that is not timed.
	compare := func(when string, limit target, warmUps, rounds int, before func(*visitor, visit), names ...string) {
		for i, page := range large.visits() {
			if len(names) > 0 && !slices.Contains(names, page.name) {
				continue
			}
			side := func(v *visitor) func() float64 {
				page := v.visits()[i]
				return func() float64 {
					before(v, page)
					return v.open(page)
				}
			}
			s := inTurns(warmUps, rounds, side(large), side(small))
			r.add(row{page.name + ": " + when, "ms", s[0], s[1], baseline, limit})
		}
	}
	arrive := func(flags ...string) {
		small.arrive(flags...)
		large.arrive(flags...)
	}
	twice := target{atMost: 2}

	arrive()
	compare("warm", twice, 5, r.requests, func(*visitor, visit) {})

	writes := 0
	compare("after a write to a member", twice, 1, 5*r.rounds, func(v *visitor, _ visit) {
		writes++
		label := fmt.Sprint("Label ", writes)
		_, err := v.front().ModifyObject(r.Context(), librarySpace+":2", fedora.ObjectChange{Label: &label})
		r.check(err)
	}, "Collection by title", "Collection by title, last page", "Collection, with a grant on it", "The home page")
	compare("after it gains a member", twice, 1, 5*r.rounds, func(v *visitor, page visit) {
		v.withoutGuest()
		v.open(page)
		_, err := v.front().Ingest(r.Context(), v.photograph(v.members+1).Object(librarySpace), "")
		r.check(err)
	}, "Collection by title", "Collection as arranged", "Collection, with a grant on it")
	small.withoutGuest()
	large.withoutGuest()

	arrive("--cache-ttl", r.period.String())
	compare("after cache-ttl", twice, 1, 2*r.rounds+1, func(*visitor, visit) { time.Sleep(r.period) })

	compare("first after a start", target{}, 0, r.rounds, func(v *visitor, _ visit) {
		v.stopServer()
		v.arrive()
	})
}

// withoutGuest purges the member that the collection has gained, if it has.
func (v *visitor) withoutGuest() {
	err := v.front().PurgeObject(v.Context(), fmt.Sprint(librarySpace, ":", v.members+1), "")
	if !errors.Is(err, fedora.ErrNotFound) {
		v.check(err)
	}
}
