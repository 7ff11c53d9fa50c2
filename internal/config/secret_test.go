package config

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
)

func TestSecretFileInAnySpelling(t *testing.T) {
	for _, content := range []string{
		" grün ", " grün \n", " grün \r\n\r\n", "\uFEFF grün \r\n", " gr\xfcn \n", "\xff\xfe \x00g\x00r\x00\xfc\x00n\x00 \x00\r\x00\n\x00",
	} {
		c, err := load(environment{"HATBAND_FEDORA_PASSWORD_FILE": writeFile(t, content)})
		if err != nil || c.FedoraPassword != " grün " {
			t.Errorf("%q gave %q, %v", content, string(c.FedoraPassword), err)
		}
	}
}

func TestEverySecretHasAFile(t *testing.T) {
	const value = "postgres://me:hunter2@db/hatband"
	var args []string
	for _, s := range new(Config).settings() {
		if s.filed {
			args = append(args, "--"+s.name+"-file", writeFile(t, value+"\n"))
		}
	}
	c, err := load(nil, args...)
	if err != nil {
		t.Fatal(err)
	}
	for field, got := range reflect.ValueOf(*c).Fields() {
		if field.Type == reflect.TypeFor[Secret]() && got.String() != value {
			t.Errorf("%s was not read from a file", field.Name)
		}
	}
}

func TestSecretFilePrecedence(t *testing.T) {
	settings := writeFile(t, "fedora-password-file: password\nfrom-password-file: absent\ndemo-password: in the settings")
	if err := os.WriteFile(filepath.Join(filepath.Dir(settings), "password"), []byte("beside\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	c, err := load(environment{"HATBAND_FROM_PASSWORD": "variable", "HATBAND_DEMO_PASSWORD_FILE": writeFile(t, "file")}, "--config", settings)
	if err != nil || c.FedoraPassword != "beside" || c.FromPassword != "variable" || c.DemoPassword != "file" {
		t.Errorf("got %q, %q, %q, %v", string(c.FedoraPassword), string(c.FromPassword), string(c.DemoPassword), err)
	}
}

func TestBadSecretFile(t *testing.T) {
	const variable = "HATBAND_FEDORA_PASSWORD_FILE"
	for want, env := range map[string]environment{
		"is empty":           {variable: writeFile(t, "\r\n")},
		"more than one line": {variable: writeFile(t, "hunter2\nhunter2")},
		"too large":          {variable: writeFile(t, strings.Repeat("hunter2", 10_000))},
		"no such file":       {variable: filepath.Join(t.TempDir(), "absent")},
		"give either":        {variable: writeFile(t, "hunter2"), "HATBAND_FEDORA_PASSWORD": "hunter2"},
	} {
		_, err := load(env)
		if text := fmt.Sprint(err); !strings.Contains(text, want) || !strings.Contains(text, variable) || strings.Contains(text, "hunter2") {
			t.Errorf("want %q and no password in: %v", want, err)
		}
	}
}
