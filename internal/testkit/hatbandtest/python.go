package hatbandtest

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// Python returns the command that runs the Python of .tools/venv, which has the
// clients of scripts/test-requirements.txt. Without that folder it skips the
// test, or fails it when CI is true.
func Python(t testing.TB, args ...string) *exec.Cmd {
	t.Helper()
	module, err := exec.CommandContext(t.Context(), "go", "env", "GOMOD").Output()
	if err != nil {
		t.Fatalf("find the module's folder: %v", err)
	}
	venv := filepath.Join(filepath.Dir(strings.TrimSpace(string(module))), ".tools", "venv")
	// scripts/venv writes this file last.
	if _, err := os.Stat(filepath.Join(venv, "requirements.txt")); err != nil {
		const reason = "the Python clients are not installed; make test or scripts/venv installs them"
		if os.Getenv("CI") == "true" {
			t.Fatal(reason)
		}
		t.Skip(reason)
	}
	cmd := exec.CommandContext(t.Context(), filepath.Join(venv, "bin", "python"), args...)
	cmd.Env = append(os.Environ(), "no_proxy=*", "PYTHONUTF8=1", "PYTHONDONTWRITEBYTECODE=1")
	return cmd
}
