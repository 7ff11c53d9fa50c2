package localfedora

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("got error %v, want one with %q", err, text)
	}
}

func wantEmpty(t *testing.T, dir string) {
	t.Helper()
	if files, err := os.ReadDir(dir); err != nil || len(files) > 0 {
		t.Errorf("%s holds %v (%v)", dir, files, err)
	}
}

// ownTempDir gives the package a temporary folder that the test can inspect.
func ownTempDir(t *testing.T) string {
	dir := t.TempDir()
	t.Setenv("TMPDIR", dir)
	return dir
}

func start(t *testing.T, o Options) *Process {
	t.Helper()
	p, err := Start(t.Context(), o)
	check(t, err)
	t.Cleanup(func() { check(t, p.Stop()) })
	return p
}

// A caller is an account and the loopback address that it calls from.
type caller struct{ url, user, password, from string }

func admin(p *Process) caller { return caller{p.URL, p.User, p.Password, loopback} }

func (c caller) want(t *testing.T, status int, method, path, body string) string {
	t.Helper()
	req, err := http.NewRequestWithContext(t.Context(), method, c.url+path, strings.NewReader(body))
	check(t, err)
	req.SetBasicAuth(c.user, c.password)
	dialer := net.Dialer{LocalAddr: &net.TCPAddr{IP: net.ParseIP(c.from)}}
	client := http.Client{Transport: &http.Transport{DialContext: dialer.DialContext, DisableKeepAlives: true}}
	resp, err := client.Do(req)
	check(t, err)
	defer resp.Body.Close()
	answer, err := io.ReadAll(resp.Body)
	check(t, err)
	if resp.StatusCode != status {
		t.Fatalf("%s %s as %s from %s: %s, want %d", method, path, c.user, c.from, resp.Status, status)
	}
	return string(answer)
}

func store(t *testing.T, p *Process) {
	t.Helper()
	admin(p).want(t, http.StatusCreated, "POST", "/objects/test:1", "")
	admin(p).want(t, http.StatusCreated, "POST", "/objects/test:1/datastreams/F?controlGroup=M&mimeType=text/plain", "kept")
}

func wantStored(t *testing.T, p *Process) {
	t.Helper()
	if got := admin(p).want(t, http.StatusOK, "GET", "/objects/test:1/datastreams/F/content", ""); got != "kept" {
		t.Errorf("content is %q", got)
	}
}

// listeners returns a process's listening TCP and bound UDP addresses, as /proc spells them.
func listeners(t *testing.T, pid int) []string {
	t.Helper()
	fds, err := filepath.Glob(fmt.Sprintf("/proc/%d/fd/*", pid))
	check(t, err)
	owned := map[string]bool{}
	for _, fd := range fds {
		target, _ := os.Readlink(fd)
		owned[target] = true
	}
	var found []string
	for table, state := range map[string]string{"tcp": "0A", "tcp6": "0A", "udp": "07", "udp6": "07"} {
		text, _ := os.ReadFile("/proc/net/" + table)
		for line := range strings.Lines(string(text)) {
			if f := strings.Fields(line); f[3] == state && owned["socket:["+f[9]+"]"] {
				found = append(found, strings.TrimPrefix(f[1], "0000000000000000FFFF0000"))
			}
		}
	}
	return found
}

func TestLife(t *testing.T) {
	tmp := ownTempDir(t)
	p := start(t, Options{ResourceIndex: true, Password: `<a href="x">&'$1 \`})
	store(t, p)

	if got, want := listeners(t, p.jvm.process.Pid), fmt.Sprintf("0100007F:%04X", p.options.Port); !slices.Equal(got, []string{want}) {
		t.Errorf("Java listens on %v, want only %s", got, want)
	}
	if wsdl := admin(p).want(t, http.StatusOK, "GET", "/services/management?wsdl", ""); !strings.Contains(wsdl, "purgeObject") {
		t.Errorf("API-M has no WSDL: %s", wsdl)
	}
	if about := admin(p).want(t, http.StatusOK, "GET", "/describe?xml=true", ""); !strings.Contains(about, fmt.Sprintf(":%d/fedora<", p.options.Port)) {
		t.Errorf("Fedora does not know its port: %s", about)
	}
	for _, c := range []caller{
		{p.URL, p.User, "unset", loopback},
		{p.URL, "fedoraIntCallUser", "changeme", loopback},
		{p.URL, p.User, p.Password, "127.0.0.2"},
	} {
		c.want(t, http.StatusUnauthorized, "POST", "/objects/nextPID", "")
	}

	p.Kill()
	<-p.Done()
	check(t, p.Restart(t.Context()))
	wantStored(t, p)

	check(t, p.Stop())
	wantEmpty(t, tmp)
	wantError(t, p.Restart(t.Context()), "stopped")
}

func TestHomeIsKeptAndCanMove(t *testing.T) {
	home := filepath.Join(t.TempDir(), "home")
	first := start(t, Options{Home: home})
	store(t, first)
	check(t, first.Stop())

	moved := home + "&moved"
	check(t, os.Rename(home, moved))
	check(t, allowRemoteManagement(moved))
	second := start(t, Options{Home: moved})
	wantStored(t, second)
	caller{second.URL, User, first.Password, loopback}.want(t, http.StatusUnauthorized, "POST", "/objects/nextPID", "")
	caller{second.URL, User, second.Password, "127.0.0.2"}.want(t, http.StatusOK, "POST", "/objects/nextPID", "")
}

func TestFailedStartSaysWhyAndLeavesNothing(t *testing.T) {
	taken, err := net.Listen("tcp", loopback+":0")
	check(t, err)
	defer taken.Close()
	installed, err := Install(t.Context(), io.Discard)
	check(t, err)
	broken := t.TempDir()
	check(t, makeHome(installed, broken))
	check(t, os.WriteFile(filepath.Join(broken, "server/config/spring/web/security.xml"), []byte("<beans"), 0o600))

	tmp := ownTempDir(t)
	for text, o := range map[string]Options{
		"address already in use": {Port: taken.Addr().(*net.TCPAddr).Port},
		"printable ASCII":        {Password: "a\nb"},
		"white space":            {Home: filepath.Join(tmp, "my fedora")},
		"security.xml":           {Home: broken},
	} {
		_, err := Start(t.Context(), o)
		wantError(t, err, text)
		wantEmpty(t, tmp)
	}

	ctx, cancel := context.WithTimeout(t.Context(), 700*time.Millisecond)
	defer cancel()
	if _, err := Start(ctx, Options{}); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v after the deadline", err)
	}
	wantEmpty(t, tmp)
}

func TestWorkspaceEndsWithItsOwner(t *testing.T) {
	owner := exec.CommandContext(t.Context(), "sleep", "600")
	check(t, owner.Start())
	parent := t.TempDir()
	w, err := newWorkspace(parent, owner.Process.Pid)
	check(t, err)
	c, err := w.start(nil, "sleep", "600")
	check(t, err)

	check(t, owner.Process.Kill())
	wantError(t, owner.Wait(), "killed")
	<-c.done
	check(t, w.guard.Wait())
	wantEmpty(t, parent)
}

// program writes a shell script as an executable file.
func program(t *testing.T, path, script string) {
	t.Helper()
	check(t, os.MkdirAll(filepath.Dir(path), 0o700))
	check(t, os.WriteFile(path, []byte("#!/bin/sh\n"+script), 0o700))
}

func TestJavaPassesOverOtherVersions(t *testing.T) {
	wanted, err := Java(t.Context())
	check(t, err)
	other := t.TempDir()
	program(t, other+"/bin/java", `echo 'openjdk version "21.0.17" 2025-10-21' >&2`)
	t.Setenv("JAVA_HOME", other)
	t.Setenv("PATH", filepath.Dir(wanted))
	if got, err := Java(t.Context()); got != wanted {
		t.Errorf("got %q, %v; want %q", got, err, wanted)
	}

	defer func(homes []string) { javaHomes = homes }(javaHomes)
	javaHomes = nil
	t.Setenv("PATH", "")
	_, err = Java(t.Context())
	wantError(t, err, "no Java 17")
	wantError(t, err, `version "21.0.17"`)
}

func TestFailedInstallPublishesNothing(t *testing.T) {
	java, err := Java(t.Context())
	check(t, err)
	for text, maven := range map[string]string{
		"install Maven":  "",
		"no route":       "echo no route; exit 1",
		"not the pinned": "echo damaged >" + installer.file(),
	} {
		cache, bin := t.TempDir(), t.TempDir()
		if maven != "" {
			program(t, bin+"/mvn", maven)
		}
		t.Setenv("XDG_CACHE_HOME", cache)
		t.Setenv("PATH", bin+":"+filepath.Dir(java))
		_, err := Install(t.Context(), io.Discard)
		wantError(t, err, text)
		if left, _ := filepath.Glob(cache + "/hatband/*"); len(left) != 1 || filepath.Ext(left[0]) != ".lock" {
			t.Errorf("the cache holds %v, want only a lock", left)
		}
	}
}

func BenchmarkStart(b *testing.B) {
	if _, err := Install(b.Context(), io.Discard); err != nil {
		b.Fatal(err)
	}
	for name, o := range map[string]Options{"Default": {}, "ResourceIndex": {ResourceIndex: true}, "PeakSpeed": {PeakSpeed: true}} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				p, err := Start(b.Context(), o)
				if err == nil {
					err = p.Stop()
				}
				if err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
