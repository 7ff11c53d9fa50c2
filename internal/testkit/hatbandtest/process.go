package hatbandtest

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"reflect"
	"strings"
	"sync"

	"hatband/internal/account"
	"hatband/internal/config"
	"hatband/internal/server"
)

// childVariable makes a test binary serve instead of running its tests, which
// is cheaper than linking another program.
const childVariable = "HATBANDTEST_CHILD"

func init() {
	if os.Getenv(childVariable) == "" {
		return
	}
	if err := serveAsChild(); err != nil {
		fmt.Fprintln(os.Stderr, "hatband:", err)
		os.Exit(1)
	}
	os.Exit(0)
}

// serveAsChild reads its configuration from standard input and serves until
// that is closed, so it cannot outlive the test.
func serveAsChild() error {
	var cfg config.Config
	if err := json.NewDecoder(os.Stdin).Decode(&cfg); err != nil {
		return err
	}
	running, err := server.Start(context.Background(), &cfg, cfg.Logger(os.Stderr))
	if err != nil {
		return err
	}
	fmt.Println(running.Address)
	_, err = io.Copy(io.Discard, os.Stdin)
	return errors.Join(err, running.Shutdown())
}

// Process is a [Server] that runs as a child process, so that it can be killed.
type Process struct {
	server *Server

	mu    sync.Mutex
	child *exec.Cmd // nil while down
	stdin io.Closer
}

// Spawn moves the server into a child process that ends with the test. Its URL,
// data folder, clients and log go on as before. Service is from then on opened
// beside the server, as a command's is, so its cache is not the server's. Use the
// Stop and Start of the Process, not the Server's Stop and Restart.
func (s *Server) Spawn() *Process {
	s.t.Helper()
	s.Stop()
	beside, err := server.Open(s.t.Context(), s.Config, s.Config.Logger(&s.log))
	s.check(err)
	p := &Process{server: s}
	s.t.Cleanup(func() {
		p.Kill()
		s.check(beside.Close())
	})
	s.Service = beside
	s.Accounts, err = account.New(s.t.Context(), s.DB, account.Options{CheapHashes: true})
	s.check(err)
	s.check(p.Start())
	return p
}

// Start returns when the server answers, with the Server's Config as it is now.
// It does nothing if the server is running.
func (p *Process) Start() error {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.child != nil {
		return nil
	}
	self, err := os.Executable()
	if err != nil {
		return err
	}
	child := exec.Command(self)
	child.Env, child.Stderr = append(os.Environ(), childVariable+"=1"), &p.server.log
	stdin, err := child.StdinPipe()
	if err != nil {
		return err
	}
	stdout, err := child.StdoutPipe()
	if err != nil {
		return err
	}
	if err := child.Start(); err != nil {
		return err
	}
	if err = json.NewEncoder(stdin).Encode(plainData(reflect.ValueOf(*p.server.Config))); err == nil {
		_, err = bufio.NewReader(stdout).ReadString('\n')
	}
	if err != nil {
		_ = child.Process.Kill() // it has most likely ended
		err = errors.Join(err, child.Wait())
		log := strings.TrimSpace(p.server.Log())
		return fmt.Errorf("start Hatband: %w: %s", err, log[strings.LastIndexByte(log, '\n')+1:])
	}
	p.child, p.stdin = child, stdin
	return nil
}

// plainData returns settings in a form that JSON carries whole: with their
// secrets, and without hooks.
func plainData(v reflect.Value) any {
	switch value := v.Interface(); {
	case v.Type() == reflect.TypeFor[config.Secret]():
		return v.String()
	case v.Kind() == reflect.Func || v.Kind() == reflect.Interface:
		return nil
	case v.Kind() != reflect.Struct:
		return value
	}
	fields := make(map[string]any)
	for field, value := range v.Fields() {
		if !field.IsExported() {
			return v.Interface() // such as a netip.Prefix, which writes itself
		}
		fields[field.Name] = plainData(value)
	}
	return fields
}

// Kill sends SIGKILL, and returns when the process is gone. Any goroutine may
// call it, such as a hook of the Proxy.
func (p *Process) Kill() {
	_ = p.end(func() error { return p.child.Process.Kill() }) // the signal is its exit status
}

// Stop shuts the server down gracefully, if it is running.
func (p *Process) Stop() error {
	return p.end(func() error { return p.stdin.Close() })
}

func (p *Process) end(how func() error) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.child == nil {
		return nil
	}
	defer p.server.HTTP.CloseIdleConnections()
	err := errors.Join(how(), p.child.Wait())
	p.child = nil
	return err
}

// PID returns the id of the process, or 0 while there is none.
func (p *Process) PID() int {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.child == nil {
		return 0
	}
	return p.child.Process.Pid
}
