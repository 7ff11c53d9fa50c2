package testcontainers_test

import (
	"bytes"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"hatband/internal/localfedora"
)

// A goTest is a real "go test" of packages in testdata.
type goTest struct {
	*exec.Cmd
	t           *testing.T
	tmp, report string
	output      bytes.Buffer
	done        chan struct{}
}

func startGoTest(t *testing.T, env []string, args ...string) *goTest {
	t.Helper()
	if _, err := localfedora.Install(t.Context(), io.Discard); err != nil {
		t.Fatal(err)
	}
	g := &goTest{t: t, tmp: t.TempDir(), report: filepath.Join(t.TempDir(), "report"), done: make(chan struct{})}
	g.Cmd = exec.Command("go", append([]string{"test", "-count=1", "-vet=off"}, args...)...)
	g.Env = append(append(os.Environ(), "TMPDIR="+g.tmp, "GOTMPDIR="+t.TempDir(), "REPORT="+g.report,
		"HATBAND_TEST_FEDORA_URL=", "HATBAND_TEST_FEDORA_RUNNER=process"), env...)
	g.Stdout, g.Stderr = &g.output, &g.output
	g.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
	if err := g.Start(); err != nil {
		t.Fatal(err)
	}
	go func() {
		_ = g.Wait() // Tests look at ProcessState.
		close(g.done)
	}()
	t.Cleanup(func() {
		_ = syscall.Kill(-g.Process.Pid, syscall.SIGKILL) // Gone already, unless the test failed.
		<-g.done
		if t.Failed() {
			t.Logf("go test printed:\n%s", &g.output)
		}
	})
	return g
}

// reports returns what the packages reported: a process ID and a URL each.
func (g *goTest) reports() []string {
	text, _ := os.ReadFile(g.report)
	return strings.Fields(string(text))
}

// processes returns the command lines that mention the run's temporary folder.
func (g *goTest) processes() string {
	paths, _ := filepath.Glob("/proc/[0-9]*/cmdline")
	var found []byte
	for _, path := range paths {
		if line, _ := os.ReadFile(path); bytes.Contains(line, []byte(g.tmp)) {
			found = append(found, line...)
		}
	}
	return string(found)
}

func (g *goTest) await(what string, condition func() bool) {
	g.t.Helper()
	for !condition() {
		select {
		case <-g.done:
			g.t.Fatalf("go test ended before %s", what)
		case <-time.After(50 * time.Millisecond):
		}
	}
}

func (g *goTest) awaitJava() {
	g.t.Helper()
	g.await("Java started", func() bool { return strings.Contains(g.processes(), "catalina") })
}

func (g *goTest) kill(pid int, signal syscall.Signal) {
	g.t.Helper()
	if err := syscall.Kill(pid, signal); err != nil {
		g.t.Fatal(err)
	}
}

func (g *goTest) wantNothingLeft() {
	g.t.Helper()
	<-g.done
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(50 * time.Millisecond) {
		files, err := os.ReadDir(g.tmp)
		processes := g.processes()
		if err == nil && len(files) == 0 && processes == "" {
			return
		}
		if time.Now().After(deadline) {
			g.t.Fatalf("left behind: files %v (%v), processes %q", files, err, processes)
		}
	}
}

func TestPackagesShareOneFedora(t *testing.T) {
	for name, parallel := range map[string]string{"in turn": "-p=1", "at once": "-p=2"} {
		t.Run(name, func(t *testing.T) {
			g := startGoTest(t, nil, parallel, "./testdata/first", "./testdata/second")
			g.wantNothingLeft()
			r := g.reports()
			if !g.ProcessState.Success() || len(r) != 4 || r[0] == r[2] || r[1] != r[3] {
				t.Errorf("go test: %v, reports %q; want two processes and one URL", g.ProcessState, r)
			}
		})
	}
}

func TestNothingOutlivesARun(t *testing.T) {
	hang := []string{"HANG=1"}
	t.Run("Ctrl-C", func(t *testing.T) {
		g := startGoTest(t, hang, "./testdata/first")
		g.awaitJava()
		g.kill(-g.Process.Pid, syscall.SIGINT)
		g.wantNothingLeft()
	})
	t.Run("time-out", func(t *testing.T) {
		g := startGoTest(t, hang, "-timeout=4s", "./testdata/first")
		g.awaitJava()
		g.wantNothingLeft()
		if !strings.Contains(g.output.String(), "test timed out") {
			t.Error("the test did not time out")
		}
	})
	t.Run("test binary killed", func(t *testing.T) {
		g := startGoTest(t, hang, "./testdata/first")
		g.await("Fedora answered", func() bool { return len(g.reports()) > 0 })
		pid, err := strconv.Atoi(g.reports()[0])
		if err != nil {
			t.Fatal(err)
		}
		g.kill(pid, syscall.SIGKILL)
		g.wantNothingLeft()
	})
	t.Run("process group killed", func(t *testing.T) {
		g := startGoTest(t, hang, "./testdata/first")
		g.awaitJava()
		g.kill(-g.Process.Pid, syscall.SIGKILL)
		g.wantNothingLeft()
	})
}
