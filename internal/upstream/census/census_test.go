package census_test

import (
	"context"
	"database/sql"
	"errors"
	"log/slog"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"hatband/fedora"
	"hatband/internal/command/migrate"
	"hatband/internal/command/report"
	"hatband/internal/command/source"
	"hatband/internal/command/verify"
	"hatband/internal/config"
	"hatband/internal/server"
	"hatband/internal/state"
	"hatband/internal/testkit/hatbandtest"
	"hatband/internal/testkit/statetest"
	"hatband/internal/upstream/census"
)

var quiet = slog.New(slog.DiscardHandler)

func newStore(t *testing.T) *state.DB { return statetest.Open(t, statetest.New(t, state.SQLite)) }

// take lists as a new process would, and returns the PIDs and those that do not load.
func (s *site) take(db *state.DB, pattern string, since time.Time) (pids, damaged []string, err error) {
	loading := map[string]bool{}
	err = census.New(s.client, db, census.Own, quiet).Take(s.t.Context(), pattern, since, func(hit fedora.Hit, loads bool) {
		if loading[hit.PID] = loads; loads && hit.Modified.IsZero() {
			s.t.Errorf("%s has no date", hit.PID)
		}
	})
	pids = slices.Sorted(maps.Keys(loading))
	return pids, slices.DeleteFunc(slices.Clone(pids), func(pid string) bool { return loading[pid] }), err
}

func (s *site) wantListed(db *state.DB, pattern string, want []string, wantDamaged ...string) {
	s.t.Helper()
	pids, damaged, err := s.take(db, pattern, time.Time{})
	if err != nil || !slices.Equal(pids, slices.Sorted(slices.Values(want))) || !slices.Equal(damaged, wantDamaged) {
		s.t.Errorf("%s: got %v, of which %v are damaged (%v)\nwant %v, and %v", pattern, pids, damaged, err, want, wantDamaged)
	}
}

func recorded(t *testing.T, db *state.DB) (pids []string) {
	for _, d := range must(census.Read(t.Context(), db)).Damaged {
		pids = append(pids, d.PID)
	}
	return pids
}

func execute(db *state.DB, statement string) {
	check(db.Update(context.Background(), func(tx *sql.Tx) error {
		_, err := tx.ExecContext(context.Background(), statement)
		return err
	}))
}

func TestPatternsWithAnyCharacterOfAPID(t *testing.T) {
	s, db := newSite(t), newStore(t)
	s.plant("lib:ms_1", "lib:ms_12", "lib:msX1", "lib:ms%2F1", "lib:ms~1")
	for pattern, want := range map[string][]string{
		"lib:ms_*":   {"lib:ms_1", "lib:ms_12"},
		"lib:ms_1":   {"lib:ms_1"},
		"*_1?":       {"lib:ms_12"},
		"lib:*%2F*":  {"lib:ms%2F1"},
		"lib:ms%2F1": {"lib:ms%2F1"},
		"lib:ms~*":   {"lib:ms~1"},
		"lib:ms~1":   {"lib:ms~1"},
		"lib:ms?1":   {"lib:ms_1", "lib:msX1", "lib:ms~1"},
		`lib:'[\ =*`: nil,
	} {
		s.wantListed(db, pattern, want)
	}
	s.wantFailures(0, 0)
}

func TestDamageIsFoundOnceAndSearchedAround(t *testing.T) {
	s := newSite(t)
	all := s.plant(slices.Concat([]string{"lib:msX3", "lib:ms%2F3", "lib:ms~3", "lib:ms_3_b"}, numbered("lib:ms_", 20), numbered("lib:", 20))...)
	statetest.Each(t, func(t *testing.T, at state.Location) {
		db := statetest.Open(t, at)
		mend := s.damage("lib:ms_3", truncate)
		s.requests.Store(0)
		s.wantListed(db, "lib:*", all, "lib:ms_3")
		t.Logf("finding it among %d took %d requests, of which %d were searches that failed", len(all), s.requests.Load(), s.failed.Load())
		s.wantFailures(1, 2)
		if got := recorded(t, db); !slices.Equal(got, []string{"lib:ms_3"}) {
			t.Errorf("the record has %v", got)
		}

		s.wantListed(db, "lib:*", all, "lib:ms_3")
		s.wantListed(db, "lib:ms_*", append(numbered("lib:ms_", 20), "lib:ms_3_b"), "lib:ms_3")
		s.wantListed(db, "lib:ms%2F*", []string{"lib:ms%2F3"})
		s.wantListed(db, "lib:ms_3", []string{"lib:ms_3"}, "lib:ms_3")

		// Mending the file changes no date, and yet a poll hears of it.
		mend()
		if pids, damaged, err := s.take(db, "lib:*", time.Now().Add(time.Hour)); err != nil ||
			!slices.Equal(pids, []string{"lib:ms_3"}) || len(damaged)+len(recorded(t, db)) > 0 {
			t.Errorf("after mending: %v, damaged %v, on record %v, %v", pids, damaged, recorded(t, db), err)
		}
		s.wantListed(db, "lib:*", all)
		s.wantFailures(0, 0)
	})
}

func TestAMissingFileAndALostRecordAreDamage(t *testing.T) {
	s, db := newSite(t), newStore(t)
	all := s.plant(numbered("gone:", 5)...)
	s.damage("gone:2", os.Remove)
	s.wantListed(db, "gone:*", all, "gone:2")
	s.wantFailures(1, 1)

	const record = `<oai_dc:dc xmlns:oai_dc="http://www.openarchives.org/OAI/2.0/oai_dc/"><!-- managed --></oai_dc:dc>`
	dc := fedora.Datastream{ID: "DC", ControlGroup: fedora.Managed, Versions: []fedora.Version{{MIMEType: "text/xml", Content: fedora.Bytes([]byte(record))}}}
	all = append(all, must(s.client.Ingest(t.Context(), &fedora.Object{PID: "gone:record", Datastreams: []fedora.Datastream{dc}}, "")))
	t.Cleanup(func() { check(s.client.PurgeObject(context.Background(), "gone:record", "")) })
	s.loseContent("gone%3Arecord")
	s.wantListed(db, "gone:*", all, "gone:2", "gone:record")
	s.wantFailures(1, 1)
	s.wantListed(db, "gone:*", all, "gone:2", "gone:record")
	s.wantFailures(0, 0)
}

func TestFailedSearchesStayWithinTheBudget(t *testing.T) {
	s, db := newSite(t), newStore(t)
	all := s.plant(numbered("b:", 3)...)
	s.damage("b:2", truncate)
	// Each run meets the damage anew, as if another object had broken.
	for range census.Budget + 3 {
		execute(db, `DELETE FROM damaged_objects`)
		s.wantListed(db, "b:*", all, "b:2")
	}
	s.wantFailures(census.Budget, census.Budget)
	if !must(census.Read(t.Context(), db)).Spent() {
		t.Error("the budget is not spent")
	}

	census.SpellAtMost(t, 0)
	if pids, _, err := s.take(db, "b:*", time.Time{}); !errors.Is(err, census.ErrIncomplete) || !slices.Equal(pids, []string{"b:2"}) {
		t.Errorf("with too many objects for no search: %v, %v", pids, err)
	}
	if forgotten := must(census.Renew(t.Context(), db, census.Own)); forgotten != census.Budget {
		t.Errorf("%d failures are forgotten", forgotten)
	}
	s.wantListed(db, "b:*", all, "b:2")
	s.wantFailures(0, 0)
}

// findings returns each finding of a command as "code object".
func findings(t *testing.T, run func(*report.Report) error) (found []string) {
	t.Helper()
	r := report.New("Test")
	defer r.Close()
	check(run(r))
	check(r.Each(func(k report.Kind, f report.Finding) error {
		found = append(found, k.Code+" "+f.Object)
		return nil
	}))
	return found
}

func wantFindings(t *testing.T, got []string, want ...string) {
	t.Helper()
	if slices.Sort(got); !slices.Equal(got, want) {
		t.Errorf("found %q, want %q", got, want)
	}
}

func TestServerAndVerifyShareWhatTheyKnow(t *testing.T) {
	s := newSite(t)
	s.plant(numbered("lib:ms_", 6)...)
	mend := s.damage("lib:ms_3", truncate)
	h := hatbandtest.Start(t, hatbandtest.On(&s.Fedora), hatbandtest.Empty(), hatbandtest.Alone(), hatbandtest.Setting("follow", "true"),
		hatbandtest.Setting("follow-pids", "lib:ms_*"), hatbandtest.Setting("cache-ttl", "300ms"), hatbandtest.Setting("compare-every", "1s"))
	h.Map(`{model: "*", public: true}`)
	indexed := func(n int) func() bool {
		return func() bool { return countIndexed(t, h, "lib:") == n }
	}
	if rebuilt := must(h.Commands.RebuildIndex(t.Context(), nil)); rebuilt.Failed["lib:ms_3"] == nil || !indexed(5)() {
		t.Errorf("the rebuild gave %v", rebuilt)
	}
	if log := h.Log(); !strings.Contains(log, `searches go around it" object=lib:ms_3`) {
		t.Errorf("the log does not name the object:\n%s", log)
	}
	h.Admin.Get("/admin").OK().Contains("Damaged: 1", "lib:ms_3", "FOXML cannot be parsed")
	s.wantFailures(1, 4) // The poll and the sweep may each meet it too.

	h.Restart()
	s.plant("lib:ms_7")
	eventually(t, "the follower has indexed a new object", indexed(6))
	check(errOf(h.Commands.RebuildIndex(t.Context(), nil)))
	verified := func(r *report.Report) error {
		return verify.Run(t.Context(), verify.Options{Fedora: h.Service.Fedora, Commands: h.Commands, PIDs: []string{"lib:ms_*"}}, r)
	}
	wantFindings(t, findings(t, verified), "unchecked lib:ms_3")
	mend()
	eventually(t, "the follower has indexed the mended object", indexed(7))
	s.wantFailures(0, 0)

	h.Config.Follow = false
	h.Restart()
	mend = s.damage(s.plant("lib:ms_unindexed")[0], os.Remove)
	wantFindings(t, findings(t, verified), "lost lib:ms_unindexed")
	mend()
	check(errOf(h.Commands.RebuildIndex(t.Context(), nil)))

	census.SpellAtMost(t, 0)
	spendBudget(h.DB)
	wantFindings(t, findings(t, verified), "list-incomplete lib:ms_*")
	h.Admin.Get("/admin").OK().Contains("Listings are cut short")
	if _, err := h.Commands.RebuildIndex(t.Context(), nil); !errors.Is(err, census.ErrIncomplete) || !indexed(8)() {
		t.Errorf("the rebuild gave %v", err)
	}
}

func countIndexed(t *testing.T, h *hatbandtest.Server, prefix string) int {
	return len(slices.DeleteFunc(must(h.Commands.Indexed(t.Context(), "")), func(id string) bool { return !strings.HasPrefix(id, prefix) }))
}

func errOf[T any](_ T, err error) error { return err }

// spendBudget repeats a failure that is on record.
func spendBudget(db *state.DB) {
	for range census.Budget {
		execute(db, `INSERT INTO failed_searches (fedora, failed) SELECT fedora, failed FROM failed_searches LIMIT 1`)
	}
}

func TestMigrationRemembersItsSource(t *testing.T) {
	s := newSite(t)
	h := hatbandtest.Start(t, hatbandtest.Empty())
	pids := s.plant(numbered(h.PID("ms_"), 4)...)
	s.damage(pids[2], truncate)
	h.Config.FromUser, h.Config.FromPassword = s.User, config.Secret(s.Password)
	migrated := func(r *report.Report) error {
		service := must(server.OpenToWrite(t.Context(), h.Config, quiet))
		defer service.Close()
		return migrate.Run(t.Context(), service, h.Config, migrate.Options{From: s.URL, Log: quiet}, r)
	}
	wantFindings(t, findings(t, migrated), "denied "+pids[2])
	s.wantFailures(1, 1)
	must(h.Fedora.GetObjectProfile(t.Context(), pids[3]))
	wantFindings(t, findings(t, migrated), "denied "+pids[2])
	from := must(source.New(t.Context(), s.URL+"/", source.Options{User: s.User, Password: s.Password, State: h.DB, Log: quiet}))
	if got := must(from.List(t.Context())).PIDs; !slices.Equal(got, pids) {
		t.Errorf("the source lists %v", got)
	}
	s.wantFailures(0, 0)
	if own := must(census.Read(t.Context(), h.DB)); own.Failed > 0 || own.Damaged != nil {
		t.Errorf("the source's damage counts for the target: %v", own)
	}

	census.SpellAtMost(t, 0)
	spendBudget(h.DB)
	wantFindings(t, findings(t, migrated), "denied "+pids[2], "list-incomplete "+s.URL)
}
