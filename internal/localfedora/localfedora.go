// Package localfedora installs the released Fedora 3.8.1 and runs it as a local Java
// process. Tests, the demo and the container image all get their Fedora from it.
//
// It is a part of the Hatband service, not a library.
package localfedora

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"
	"unicode"
)

const (
	// User is the name of Fedora's administrator.
	User = "fedoraAdmin"
	// StartTimeout is how long an installed Fedora may take to answer.
	StartTimeout = 5 * time.Minute
)

// Options describe one Fedora. The zero value gives a disposable one on a free
// loopback port, with a random password.
type Options struct {
	// ResourceIndex turns on the Resource Index.
	ResourceIndex bool
	// Curator adds to Home the user [Curator], with the administrator's password.
	Curator bool
	// Port is the HTTP port. Zero picks a free one.
	Port int
	// Password is the administrator's. Empty picks a random one.
	Password string
	// Home is a folder that keeps the repository from one Start to the next.
	// If it is empty, the repository is temporary.
	Home string
	// Remote listens on all interfaces, and removes from Home the policy that
	// keeps API-M to loopback. It is meant for the inside of a container.
	Remote bool
	// PeakSpeed gives Java its optimizing compiler, at the price of a slower
	// start. Benchmarks and long-lived servers want it.
	PeakSpeed bool
	// Owner is the ID of the process that Fedora must not outlive, however that
	// process ends. Zero means this one.
	Owner int
	// Progress, if set, gets a line before each slow step.
	Progress io.Writer
}

// A Process is a running Fedora. Its methods are safe for concurrent use.
type Process struct {
	// URL is the base URL, such as http://127.0.0.1:41234/fedora.
	URL string
	// User and Password are the administrator's.
	User, Password string
	// Home is FEDORA_HOME: configuration, data, and server/logs/fedora.log.
	Home string

	options            Options // with the defaults filled in
	java, installation string
	temporary          bool

	mu        sync.Mutex
	workspace *workspace // nil once stopped
	jvm       *child
}

// Start installs Fedora if the cache lacks it, starts it, and returns once it
// answers. The context bounds only that; Fedora then runs until Stop is called
// or its owner ends.
func Start(ctx context.Context, o Options) (*Process, error) {
	o.Password = cmp.Or(o.Password, rand.Text())
	if strings.ContainsFunc(o.Password, func(r rune) bool { return r == ':' || r > unicode.MaxASCII || !unicode.IsPrint(r) }) {
		return nil, errors.New("the password for Fedora must be printable ASCII without a colon")
	}
	if o.Progress == nil {
		o.Progress = io.Discard
	}
	p := &Process{User: User, Password: o.Password, options: o, temporary: o.Home == ""}
	var err error
	if p.java, err = Java(ctx); err != nil {
		return nil, err
	}
	if p.installation, err = Install(ctx, o.Progress); err != nil {
		return nil, err
	}
	fmt.Fprintf(o.Progress, "Starting Fedora %s\n", installer.version)
	if p.workspace, err = newWorkspace(os.TempDir(), cmp.Or(o.Owner, os.Getpid())); err != nil {
		return nil, fmt.Errorf("start Fedora: %w", err)
	}
	if err := p.start(ctx); err != nil {
		return nil, errors.Join(fmt.Errorf("start Fedora: %w", err), p.Stop())
	}
	return p, nil
}

func (p *Process) start(ctx context.Context) (err error) {
	if p.Home, err = filepath.Abs(cmp.Or(p.options.Home, p.workspace.path("home"))); err != nil {
		return err
	}
	// Fedora splices the path into Spring's list of locations and into a JDBC URL.
	if strings.ContainsAny(p.Home, " \t\n,;*?%#") {
		return fmt.Errorf("it cannot run in %q, a path with white space or one of ,;*?%%#", p.Home)
	}
	p.options.Home = p.Home
	if err := makeHome(p.installation, p.Home); err != nil {
		return err
	}
	// Another program can take a free port before Java has bound it.
	wanted := p.options.Port
	for range 3 {
		if p.options.Port, err = freePort(wanted); err != nil {
			return err
		}
		p.URL = fmt.Sprintf("http://%s:%d/fedora", loopback, p.options.Port)
		if err := configure(p.options); err != nil {
			return err
		}
		if err = p.launch(ctx, true, wanted != 0); !errors.Is(err, errPortTaken) {
			break
		}
	}
	return err
}

// Kill ends Fedora as a crash would, and keeps its data for Restart.
func (p *Process) Kill() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.jvm.kill()
}

// Shutdown ends Fedora as its operator would, and keeps its data for Restart.
// Tomcat saves its sessions.
func (p *Process) Shutdown() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.jvm.terminate()
}

// Restart shuts Fedora down if it is running, and starts it again with the same
// port and data.
func (p *Process) Restart(ctx context.Context) error { return p.relaunch(ctx, true) }

// Undeploy shuts Fedora down if it is running, and starts Tomcat without it, as
// when Fedora fails to deploy. Tomcat answers each request with 404 until Restart.
func (p *Process) Undeploy(ctx context.Context) error { return p.relaunch(ctx, false) }

func (p *Process) relaunch(ctx context.Context, deployed bool) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.workspace == nil {
		return errors.New("restart Fedora: it has been stopped for good")
	}
	p.jvm.terminate()
	if err := p.launch(ctx, deployed, true); err != nil {
		return fmt.Errorf("restart Fedora: %w", err)
	}
	return nil
}

// Done returns a channel that is closed when the current Java process has ended.
func (p *Process) Done() <-chan struct{} {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.jvm.done
}

// Stop ends Fedora and removes its temporary files. It may be called again.
func (p *Process) Stop() error {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.workspace == nil {
		return nil
	}
	switch {
	case p.jvm == nil: // Start failed early.
	case p.temporary:
		p.jvm.kill()
	default:
		p.jvm.terminate()
	}
	err := p.workspace.remove()
	p.workspace = nil
	return err
}
