package main

import (
	"database/sql"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"hatband/internal/state"
	"hatband/internal/testkit/statetest"
)

// runState runs "hatband state" on a store.
func runState(t *testing.T, at state.Location, stdin string, args ...string) (stdout, stderr string, err error) {
	var out, log strings.Builder
	root := rootCommand()
	root.SetArgs(append([]string{"state", "--data-dir", at.Dir}, args...))
	root.SetIn(strings.NewReader(stdin))
	root.SetOut(&out)
	root.SetErr(&log)
	t.Setenv("HATBAND_DATABASE_URL", at.URL)
	err = root.ExecuteContext(t.Context())
	return out.String(), log.String(), err
}

func TestFinalBackupLeavesNoWorkBehind(t *testing.T) {
	statetest.Each(t, func(t *testing.T, at state.Location) {
		db, file := statetest.Open(t, at), filepath.Join(t.TempDir(), "backup")
		if _, _, err := runState(t, at, "", "backup", "--final", file); err != nil {
			t.Fatal(err)
		}
		if out, _, err := runState(t, at, "", "restore", file); err != nil || !strings.Contains(out, "accounts: 0") {
			t.Errorf("%s, %v", out, err)
		}
		insert := map[state.Dialect]string{
			state.SQLite:     `INSERT INTO journal (id, job) VALUES ('a', '{}')`,
			state.PostgreSQL: `INSERT INTO journal (id, job, due) VALUES ('a', '{}', now())`,
		}
		err := db.Update(t.Context(), func(tx *sql.Tx) error {
			_, err := tx.ExecContext(t.Context(), insert[db.Dialect()])
			return err
		})
		if err != nil {
			t.Fatal(err)
		}
		const left = "unfinished changes: 1"
		if out, _, err := runState(t, at, "", "backup", "--final", "-"); err == nil || !strings.Contains(err.Error(), left) || out != "" {
			t.Errorf("a final backup gives %q, %v", out, err)
		}
		if out, log, err := runState(t, at, "", "backup", "-"); err != nil || !strings.Contains(log, left) || !strings.HasSuffix(out, "}}\n") {
			t.Errorf("a backup gives %q, %q, %v", out, log, err)
		}
	})
}

func TestBackupRefusesADatabaseThatIsWrongOrInUse(t *testing.T) {
	at := statetest.New(t, state.PostgreSQL)
	for range 2 {
		if out, _, err := runState(t, at, "", "backup", "-"); !strings.Contains(fmt.Sprint(err), "there is no state store") {
			t.Fatalf("an empty database gives %q, %v", out, err)
		}
	}
	_, instance := statetest.Join(t, at)
	if out, _, err := runState(t, at, "", "backup", "--final", "-"); !strings.Contains(fmt.Sprint(err), "is in use") {
		t.Errorf("beside an instance: %q, %v", out, err)
	}
	instance.Close()
	if _, _, err := runState(t, at, "", "backup", "--final", "-"); err != nil {
		t.Error(err)
	}
}

func TestRestoreIsAudited(t *testing.T) {
	at := statetest.New(t, state.SQLite)
	for _, lines := range []int{3, 0} {
		_, log, err := runState(t, at, "", "restore", "../../internal/command/backup/testdata/format-1.jsonl")
		if err != nil || strings.Count(log, "restore-account") != lines || strings.Contains(log, "$2a") {
			t.Errorf("want %d lines, got %v:\n%s", lines, err, log)
		}
	}
}

func TestRefusedStateCommandCreatesNoStore(t *testing.T) {
	at := state.Location{Dir: filepath.Join(t.TempDir(), "data")}
	for args, want := range map[string]string{
		"backup -":                 "there is no state store",
		"backup":                   "usage: hatband state backup FILE",
		"restore -":                "nothing was restored: standard input: it is empty",
		"restore no-such-file":     "no-such-file",
		"restore main.go":          "main.go: it is not a file that",
		"reserve-ids 12":           "not an id such as",
		"reserve-ids a:9999999999": "not an id such as",
		"export":                   "unknown command",
	} {
		if _, _, err := runState(t, at, "", strings.Fields(args)...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gave %v, want %q", args, err, want)
		}
	}
	if _, err := os.Stat(at.Dir); err == nil {
		t.Error("the data folder exists")
	}
}
