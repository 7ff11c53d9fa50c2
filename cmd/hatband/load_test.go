package main

import (
	"bytes"
	"os"
	"strings"
	"testing"

	"hatband/internal/testkit/hatbandtest"
)

// runClient runs a command with a password on its standard input.
func runClient(t *testing.T, password string, args ...string) (string, error) {
	var out bytes.Buffer
	root := rootCommand()
	root.SetArgs(append(args, "--password-stdin"))
	root.SetIn(strings.NewReader(password + "\n"))
	root.SetOut(&out)
	root.SetErr(&out)
	err := root.ExecuteContext(t.Context())
	return out.String(), err
}

func wantTexts(t *testing.T, got string, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if !strings.Contains(got, text) {
			t.Errorf("%q is not in:\n%s", text, got)
		}
	}
}

func TestLoadCommand(t *testing.T) {
	s := hatbandtest.Start(t)
	t.Chdir(t.TempDir())
	t.Setenv(userVariable, s.Admin.Login)
	const bad = "=\x1b[2J.xml"
	for name, content := range map[string]string{"good.xml": `<mets xmlns="http://www.loc.gov/METS/" OBJID="good"/>`, bad: "<mets"} {
		if err := os.WriteFile(name, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	out, err := runClient(t, s.Admin.Password, "load", ".", "--url", s.URL+"/scape/")
	if err == nil {
		t.Error("a failed SIP must fail the command")
	}
	wantTexts(t, out, "ingested good.xml as good", `failed =\x1b[2J.xml: `, "Ingested: 1. Already present: 0. Failed: 1.")

	if err := os.Remove(bad); err != nil {
		t.Fatal(err)
	}
	out, err = runClient(t, s.Admin.Password, "load", ".", "--url", s.URL)
	report, _ := os.ReadFile("hatband-load.csv")
	if err != nil || string(report) != "path,status,id,files,bytes,detail\ngood.xml,present,good,0,0,\n" {
		t.Errorf("%v\n%s\n%s", err, out, report)
	}
}
