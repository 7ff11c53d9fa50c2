package main

import (
	"os"
	"path/filepath"
	"regexp"
	"testing"
)

func TestUserCommandsAreAudited(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("HATBAND_AUDIT_LOG", filepath.Join(dir, "audit.log"))
	t.Setenv("SUDO_USER", "olga")
	for _, args := range []string{"add ada --id a:1 --role depositor --no-password", "list", "revoke ada depositor"} {
		if _, err := runUser(t, dir, "", args); err != nil {
			t.Fatal(err)
		}
	}
	line := func(action, detail string) string {
		return `.*"action":"` + action + `","object":"a:1","kind":"account","detail":"` + detail + `","login":"olga","protocol":"command"}\n`
	}
	text, err := os.ReadFile(os.Getenv("HATBAND_AUDIT_LOG"))
	if want := `^` + line("add-account", "ada") + line("grant", "depositor") + line("revoke", "depositor") + `$`; !regexp.MustCompile(want).Match(text) {
		t.Errorf("got %s, %v", text, err)
	}
}
