package main

import (
	"crypto/rand"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"hatband/testcontainers"
)

func TestMigrateFilesItsReportAndFailsForABadObject(t *testing.T) {
	target, folder, data := testcontainers.Shared(t), t.TempDir(), t.TempDir()
	t.Setenv("HATBAND_FEDORA_USER", target.User)
	t.Setenv("HATBAND_FEDORA_PASSWORD", target.Password)
	t.Setenv("HATBAND_AUDIT_LOG", filepath.Join(data, "audit.log"))
	for name, content := range map[string]string{
		"good.xml": `<digitalObject xmlns="info:fedora/fedora-system:def/foxml#" VERSION="1.1" PID="migrate:` + rand.Text() + `"/>`,
		"bad.xml":  "",
	} {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for _, step := range []struct{ args, printed, err, outcome string }{
		{"--from " + folder + " --dry-run", `(?s)dry run.* 1  copied.* 1  failed`, "failures: 1", "failed"},
		{"--from " + folder, `(?s) 1  copied.*bad.xml: the XML document is empty`, "failures: 1", "failed"},
		{"--from " + folder + "/none", ` 0  copied`, "neither a URL nor a folder", "stopped"},
		{"--from " + target.URL + "/", `^$`, "the same Fedora", ""},
		{"--from http://ada:secret@old.invalid/fedora", `^$`, "must not hold credentials", ""},
		{"--from " + folder + " --pid [", `^$`, "--pid", ""},
		{"", `^$`, "--from", ""},
	} {
		var out strings.Builder
		root, name := rootCommand(), filepath.Join(t.TempDir(), "report")
		root.SetArgs(append([]string{"migrate", "--fedora-url", target.URL, "--data-dir", data, "--report", name}, strings.Fields(step.args)...))
		root.SetOut(&out)
		if err := root.ExecuteContext(t.Context()); err == nil || !strings.Contains(err.Error(), step.err) {
			t.Errorf("%s: got %v, want %s", step.args, err, step.err)
		}
		if !regexp.MustCompile(step.printed).MatchString(out.String()) {
			t.Errorf("%s printed\n%s", step.args, &out)
		}
		if filed, _ := os.ReadFile(name + ".json"); step.outcome != "" && !strings.Contains(string(filed), `"outcome": "`+step.outcome) {
			t.Errorf("%s filed\n%s", step.args, filed)
		}
	}
	audit, err := os.ReadFile(filepath.Join(data, "audit.log"))
	if !regexp.MustCompile(`^.*"action":"migrate","object":"migrate:.*"protocol":"command"}\n$`).Match(audit) {
		t.Errorf("the audit log has %s, %v", audit, err)
	}
}
