package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"hatband/internal/command/report"
	"hatband/internal/testkit/hatbandtest"
	"hatband/internal/testkit/replay"
)

func TestVerifyReportsAndFails(t *testing.T) {
	s := hatbandtest.Start(t)
	t.Setenv("HATBAND_FEDORA_USER", s.Config.FedoraUser)
	t.Setenv("HATBAND_FEDORA_PASSWORD", string(s.Config.FedoraPassword))
	name := filepath.Join(t.TempDir(), "report")
	verify := func(args ...string) (string, error) {
		var out bytes.Buffer
		root := rootCommand()
		root.SetOut(&out)
		root.SetArgs(append([]string{
			"verify", "--fedora-url", s.Config.FedoraURL, "--data-dir", s.Config.DataDir, "--report", name, "--pid", s.Namespace + ":*", "--min-age", "0",
		}, args...))
		err := root.ExecuteContext(t.Context())
		return out.String(), err
	}
	item := s.Admin.Put("/ir/item", s.Item("Title", hatbandtest.Component{Content: "bytes"})).OK()
	if out, err := verify(); err != nil || !strings.Contains(out, "Objects checked") {
		t.Errorf("a sound repository gave %v:\n%s", err, out)
	}

	replay.New(t, s.Fedora, s.Namespace, replay.V14).CrashAfter(2).Item(replay.Content{Title: "No date", Components: []replay.Component{{Content: "a"}}})
	if _, err := verify(); !errors.Is(err, report.ErrWarnings) {
		t.Errorf("warnings gave %v", err)
	}

	if err := s.Fedora.PurgeObject(t.Context(), item.ID(), ""); err != nil {
		t.Fatal(err)
	}
	if _, err := verify(); err == nil || errors.Is(err, report.ErrWarnings) {
		t.Errorf("a failure gave %v", err)
	}
	for _, extension := range []string{".json", ".html"} {
		report, err := os.ReadFile(name + extension)
		if err != nil || !bytes.Contains(report, []byte(item.ID())) || !bytes.Contains(report, []byte("Restore the object")) ||
			extension == ".json" && !json.Valid(report) {
			t.Errorf("the report is %s, %v", report, err)
		}
	}

	for want, args := range map[string][]string{
		"--parallel": {"--parallel", "0"},
		"--against":  {"--against", filepath.Join(t.TempDir(), "absent")},
		"--report":   {"--report", name + ".json/below-a-file"},
	} {
		if _, err := verify(args...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v gave %v", args, err)
		}
	}
}
