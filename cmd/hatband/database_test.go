package main

import (
	"database/sql"
	"errors"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"hatband/internal/testkit/faultproxy"
	"hatband/internal/testkit/hatbandtest"
)

func TestCommandsWorkBesideInstancesOnPostgreSQL(t *testing.T) {
	s := hatbandtest.Start(t, hatbandtest.Instances(2), hatbandtest.Setting("cache-ttl", "1h"))
	t.Setenv("HATBAND_FEDORA_URL", s.Config.FedoraURL)
	t.Setenv("HATBAND_FEDORA_USER", s.Config.FedoraUser)
	t.Setenv("HATBAND_FEDORA_PASSWORD", string(s.Config.FedoraPassword))
	t.Chdir(t.TempDir())
	run := func(stdin string, args ...string) (string, error) {
		var out strings.Builder
		root := rootCommand()
		root.SetArgs(append(args, "--database-url", string(s.Config.DatabaseURL)))
		root.SetIn(strings.NewReader(stdin))
		root.SetOut(&out)
		err := root.ExecuteContext(t.Context())
		return out.String(), err
	}
	succeed := func(stdin string, args ...string) string {
		t.Helper()
		out, err := run(stdin, args...)
		if err != nil {
			t.Fatalf("%v: %v\n%s", args, err, out)
		}
		return out
	}
	onBoth := func(c *hatbandtest.Client, path string, want bool) {
		t.Helper()
		for range 2 {
			if got := c.Get(path).Status; (got == http.StatusOK) != want {
				t.Errorf("%s gives %d", path, got)
			}
		}
	}

	item := s.Admin.Put("/ir/item", s.Item("Pending", hatbandtest.Component{Content: "text"})).OK()
	ada := *s.Anonymous
	ada.Login, ada.Password = "ada", "secret"
	succeed("secret\n", "user", "add", "ada", "--role", "system-inspector", "--password-stdin")
	onBoth(&ada, item.Href(), true)
	succeed("", "user", "revoke", "ada", "system-inspector")
	onBoth(&ada, item.Href(), false)

	source, pid := t.TempDir(), s.PID("migrated")
	foxml := `<digitalObject xmlns="info:fedora/fedora-system:def/foxml#" VERSION="1.1" PID="` + pid + `"/>`
	if err := os.WriteFile(filepath.Join(source, "object.xml"), []byte(foxml), 0o600); err != nil {
		t.Fatal(err)
	}
	onBoth(s.Admin, "/ir/item/"+pid, false)
	succeed("", "migrate", "--from", source)
	onBoth(s.Admin, "/ir/item/"+pid, true)

	// The Fedora holds the objects of other tests too.
	s.Proxy.Alter(faultproxy.Match(http.MethodGet, "/objects"), func(r *http.Request) {
		if query := r.URL.Query(); query.Has("query") {
			query.Set("query", query.Get("query")+" pid~"+s.PID("*"))
			r.URL.RawQuery = query.Encode()
		}
	}).Always()
	planted := s.Plant(hatbandtest.Foreign{ID: "planted", Label: "Planted"})
	wantTexts(t, succeed("", "index", "rebuild"), "PostgreSQL")
	for range 2 {
		s.Admin.Get("/ir/items").OK().Contains(planted, item.Href())
	}
	// The doctor has more to say of a Fedora as it is shipped.
	diagnosis, _ := run("", "doctor")
	wantTexts(t, diagnosis, "No server follows the changes")
	wantTexts(t, succeed("", "verify", "--pid", s.PID("*"), "--min-age", "0", "--repair"), "Objects checked")
	if _, err := os.Stat(filepath.Join("hatband-data", "state.db")); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("a command made a store in the data folder: %v", err)
	}

	err := s.DB.Update(t.Context(), func(tx *sql.Tx) error {
		_, err := tx.ExecContext(t.Context(), `INSERT INTO migrations VALUES ('999_future.sql')`)
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	for _, args := range [][]string{{"user", "list"}, {"index", "rebuild"}, {"verify"}, {"serve", "--listen", "127.0.0.1:0"}} {
		if _, err := run("", args...); err == nil || !strings.Contains(err.Error(), "newer Hatband") {
			t.Errorf("%v on a newer schema gave %v", args, err)
		}
	}
}
