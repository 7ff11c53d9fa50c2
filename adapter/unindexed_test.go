package adapter_test

import (
	"database/sql"
	"net/http"
	"testing"

	"hatband/internal/testkit/faultproxy"
	"hatband/internal/testkit/hatbandtest"
	"hatband/internal/testkit/statetest"
)

func TestWriteThatTheIndexMissesSaysSo(t *testing.T) {
	s := startOnSQLite(t)
	execute := func(statement string) {
		t.Helper()
		must(t, s.DB.Update(t.Context(), func(tx *sql.Tx) error {
			_, err := tx.ExecContext(t.Context(), statement)
			return err
		}))
	}
	updated, submitted, deleted := newItem(s, s.Admin, "Old"), newItem(s, s.Admin, "Single"), newItem(s, s.Admin, "Deleted")
	box := s.Admin.Put("/ir/container", s.Container("Box")).OK().Href()
	model := newModel(s, "aggregation: {rules: {submit: members-required}}")
	cascading := s.Admin.Put("/ir/container", containerOf(s, model, newItem(s, s.Admin, "Member"))).OK().Href()
	existing := s.Plant(hatbandtest.Foreign{ID: "pdf", Models: []string{"islandora:sp_pdf"}, Datastreams: []hatbandtest.Datastream{hatbandtest.MODS("Old")}})

	execute(`CREATE TRIGGER broken BEFORE UPDATE ON search_state BEGIN SELECT RAISE(ABORT, 'the database is away'); END`)
	const stored, promised = "is stored, but", "will be completed without another request"
	for _, c := range []struct {
		answer *response
		says   string
	}{
		{s.Admin.Put("/ir/item", s.Item("Created")), stored},
		{retitle(t, s.Admin, updated, "Old", "New"), stored},
		{s.Admin.Task(submitted, "submit"), stored},
		{s.Admin.Post(box+"/create-item", s.Item("Admitted")), stored},
		{s.Admin.Task(cascading, "submit"), promised},
		{s.Admin.Delete(deleted), promised},
		{retitle(t, s.Admin, "/ir/item/"+existing, "Old", "Edited"), stored},
	} {
		equal(t, "status", c.answer.Contains(c.says).Status, http.StatusInternalServerError)
	}

	execute(`DROP TRIGGER broken`)
	workedOff(t, s)
	for title, want := range map[string]string{"Created": "1", "New": "1", "Admitted": "1", "Deleted": "0"} {
		equal(t, "hits for "+title, found(s, "dc.title="+title), want)
	}
	equal(t, "submitted items", found(s, `"/properties/version/status"=submitted`), "2")
	equal(t, "the box is empty", members(s.Admin, box) == "", false)
}

func TestCreateThatLosesItsDatabaseSaysSo(t *testing.T) {
	t.Parallel()
	line := statetest.NewLine(t, statetest.Database(t))
	s := hatbandtest.Start(t, hatbandtest.Setting("database-url", line.URL), hatbandtest.Alone())
	s.Proxy.Alter(faultproxy.Call.IsWrite, func(*http.Request) { line.Cut() })
	s.Admin.Put("/ir/item", s.Item("Created")).Contains("is stored, but")
	line.Mend()
	eventually(t, "a search finds the item", func() bool {
		hits := s.Admin.Get("/ir/items?query=dc.title=Created")
		return hits.Status == http.StatusOK && hits.Text("numberOfRecords") == "1"
	})
}
