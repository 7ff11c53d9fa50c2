package localfedora

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"time"
)

//go:embed guard.sh
var guardScript string

// A workspace is a temporary folder together with the processes that run in it.
// Go code cannot clean up after SIGKILL or a test time-out, so a small shell
// process stands guard and removes both once their owner has gone.
type workspace struct {
	dir   string
	guard *exec.Cmd
}

// newWorkspace makes a workspace under parent that lasts no longer than the
// process whose ID is owner.
func newWorkspace(parent string, owner int) (*workspace, error) {
	parent, err := realPath(parent)
	if err != nil {
		return nil, err
	}
	dir, err := os.MkdirTemp(parent, "hatband-fedora-")
	if err != nil {
		return nil, err
	}
	w := &workspace{dir: dir, guard: exec.Command("/bin/sh", "-c", guardScript, "hatband-guard", strconv.Itoa(owner), dir)}
	w.guard.Dir = "/"
	w.guard.SysProcAttr = ownGroup()
	if err := w.guard.Start(); err != nil {
		return nil, errors.Join(fmt.Errorf("a local Fedora needs a Unix shell: %w", err), os.Remove(dir))
	}
	if err := os.Mkdir(w.path("running"), 0o700); err != nil {
		return nil, errors.Join(err, w.remove())
	}
	return w, nil
}

func (w *workspace) path(name string) string { return filepath.Join(w.dir, name) }

// remove deletes the folder and dismisses the guard. Children must have ended.
func (w *workspace) remove() error {
	err := os.RemoveAll(w.dir)
	signalGroup(w.guard.Process, syscall.SIGKILL)
	_ = w.guard.Wait() // It reports the signal just sent.
	return err
}

// A child is a process in a workspace.
type child struct {
	process *os.Process
	log     string        // the file that takes its output
	done    chan struct{} // closed when it has ended
	err     error         // how it ended
}

// start runs a command in a process group of its own, out of reach of Ctrl-C.
// The command lists itself for the guard first, so it never runs unguarded.
func (w *workspace) start(env []string, command ...string) (*child, error) {
	log, err := os.Create(w.path("output.log"))
	if err != nil {
		return nil, err
	}
	defer log.Close()
	cmd := exec.Command("/bin/sh", append([]string{"-c", `: >"running/$$" && exec "$@"`, "sh"}, command...)...)
	cmd.Dir = w.dir
	cmd.Env = append(cmd.Environ(), env...)
	cmd.Stdout, cmd.Stderr = log, log
	cmd.SysProcAttr = ownGroup()
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	c := &child{process: cmd.Process, log: log.Name(), done: make(chan struct{})}
	go func() {
		c.err = cmd.Wait()
		_ = os.Remove(w.path("running/" + strconv.Itoa(cmd.Process.Pid))) // Absent if it was killed at once.
		close(c.done)
	}()
	return c, nil
}

// run runs a command to its end.
func (w *workspace) run(ctx context.Context, env []string, command ...string) error {
	c, err := w.start(env, command...)
	if err != nil {
		return err
	}
	select {
	case <-ctx.Done():
		c.kill()
		return ctx.Err()
	case <-c.done:
	}
	if c.err != nil {
		return fmt.Errorf("%w\n%s", c.err, excerpt(c.log))
	}
	return nil
}

func (c *child) signal(s syscall.Signal) {
	select {
	case <-c.done: // Its ID may be someone else's by now.
	default:
		signalGroup(c.process, s)
	}
}

func (c *child) kill() {
	c.signal(syscall.SIGKILL)
	<-c.done
}

// terminate asks the child to end, and kills it if that takes too long.
func (c *child) terminate() {
	c.signal(syscall.SIGTERM)
	select {
	case <-c.done:
	case <-time.After(30 * time.Second):
		c.kill()
	}
}

// excerpt returns the end of a Java log without its stack frames. Errors quote
// it, because the file is gone by the time that someone reads them.
func excerpt(path string) string {
	const maxLines, maxWidth = 20, 500
	log, _ := os.ReadFile(path) // A missing log has nothing to add.
	var lines []string
	for line := range strings.Lines(string(log)) {
		line = strings.TrimSpace(line)
		if line != "" && !strings.HasPrefix(line, "at ") && !strings.HasPrefix(line, "... ") {
			lines = append(lines, line[:min(len(line), maxWidth)])
		}
	}
	return strings.Join(lines[max(0, len(lines)-maxLines):], "\n")
}
