package child_test

import (
	"errors"
	"net"
	"os/exec"
	"strings"
	"testing"
	"time"

	"hatband/internal/child"
)

var bash = child.Program{Name: "bash", Package: "bash"}

func run(t *testing.T, limit time.Duration, script string) (child.Outcome, error) {
	t.Helper()
	return bash.Run(t.Context(), child.Job{Limits: child.Limits{Time: limit, Memory: 1 << 30, Output: 1 << 20}, Args: []string{"--norc", "-c", script}})
}

func TestAChildHasNoNetwork(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	connect := "exec 3<>/dev/tcp/" + strings.Replace(listener.Addr().String(), ":", "/", 1)
	for range 10 {
		if out, err := run(t, time.Minute, connect); err != nil || out.Status == 0 || !strings.Contains(out.Messages, "Permission denied") {
			t.Fatalf("a child's connection: %+v, %v", out, err)
		}
		// No thread of ours is left with the filter.
		if out, err := exec.CommandContext(t.Context(), "bash", "-c", connect).CombinedOutput(); err != nil {
			t.Fatalf("our own connection: %v: %s", err, out)
		}
	}
}

func TestAChildHasNoneOfOurSecrets(t *testing.T) {
	t.Setenv("HATBAND_FEDORA_PASSWORD", "felt")
	out, err := run(t, time.Minute, `echo "[$HATBAND_FEDORA_PASSWORD]"; echo why >&2; exit 3`)
	if err != nil || out.Status != 3 || string(out.Output) != "[]\n" || out.Messages != "why\n" {
		t.Errorf("%+v, %v", out, err)
	}
}

func TestLimits(t *testing.T) {
	if _, err := run(t, 50*time.Millisecond, "while :; do :; done"); !errors.Is(err, child.ErrLimit) || !strings.Contains(err.Error(), "50ms") {
		t.Errorf("an endless run: %v", err)
	}
	if _, err := run(t, time.Minute, "while :; do printf %9999s; done"); !errors.Is(err, child.ErrLimit) || !strings.Contains(err.Error(), "1 MiB") {
		t.Errorf("endless output: %v", err)
	}
	if _, err := run(t, time.Minute, "echo oops >&2; kill -SEGV $$"); err == nil || !strings.Contains(err.Error(), "segmentation fault: oops") {
		t.Errorf("a crash: %v", err)
	}
}
