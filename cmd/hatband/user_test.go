package main

import (
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"hatband/internal/account"
	"hatband/internal/state"
	"hatband/internal/web/auth"
)

// runUser runs "hatband user" on a data folder.
func runUser(t *testing.T, dir, stdin, args string) (string, error) {
	var out strings.Builder
	root := rootCommand()
	root.SetArgs(append([]string{"user", "--data-dir", dir}, strings.Fields(args)...))
	root.SetIn(strings.NewReader(stdin))
	root.SetOut(&out)
	err := root.ExecuteContext(t.Context())
	return strings.Join(strings.Fields(out.String()), " "), err
}

func TestUserCommandsActOnARunningServer(t *testing.T) {
	dir := t.TempDir()
	db, err := state.Location{Dir: dir}.Open(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	accounts, err := account.New(t.Context(), db, account.Options{})
	if err != nil {
		t.Fatal(err)
	}
	server := auth.New(accounts, auth.Options{})

	for _, step := range []struct {
		args, stdin string
		listed      string
		password    string
		admitted    bool
	}{
		{"add ada --id escidoc:u1 --role audience --role depositor@escidoc:1 --password-stdin", "one\n",
			"ada active audience,depositor@escidoc:1", "one", true},
		{"revoke ada audience", "", "ada active depositor@escidoc:1", "one", true},
		{"grant escidoc:u1 moderator", "", "ada active depositor@escidoc:1,moderator", "one", true},
		{"rename ada Lovelace", "", "Lovelace active", "one", true},
		{"disable ada", "", "Lovelace disabled", "one", false},
		{"enable ada", "", "Lovelace active", "one", true},
		{"passwd ada --password-stdin", "\ufefftwo\r\n", "Lovelace active", "two", true},
		{"add bob --no-password", "", "bob active none", "one", false},
	} {
		if _, err := runUser(t, dir, step.stdin, step.args); err != nil {
			t.Fatalf("%s: %v", step.args, err)
		}
		list, err := runUser(t, dir, "", "list")
		if err != nil || !strings.Contains(list, step.listed) {
			t.Errorf("after %s the list is %q (%v)", step.args, list, err)
		}
		if _, err := server.Token(httptest.NewRequest(http.MethodGet, "/", nil), "ada", step.password); (err == nil) != step.admitted {
			t.Errorf("after %s the password %q gives %v", step.args, step.password, err)
		}
	}
	for args, want := range map[string]string{
		"add ADA --no-password":     "already an account",
		"grant ada moderator":       "already has",
		"revoke ada depositor":      "roles: depositor@escidoc:1,moderator",
		"disable nobody":            "no account",
		"passwd ada":                "--password-stdin",
		"grant ada":                 "usage: hatband user grant NAME ROLE[@OBJECT]",
		"remove ada":                "unknown command",
		"rename ada Ada Lovelace ?": "usage:",
	} {
		if _, err := runUser(t, dir, "", args); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gave %v, want %q", args, err, want)
		}
	}
}

func TestRefusedUserCommandCreatesNoFolder(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "data")
	for args, want := range map[string]string{
		"list":                                   "no data folder",
		"add ada":                                "--password-stdin",
		"add ada --password-stdin":               "password is empty",
		"add ada --no-password --role king":      "the roles are",
		"add ada --no-password --role audience@": "no object",
	} {
		if _, err := runUser(t, dir, "\n", args); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gave %v, want %q", args, err, want)
		}
	}
	if _, err := os.Stat(dir); err == nil {
		t.Error("the data folder exists")
	}
}

func TestPipedPassword(t *testing.T) {
	for _, piped := range []string{
		" ü ", " ü \n", " ü \r\n\r\n", "\ufeff ü \r\n", "\xff\xfe \x00\xfc\x00 \x00\r\x00\n\x00", "\xfe\xff\x00 \x00\xfc\x00 ",
	} {
		if got, err := pipedPassword(strings.NewReader(piped)); got != " ü " {
			t.Errorf("%q gave %q and %v", piped, got, err)
		}
	}
	if _, err := pipedPassword(strings.NewReader("one\ntwo\n")); err == nil {
		t.Error("two lines passed as a password")
	}
}
