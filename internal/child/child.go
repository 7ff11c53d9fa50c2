// Package child runs other programs on untrusted input: without our environment,
// without a network, and within limits on time, memory and output. It is a part
// of the Hatband service, not a library.
package child

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"time"
)

var (
	// ErrMissing means that a program is not installed.
	ErrMissing = errors.New("a program is missing")
	// ErrLimit means that a run took too much time or memory, or produced too much.
	ErrLimit = errors.New("limit exceeded")
)

// MaxMessages is how many bytes of a program's messages are kept.
const MaxMessages = 64 << 10

// A Program is one that is looked for in the PATH.
type Program struct {
	Name string
	// Package is what to install to have it.
	Package string
}

// Path returns where the program is, or [ErrMissing].
func (p Program) Path() (string, error) {
	path, err := exec.LookPath(p.Name)
	if err != nil {
		return "", fmt.Errorf("%w: %s is not in the PATH; install the package %s", ErrMissing, p.Name, p.Package)
	}
	return path, nil
}

// Limits bound one run.
type Limits struct {
	Time time.Duration
	// Memory is in bytes of address space, and bounds each file that is written too. Only Linux enforces it.
	Memory uint64
	Output int
}

// A Job is one run of a program.
type Job struct {
	Limits
	Args []string
	// Env is all of the environment, but for the locale.
	Env []string
	Dir string
	// Input, if any, is the standard input. The program shares its position, and may seek in it.
	Input *os.File
	// To, if any, takes the standard output as it comes, however much it is.
	To io.Writer
}

// An Outcome is what a program that ran to its end left behind.
type Outcome struct {
	Status   int
	Output   []byte
	Messages string
	// Talkative says that there were more messages than were kept.
	Talkative bool
}

// Run waits for the program to end. An exit status is no error. A crash is one,
// and comes with the messages.
func (p Program) Run(parent context.Context, job Job) (Outcome, error) {
	path, err := p.Path()
	if err != nil {
		return Outcome{}, err
	}
	ctx, cancel := context.WithTimeout(parent, job.Time)
	defer cancel()
	stdout := &capped{limit: job.Output, onFull: cancel}
	stderr := &capped{limit: MaxMessages, onFull: func() {}}
	cmd := exec.CommandContext(ctx, path, job.Args...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = job.Dir, stdout, stderr
	cmd.Env = append([]string{"LC_ALL=C"}, job.Env...)
	// A process that the program has started may keep the pipes open.
	cmd.WaitDelay = 5 * time.Second
	if job.Input != nil {
		cmd.Stdin = job.Input
	}
	if job.To != nil {
		cmd.Stdout = job.To
	}
	if err := startOffline(cmd); err != nil {
		return Outcome{}, fmt.Errorf("start %s: %w", p.Name, err)
	}
	restrain(cmd.Process.Pid, job.Limits)
	err = cmd.Wait()

	out := Outcome{cmd.ProcessState.ExitCode(), stdout.data, strings.ToValidUTF8(string(stderr.data), "\uFFFD"), stderr.full}
	switch {
	case parent.Err() != nil:
		return Outcome{}, parent.Err()
	case stdout.full:
		return Outcome{}, fmt.Errorf("%w: %s wrote more than %d MiB", ErrLimit, p.Name, job.Output>>20)
	case err != nil && ctx.Err() != nil:
		return Outcome{}, fmt.Errorf("%w: %s ran for more than %v", ErrLimit, p.Name, job.Time)
	case err != nil && out.Status <= 0:
		return Outcome{Messages: out.Messages}, fmt.Errorf("%s: %w: %s", p.Name, err, Summary(out.Messages))
	}
	return out, nil
}

// Slots bound how many runs of one kind go on at once, so that no kind waits for another.
type Slots chan struct{}

// NewSlots returns so many slots for each core, and at least those for two.
func NewSlots(perCore int) Slots { return make(Slots, perCore*max(runtime.GOMAXPROCS(0), 2)) }

// Take waits for a slot, which done gives back.
func (s Slots) Take(ctx context.Context) (done func(), err error) {
	select {
	case s <- struct{}{}:
		return func() { <-s }, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// capped keeps the first bytes that are written to it.
type capped struct {
	limit  int
	onFull func()
	data   []byte
	full   bool
}

func (c *capped) Write(p []byte) (int, error) {
	room := c.limit - len(c.data)
	if len(p) > room {
		c.full = true
		c.onFull()
	}
	c.data = append(c.data, p[:min(len(p), room)]...)
	return len(p), nil
}

// Summary turns a program's messages into one short line.
func Summary(messages string) string {
	const limit = 600
	line := strings.Join(strings.Fields(messages), " ")
	if len(line) > limit {
		return strings.ToValidUTF8(line[:limit], "") + "…"
	}
	return line
}
