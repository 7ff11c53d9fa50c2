package leaks

import (
	"crypto/sha256"
	"net/http"
	"slices"
	"strings"
	"testing"

	"hatband/internal/testkit/hatbandtest"
	"hatband/internal/testkit/proof/actor"
)

// TestEveryRoute has its parts share one site, which takes a hundred writes to plant.
func TestEveryRoute(t *testing.T) {
	s := newSite(t)
	var reads, changes []route
	for _, r := range s.routes() {
		if write, _ := lookUp(writes, r.key); write != "" {
			changes = append(changes, r)
		} else {
			reads = append(reads, r)
		}
	}
	t.Logf("%d routes read and %d write; %d markers are planted", len(reads), len(changes), len(s.planted))
	s.run("shows strangers nothing", func() { s.walkReads(reads) })
	s.run("finds strangers nothing", s.searchForMarkers)
	s.run("finds strangers nothing over SOAP", s.searchBySRW)
	s.run("gives harvesters and crawlers what is public", s.harvest)
	s.run("lets strangers copy nothing", s.readIndirectly)
	s.run("empties a withdrawn surrogate", s.withdrawSurrogate)
	s.run("lets strangers change nothing", func() { s.walkWrites(changes) })
	s.run("changes nothing in read-only mode", func() { s.walkReadOnly(changes) })
}

// run makes a subtest the one that the site's failures go to.
func (s *site) run(name string, part func()) {
	whole := s.t
	whole.Run(name, func(t *testing.T) {
		s.report(t)
		defer s.report(whole)
		part()
	})
}

func (s *site) report(t *testing.T) {
	s.t = t
	for _, c := range []**hatbandtest.Client{&s.Anonymous, &s.Admin, &s.owner, &s.stranger, &s.fedoraAdmin, &s.curator} {
		*c = (*c).For(t)
	}
}

func (s *site) strangers(r route) []*hatbandtest.Client {
	if r.front() {
		return []*hatbandtest.Client{s.Anonymous, s.curator}
	}
	return []*hatbandtest.Client{s.Anonymous, s.stranger}
}

// owners begins with the one who has the fewest rights.
func (s *site) owners(r route) []*hatbandtest.Client {
	if r.front() {
		return []*hatbandtest.Client{s.fedoraAdmin}
	}
	return []*hatbandtest.Client{s.owner, s.Admin}
}

// learned returns the markers in an answer that the request did not hold.
func (s *site) learned(q request, answer *hatbandtest.Response) []string {
	sum := sha256.Sum256(answer.Body)
	if _, known := s.scanned[sum]; !known {
		s.scanned[sum] = markersIn(nil, answer.Body)
	}
	found := append(markersIn(answer.Header, nil), s.scanned[sum]...)
	for _, b := range s.subjects {
		if q.listsIDs && b.hidden && b.version == 0 && b.kind != "ingest" && b.id != q.about.id && pattern(b.id+`\b`).Match(answer.Body) {
			found = append(found, "the id of "+b.name)
		}
	}
	return slices.DeleteFunc(found, func(m string) bool { return strings.Contains(q.path+q.body, m) })
}

// served is false for the redirects with which eSciDoc and the console refuse.
func served(answer *hatbandtest.Response) bool {
	return answer.Status < http.StatusBadRequest && answer.Exception() == "" && !strings.HasPrefix(answer.Header.Get("Location"), "/login")
}

// asStranger sends a request, and fails the test if the answer gives anything away.
func (s *site) asStranger(c *hatbandtest.Client, q request) *hatbandtest.Response {
	answer := q.send(c)
	if found := s.learned(q, answer); len(found) > 0 {
		s.t.Errorf("%s shows %q the markers %v", q, c.Login, found)
	} else if q.about.hidden && served(answer) {
		s.t.Errorf("%s answers %q with %d: %.300q", q, c.Login, answer.Status, answer)
	}
	return answer
}

// walkReads takes each route twice: from a restart on, and then straight after
// an owner, who has left the answer in whatever cache there is.
func (s *site) walkReads(routes []route) {
	s.Restart()
	s.Proxy.Reset()
	requests, sent := make([][]request, len(routes)), 0
	for i, r := range routes {
		requests[i] = s.requests(r)
		for _, q := range requests[i] {
			s.asStranger(s.strangers(r)[sent%2], q)
			sent++
		}
		s.fedoraWasOnlyRead(r)
	}

	shown, proofs := map[string]bool{}, map[string]int{}
	for i, r := range routes {
		marked, guarded := false, false
		for _, q := range requests[i] {
			markers, given := s.asOwner(r, q)
			for _, m := range markers {
				shown[m], marked = true, true
			}
			for _, c := range s.strangers(r) {
				given = !served(s.asStranger(c, q)) && given
			}
			guarded = guarded || given
			if q.method == http.MethodGet && len(markers) > 0 {
				q.method = http.MethodHead
				s.asStranger(s.strangers(r)[1], q)
			}
		}
		s.fedoraWasOnlyRead(r)
		switch _, excused := lookUp(speechless, r.key); {
		case marked:
			proofs["show an owner a marker"]++
		case guarded:
			proofs["serve an owner what they refuse to strangers"]++
		case excused:
			proofs["hold nothing closed"]++
		default:
			s.t.Errorf("%s gives its owner no more than a stranger, so its silence proves nothing", r)
		}
	}
	s.t.Logf("%d different requests; the routes: %v", sent, proofs)
	for m := range s.planted {
		if !shown[m] {
			s.t.Errorf("no route shows an owner %s", m)
		}
	}
}

// asOwner returns the markers that an owner is shown, and whether one is served at all.
func (s *site) asOwner(r route, q request) (markers []string, given bool) {
	for _, c := range s.owners(r) {
		answer := q.send(c)
		markers, given = s.learned(q, answer), given || served(answer)
		// An administrator sees no more of an item than its depositor.
		if len(markers) > 0 || q.about.kind == "item" && actor.OutcomeOf(answer) != actor.Forbidden {
			break
		}
	}
	return markers, given
}

// refusesAll sends each request, of which none may succeed and one must be refused for the
// wanted reason. The others may have met another obstacle first, such as a record that is missing.
func (s *site) refusesAll(r route, who string, want actor.Outcome, send func(request) *hatbandtest.Response) {
	var last *hatbandtest.Response
	refused := false
	for _, q := range s.requests(r) {
		if q.about.strangers {
			continue
		}
		last = send(q)
		outcome := actor.OutcomeOf(last)
		// A SOAP fault of the front's has no status to go by.
		if r.front() && want == actor.Forbidden && strings.Contains(last.String(), "Hatband manages") {
			outcome = want
		}
		if refused = refused || outcome == want; outcome == actor.Done {
			s.t.Errorf("%s is done for %q", q, who)
		}
	}
	if !refused {
		s.t.Errorf("%s never tells %q %q, so its requests may just be malformed; the last answer is %d %.900s", r, who, want, last.Status, last)
	}
}

func (s *site) walkWrites(routes []route) {
	before := s.accounts()
	s.Proxy.Reset()
	for _, r := range routes {
		for _, c := range s.strangers(r) {
			if _, free := lookUp(unguarded, r.key); !free || c.Login == "" {
				s.refusesAll(r, c.Login, actor.Forbidden, func(q request) *hatbandtest.Response { return s.asStranger(c, q) })
			}
		}
		if r.key == "GET /fedora/management/getNextPID" {
			s.Proxy.Reset() // The front passes an anonymous GET on, and it is Fedora that has refused.
		}
		s.fedoraWasOnlyRead(r)
	}
	if after := s.accounts(); after != before {
		s.t.Errorf("the accounts were\n%s\nand now are\n%s", before, after)
	}
}

func (s *site) walkReadOnly(routes []route) {
	s.Config.ReadOnly = true
	s.Restart()
	for _, r := range routes {
		owners := s.owners(r)
		send := func(q request) *hatbandtest.Response { return q.send(owners[len(owners)-1]) }
		if r.key == "POST /deposit" { // The form is for depositors alone.
			owners = owners[:1]
		}
		if _, allowed := lookUp(besideTheRepository, r.key); allowed {
			send(s.requests(r)[0])
		} else {
			s.refusesAll(r, "an administrator", actor.ReadOnly, send)
		}
		s.fedoraWasOnlyRead(r)
	}
}

// fedoraWasOnlyRead also counts uploads and reserved PIDs as writes.
func (s *site) fedoraWasOnlyRead(r route) {
	write, _ := lookUp(writes, r.key)
	for _, call := range s.Proxy.Calls() {
		// The front passes on the queries and the SOAP calls that read.
		if r.front() && write == "" && pattern(`^/((ri)?search|services/\w+)$`).MatchString(call.Path) {
			continue
		}
		if call.Method != http.MethodGet && call.Method != http.MethodHead || strings.HasSuffix(call.Path, "NextPID") {
			s.t.Errorf("%s sent Fedora %s", r, call)
		}
	}
	s.Proxy.Reset()
}

// accounts returns the lists of them and of the groups, and the owner's grants.
func (s *site) accounts() string {
	return s.Admin.Get("/admin/accounts").OK().String() + s.Admin.Get("/admin/groups").OK().String() +
		s.Admin.Get("/aa/user-accounts").OK().String() + s.Admin.Get("/aa/user-groups").OK().String() + s.Admin.Get("/aa/grants").OK().String() +
		s.Admin.Get("/aa/user-account/ada/resources/current-grants").OK().String()
}
