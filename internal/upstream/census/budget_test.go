package census_test

import (
	"errors"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"hatband/adapter/index"
	"hatband/fedora"
	"hatband/internal/state"
	"hatband/internal/testkit/faultproxy"
	"hatband/internal/testkit/hatbandtest"
	"hatband/internal/upstream/census"
)

func isCount(c faultproxy.Call) bool { return c.Query.Get("maxResults") == "0" }

func isSearch(c faultproxy.Call) bool { return c.Path == "/objects" && !isCount(c) }

// faulty returns a census that reaches the site through a proxy for faults.
func (s *site) faulty(db *state.DB) (*census.Census, *faultproxy.Proxy) {
	proxy := faultproxy.New(s.t, s.URL)
	return census.New(must(fedora.New(fedora.Config{URL: proxy.URL, User: s.User, Password: s.Password})), db, census.Own, quiet), proxy
}

func (s *site) list(c *census.Census, pattern string) (pids []string, err error) {
	err = c.Take(s.t.Context(), pattern, time.Time{}, func(hit fedora.Hit, _ bool) { pids = append(pids, hit.PID) })
	slices.Sort(pids)
	return slices.Compact(pids), err
}

func wantCharged(t *testing.T, db *state.DB, want int) {
	t.Helper()
	if got := must(census.Read(t.Context(), db)).Failed; got != want {
		t.Errorf("%d searches are charged, want %d", got, want)
	}
}

func TestAnOutageOfFedorasDatabaseCostsNothing(t *testing.T) {
	s, db := newSite(t), newStore(t)
	c, proxy := s.faulty(db)
	proxy.Refuse(faultproxy.Match(http.MethodGet, "/objects"), http.StatusInternalServerError).Always()
	for range census.Budget {
		if _, err := s.list(c, "none:*"); !fedora.ServerError(err) {
			t.Fatalf("the listing gave %v", err)
		}
	}
	wantCharged(t, db, 0)
}

func TestUnansweredSearchesCostNothingAndHideNoDamage(t *testing.T) {
	s, db := newSite(t), newStore(t)
	all := s.plant(numbered("slow:", 3)...)
	c, proxy := s.faulty(db)
	proxy.Refuse(isSearch, http.StatusGatewayTimeout).Always()
	for range census.Patience {
		if pids, err := s.list(c, "slow:*"); !errors.Is(err, fedora.ErrUnavailable) && !slices.Equal(pids, all) {
			t.Fatalf("the listing gave %v, %v", pids, err)
		}
	}
	wantCharged(t, db, 0)

	s.damage("slow:2", truncate)
	proxy.Reset()
	proxy.LoseAnswer(isSearch).Always()
	for range census.Patience {
		_, _ = s.list(c, "slow:*")
	}
	wantCharged(t, db, 0)
	if got := recorded(t, db); !slices.Equal(got, []string{"slow:2"}) {
		t.Errorf("the record has %v", got)
	}
}

func TestAFailureIsRecordedOnceTheStateStoreTakesIt(t *testing.T) {
	s, db := newSite(t), newStore(t)
	c, proxy := s.faulty(db)
	execute(db, `CREATE TRIGGER full_disk BEFORE INSERT ON failed_searches BEGIN SELECT RAISE(ABORT, 'full'); END`)
	proxy.Refuse(isSearch, http.StatusInternalServerError)
	if _, err := s.list(c, "none:*"); err == nil {
		t.Fatal("the state store took the failure")
	}
	execute(db, `DROP TRIGGER full_disk`)
	for range 2 {
		must(s.list(c, "none:*"))
		wantCharged(t, db, 1)
	}
}

func spendAll(db *state.DB) {
	execute(db, `INSERT INTO failed_searches (fedora, failed) VALUES ('', 4000000000000)`)
	spendBudget(db)
}

func TestCountingStopsPastTheBoundButSeldom(t *testing.T) {
	s, db := newSite(t), newStore(t)
	all := s.plant(numbered("many:", 10)...)
	c, proxy := s.faulty(db)
	census.SpellAtMost(t, 2)
	spendAll(db)
	// An unfinished count ties up a connection, so the second runs to its end.
	for _, want := range []int{3, len(all) + 1} {
		proxy.Reset()
		_, err := s.list(c, "many:*")
		counts := slices.DeleteFunc(proxy.Calls(), func(c faultproxy.Call) bool { return !isCount(c) })
		if !errors.Is(err, census.ErrIncomplete) || len(counts) != want {
			t.Errorf("%d requests counted, want %d: %v", len(counts), want, err)
		}
	}
}

func TestFollowerGoesOnWithTheBudgetSpent(t *testing.T) {
	s := newSite(t)
	census.SpellAtMost(t, 5)
	h := hatbandtest.Start(t, hatbandtest.On(&s.Fedora), hatbandtest.Empty(), hatbandtest.Alone(), hatbandtest.Setting("cache-ttl", "300ms"))
	h.Map(`{model: "*", public: true}`)
	spendAll(h.DB)
	all := s.plant(numbered("z:", 12)...)
	planted := time.Now()
	h.Config.Follow, h.Config.FollowPIDs = true, "z:*"
	h.Restart()
	eventually(t, "the follower has passed more objects than one listing takes", func() bool {
		return countIndexed(t, h, "z:") == len(all) && must(index.New(h.DB).Progress(t.Context())).Followed.After(planted)
	})
	s.wantFailures(0, 0)
}

func TestAFailedComparisonStillCatchesUp(t *testing.T) {
	s := newSite(t)
	h := hatbandtest.Start(t, hatbandtest.On(&s.Fedora), hatbandtest.Empty(), hatbandtest.Alone(), hatbandtest.Setting("compare-every", "1s"))
	comparisons := h.Proxy.Refuse(func(c faultproxy.Call) bool {
		return isSearch(c) && !strings.Contains(c.Query.Get("query"), "mDate")
	}, http.StatusServiceUnavailable).Always()
	h.Config.Follow, h.Config.FollowPIDs = true, "none:*"
	h.Restart()
	eventually(t, "a search has looked further back than a poll does", func() bool {
		return comparisons.Hits() > 0 && slices.ContainsFunc(h.Proxy.Calls(), func(c faultproxy.Call) bool {
			_, date, _ := strings.Cut(c.Query.Get("query"), "mDate>=")
			since, err := fedora.ParseTime(strings.Trim(date, "'"))
			return err == nil && time.Since(since) > 10*time.Minute
		})
	})
}
