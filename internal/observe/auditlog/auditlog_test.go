package auditlog

import (
	"encoding/json"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestLineStaysOneLineAfterATornOne(t *testing.T) {
	path := filepath.Join(t.TempDir(), "audit.log")
	if err := os.WriteFile(path, []byte(`{"time":"20`), 0o600); err != nil {
		t.Fatal(err)
	}
	audit, err := New(path, slog.Default())
	if err != nil {
		t.Fatal(err)
	}
	want := Change{Action: "rename-account", Object: "a:1", Detail: "Ada\"}\n{\"action\":\"forged"}
	audit.Record(t.Context(), want)
	text, _ := os.ReadFile(path)
	var got Change
	if lines := strings.Split(string(text), "\n"); len(lines) != 3 || json.Unmarshal([]byte(lines[1]), &got) != nil || got != want {
		t.Errorf("the file holds %s", text)
	}
}

func TestFileThatCannotBeWrittenShowsAtTheStart(t *testing.T) {
	if _, err := New(filepath.Join(t.TempDir(), "absent", "audit.log"), slog.Default()); err == nil || !strings.Contains(err.Error(), "audit-log") {
		t.Errorf("got %v", err)
	}
}
