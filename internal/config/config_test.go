package config

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/spf13/pflag"
	"golang.org/x/text/encoding/unicode"
)

type environment map[string]string

func load(env environment, args ...string) (*Config, error) {
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	flags.SetOutput(io.Discard)
	AddFlags(flags)
	if err := flags.Parse(args); err != nil {
		return nil, err
	}
	return Load(flags, func(name string) string { return env[name] })
}

func writeFile(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "hatband.yaml")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestPrecedence(t *testing.T) {
	file := writeFile(t, "listen: ':1'\ncache-ttl: 1s\ncache-size: 4096\nfetch-allow: [a]\nrelation-namespaces: 'urn:a'\nindex-on-start: no")
	c, err := load(environment{
		"HATBAND_CONFIG": file, "HATBAND_LISTEN": ":2", "HATBAND_CACHE_TTL": "2m",
		"HATBAND_FETCH_ALLOW": "b", "HATBAND_RELATION_NAMESPACES": "urn:b, urn:c,",
	}, "--listen", ":3", "--fetch-allow", "c", "--fetch-allow", "d")
	if err != nil {
		t.Fatal(err)
	}
	got := fmt.Sprint(c.Listen, " ", c.FetchAllow, c.CacheTTL, c.RelationNamespaces, c.CacheSize, c.IndexOnStart, c.MaxXMLSize)
	if want := ":3 [c d] 2m0s [urn:b urn:c] 4096 false 33554432"; got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestFileSavedOnWindows(t *testing.T) {
	text, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(
		"fedora-password: 'grün '\r\nmax-xml-size: 1.5 mib\r\nstaging-ttl: 1h 30m\r\n")
	if err != nil {
		t.Fatal(err)
	}
	c, err := load(nil, "--config", writeFile(t, text))
	if err != nil {
		t.Fatal(err)
	}
	if c.FedoraPassword != "grün " || c.MaxXMLSize != 3<<19 || c.StagingTTL != 90*time.Minute {
		t.Errorf("got %+v", c)
	}
}

func TestPathsAreRelativeToTheFile(t *testing.T) {
	file := writeFile(t, "data-dir: data\nfetch-allow: [./incoming, scans.example.org]")
	c, err := load(nil, "--config", file)
	if err != nil {
		t.Fatal(err)
	}
	dir := filepath.Dir(file)
	if c.DataDir != filepath.Join(dir, "data") || !slices.Equal(c.FetchAllow, []string{filepath.Join(dir, "incoming"), "scans.example.org"}) {
		t.Errorf("got %s and %v", c.DataDir, c.FetchAllow)
	}
}

func TestErrorsNameTheSetting(t *testing.T) {
	inFile := func(text string) []string { return []string{"--config", writeFile(t, text)} }
	for _, c := range []struct {
		env        environment
		args, want []string
	}{
		{environment{"HATBAND_CACHE_SIZE": "1,5GB"}, []string{"--listen", "8090", "--cache-ttl", "10"},
			[]string{"HATBAND_CACHE_SIZE:", "--listen:", "--cache-ttl:"}},
		{nil, []string{"--max-xml-size", "32", "--pid-namespace", "a:b", "--data-dir", "", "--index-on-start=maybe"},
			[]string{"--max-xml-size: must be at least", "--pid-namespace:", "--data-dir:", "--index-on-start:"}},
		{nil, []string{"--log-level", "loud", "--log-format", "xml", "--relation-namespaces", "terms", "--base-url", "example.org"},
			[]string{"--log-level:", "--log-format:", "--relation-namespaces:", "--base-url:"}},
		{nil, []string{"--fedora-url", "http://me:1234567@localhost/fedora"}, []string{"--fedora-url: must not hold credentials"}},
		{nil, []string{"--fedora-password", "1234567"}, []string{"unknown flag"}},
		{nil, []string{"--config", filepath.Join(t.TempDir(), "absent.yaml")}, []string{"config:", "absent.yaml"}},
		{nil, inFile("fedora_url: x\nconfig: y\nfedora-password: 1234567\nfetch-allow: [1]"),
			[]string{"hatband.yaml: fedora_url: unknown key", "config: unknown key", "fedora-password: must be of type string", "fetch-allow.0:"}},
		{nil, inFile("cache-ttl: 10\ncache-size: -1"), []string{`hatband.yaml: cache-ttl: "10" is not`, "hatband.yaml: cache-size:"}},
	} {
		_, err := load(c.env, c.args...)
		for _, want := range c.want {
			if text := fmt.Sprint(err); !strings.Contains(text, want) || strings.Contains(text, "1234567") {
				t.Errorf("%v: want %q and no password in: %v", c.args, want, err)
			}
		}
	}
}

func TestPasswordIsNotPrinted(t *testing.T) {
	for _, format := range []string{"text", "json"} {
		c, err := load(environment{"HATBAND_FEDORA_PASSWORD": "hunter2"}, "--log-format", format)
		if err != nil || c.FedoraPassword != "hunter2" {
			t.Fatal(c, err)
		}
		var out bytes.Buffer
		c.Logger(&out).Info("settings", "all", c, "one", c.FedoraPassword)
		if !strings.Contains(out.String(), "fedoraAdmin") {
			t.Errorf("nothing was logged: %s", &out)
		}
		fmt.Fprintf(&out, "%v %+v %#v", c, c, c)
		if strings.Contains(out.String(), "hunter2") {
			t.Error(&out)
		}
	}
}

func TestManualAgreesWithTheTable(t *testing.T) {
	manual, err := os.ReadFile("../../docs/reference/configuration.md")
	if err != nil {
		t.Fatal(err)
	}
	table := "| Setting | Default | Meaning |\n|---|---|---|\n"
	for _, s := range new(Config).settings() {
		preset, meaning := "", strings.ReplaceAll(s.usage, "`", "")
		if s.preset != "" {
			preset = "`" + s.preset + "`"
		}
		if s.list {
			meaning += " (list)"
		}
		if s.secret {
			meaning += " (no flag)"
		}
		table += fmt.Sprintf("| `%s` | %s | %s |\n", s.name, preset, meaning)
	}
	if !strings.Contains(string(manual), table+"\n") {
		t.Errorf("docs/reference/configuration.md should hold this table:\n%s", table)
	}

	_, example, _ := strings.Cut(string(manual), "```yaml\n")
	example, _, _ = strings.Cut(example, "```")
	if c, err := load(nil, "--config", writeFile(t, example)); err != nil || c.FedoraURL == "" {
		t.Errorf("the manual's example gives %+v, %v", c, err)
	}
}
