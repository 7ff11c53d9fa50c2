//go:build linux

package bench

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"
)

const checkout = "../../.."

// build builds the program as "make build" does. For profiles it gets one file more.
func (r *run) build() {
	r.program = filepath.Join(r.scratch, "hatband")
	args := []string{"build", "-o", r.program}
	if *profileDir != "" {
		added, _ := filepath.Abs(checkout + "/cmd/hatband/profile.go")
		source, _ := filepath.Abs("testdata/profile.go")
		overlay, _ := json.Marshal(map[string]any{"Replace": map[string]string{added: source}})
		r.check(os.WriteFile(r.program+".json", overlay, 0o600))
		args = append(args, "-overlay", r.program+".json")
	}
	cmd := exec.CommandContext(r.Context(), "go", append(args, "hatband/cmd/hatband")...)
	cmd.Env = append(os.Environ(), "CGO_ENABLED=0")
	if out, err := cmd.CombinedOutput(); err != nil {
		r.Fatalf("%v\n%s", err, out)
	}
}

// fileProfiles moves the profiles that are new to a folder with the given name.
func (r *run) fileProfiles(name string) {
	if *profileDir == "" {
		return
	}
	dir := filepath.Join(*profileDir, name)
	r.check(os.RemoveAll(dir))
	r.check(os.MkdirAll(dir, 0o750))
	files, _ := filepath.Glob(filepath.Join(*profileDir, "*.prof"))
	for _, file := range files {
		r.check(os.Rename(file, filepath.Join(dir, filepath.Base(file))))
	}
}

// command runs the program on the site's Fedora, with no setting from the environment.
func (s *site) command(args ...string) *exec.Cmd {
	cmd := exec.Command(s.program, args...)
	// Commands write their reports to the current folder.
	cmd.Dir = s.scratch
	cmd.Env = append(slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "HATBAND_") }),
		"HATBAND_FEDORA_URL="+s.fedora.base, "HATBAND_FEDORA_USER="+s.fedora.user, "HATBAND_FEDORA_PASSWORD="+s.fedora.password,
		"BENCH_PROFILES="+*profileDir)
	return cmd
}

// A process writes its output to a file, as a service's log goes to one.
type process struct {
	cmd   *exec.Cmd
	log   string
	ended chan struct{}
	// url is that of a server.
	url string
}

func (r *run) start(cmd *exec.Cmd) *process {
	log, err := os.CreateTemp(r.scratch, "*.log")
	r.check(err)
	defer log.Close()
	cmd.Stdout, cmd.Stderr, cmd.SysProcAttr = log, log, &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	r.check(cmd.Start())
	p := &process{cmd: cmd, log: log.Name(), ended: make(chan struct{})}
	go func() {
		defer close(p.ended)
		_ = cmd.Wait() // ProcessState tells
	}()
	return p
}

// running waits a moment, and reports whether the process is still there.
func (p *process) running() bool {
	select {
	case <-p.ended:
		return false
	case <-time.After(10 * time.Millisecond):
		return true
	}
}

func (p *process) output() []byte {
	text, _ := os.ReadFile(p.log)
	return text
}

func (p *process) stop() {
	_ = p.cmd.Process.Signal(syscall.SIGTERM)
	<-p.ended
}

// listen starts a server, and returns when it has logged its address.
func (r *run) listen(cmd *exec.Cmd) *process {
	p := r.start(cmd)
	for p.running() {
		if address := firstGroup(`serving address=(\S+)\s`)(p.output()); address != "" {
			p.url = "http://" + address
			return p
		}
	}
	r.Fatalf("%v: %v\n%s", cmd.Args, cmd.ProcessState, p.output())
	return nil
}

func (p *process) proc(name string) string {
	return fmt.Sprintf("/proc/%d/%s", p.cmd.Process.Pid, name)
}

// peakMiB is the most that has been resident, or 0 once the process has ended.
// The figure that wait gives would count the memory of this process too.
func (p *process) peakMiB() float64 {
	status, _ := os.ReadFile(p.proc("status"))
	_, rest, _ := bytes.Cut(status, []byte("VmHWM:"))
	var kib float64
	_, _ = fmt.Sscan(string(rest), &kib)
	return kib / 1024
}

// resetPeak sets the peak to what is resident now.
func (p *process) resetPeak() error { return os.WriteFile(p.proc("clear_refs"), []byte("5"), 0) }

// cpu is the processor time so far, in steps of 10 ms.
func (p *process) cpu() time.Duration {
	stat, _ := os.ReadFile(p.proc("stat"))
	fields := strings.Fields(string(stat[bytes.LastIndexByte(stat, ')')+1:]))
	if len(fields) < 13 {
		return 0
	}
	user, _ := strconv.Atoi(fields[11])
	system, _ := strconv.Atoi(fields[12])
	return time.Duration(user+system) * 10 * time.Millisecond
}

// settle waits until a server has done the background work that it has now.
func (r *run) settle(p *process) {
	for deadline := time.Now().Add(2 * time.Minute); time.Now().Before(deadline); {
		before := p.cpu()
		if time.Sleep(2 * r.period); p.cpu()-before <= 10*time.Millisecond {
			return
		}
	}
}

// A cost is what one run of a command took.
type cost struct {
	wall, cpu time.Duration
	peakMiB   float64
	output    []byte
}

// finish runs a command, which must succeed.
func (r *run) finish(cmd *exec.Cmd) (c cost) {
	r.Helper()
	began, p := time.Now(), r.start(cmd)
	for p.running() {
		c.peakMiB = max(c.peakMiB, p.peakMiB())
	}
	c.wall, c.cpu, c.output = time.Since(began), cmd.ProcessState.UserTime()+cmd.ProcessState.SystemTime(), p.output()
	if !cmd.ProcessState.Success() {
		r.Fatalf("%v: %v\n%.8000s", cmd.Args, cmd.ProcessState, c.output)
	}
	return c
}
