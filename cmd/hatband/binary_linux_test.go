package main

import (
	"bufio"
	"bytes"
	"debug/buildinfo"
	"debug/elf"
	"errors"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"hatband/internal/localfedora"
)

const checkout = "../.."

// binary is the path of the built program.
type binary string

func buildBinary(t testing.TB) binary {
	t.Helper()
	path := filepath.Join(t.TempDir(), "hatband")
	build := exec.Command("go", "build", "-o", path, ".")
	build.Env = append(os.Environ(), "CGO_ENABLED=0")
	if out, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	return binary(path)
}

func TestBinary(t *testing.T) {
	b := buildBinary(t)
	t.Run("stands alone", b.standsAlone)
	t.Run("exit status", b.exitStatus)
	t.Run("under a memory cap", b.underMemoryCap)
	t.Run("package", b.packageIsSound)
	t.Run("demo", b.demo)
}

// command runs the program without the settings of the test's own environment.
func (b binary) command(env []string, args ...string) *exec.Cmd {
	cmd := exec.Command(string(b), args...)
	cmd.Dir = filepath.Dir(string(b))
	inherited := slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "HATBAND_") })
	cmd.Env = slices.Concat(inherited, env)
	return cmd
}

func (b binary) standsAlone(t *testing.T) {
	program, err := elf.Open(string(b))
	if err != nil {
		t.Fatal(err)
	}
	defer program.Close()
	if slices.ContainsFunc(program.Progs, func(p *elf.Prog) bool { return p.Type == elf.PT_INTERP }) {
		t.Error("the binary needs a dynamic linker")
	}
	info, err := buildinfo.ReadFile(string(b))
	if err != nil || len(info.Deps) == 0 {
		t.Fatalf("no modules are listed: %v", err)
	}
	containers := regexp.MustCompile(`docker|moby|containerd|testcontainers`)
	for _, module := range info.Deps {
		if containers.MatchString(module.Path) {
			t.Errorf("the binary holds %s", module.Path)
		}
	}
}

func (b binary) exitStatus(t *testing.T) {
	// A server of our own that hangs up is unreachable as far as a client can tell.
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			conn.Close()
		}
	}()
	address := listener.Addr().String()
	for args, want := range map[string]struct {
		status int
		text   string
	}{
		"version":                              {0, "hatband "},
		"serve":                                {1, "--fedora-url"},
		"serve --cache-size lots":              {1, `--cache-size: "lots"`},
		"serve --fedora":                       {1, "hatband serve --help"},
		"serve --fedora-url http://" + address: {1, "cannot reach Fedora"},
		"doctor":                               {1, "To mend: set --fedora-url"},
		"doctor --print-policy":                {0, "hatband-deny-anonymous"},
		"index rebuilt":                        {1, "unknown command"},
		"demo --listen " + address:             {1, "--listen"},
	} {
		cmd := b.command(nil, strings.Fields(args)...)
		out, _ := cmd.CombinedOutput()
		if status := cmd.ProcessState.ExitCode(); status != want.status || !bytes.Contains(out, []byte(want.text)) {
			t.Errorf("%s: want %v, got %d: %s", args, want, status, out)
		}
	}
	if _, err := os.Stat(filepath.Join(filepath.Dir(string(b)), "hatband-data")); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("a failed start made a data folder: %v", err)
	}
}

// demo follows the README as its reader would.
func (b binary) demo(t *testing.T) {
	if _, err := localfedora.Java(t.Context()); err != nil {
		t.Skip("the demo needs Java: ", err)
	}
	scratch := t.TempDir()
	cmd, printed, log := b.startDemo(t, scratch)

	for _, url := range find(t, printed, `Unit +(\S+)\nContext +(\S+)\nContent model +(\S+)\nReleased item +(\S+)\nIts file +(\S+)`) {
		shell(t, "curl -sS -o /dev/null -w '%{http_code}' "+url+" | grep 200")
	}
	for _, login := range find(t, printed, `Logins +(admin:\S+)\s+(depositor:\S+)\s+(moderator:\S+)`) {
		shell(t, "curl -sS -o /dev/null -w '%{http_code}' -u "+login+" "+find(t, printed, `Context +(\S+)`)[0]+" | grep 200")
	}
	shell(t, "curl -sS "+find(t, printed, `Web console +(\S+)`)[0]+" | grep /thumbnail")
	followREADME(t, find(t, printed, `(?m)^(export .*)$`)[0])

	fedora := find(t, printed, `Fedora +(http://(\S+)/fedora) +\(\w+:(\S+)\)`)
	data, _ := filepath.Glob(filepath.Join(scratch, "*", "*", "hatband-data"))
	if len(data) != 1 {
		t.Fatalf("data folders: %v", data)
	}
	out, err := b.command([]string{"HATBAND_FEDORA_PASSWORD=" + fedora[2]},
		"index", "rebuild", "--fedora-url", fedora[0], "--data-dir", data[0]).CombinedOutput()
	// The unit, the context, six content models, three collections, thirteen items, the README's, and twelve foreign objects.
	if err != nil || !bytes.HasSuffix(out, []byte(": 37\n")) {
		t.Errorf("index rebuild: %v\n%s", err, out)
	}

	shell(t, find(t, printed, `(?m)^(export .*)$`)[0]+`; curl -sSf -u "$LOGIN" -d type=Text "$HATBAND/trident/items"`)

	// A terminal sends Ctrl-C to the whole process group.
	if err := errors.Join(syscall.Kill(-cmd.Process.Pid, syscall.SIGINT), cmd.Wait()); err != nil {
		t.Errorf("%v\n%s", err, log)
	}
	if text := log.String(); !strings.Contains(text, "built the index") || strings.Contains(text, fedora[2]) || strings.Contains(text, "level=ERROR") {
		t.Errorf("want a built index, and neither password nor error, in the log:\n%s", text)
	}
	if left, err := os.ReadDir(scratch); err != nil || len(left) > 0 {
		t.Errorf("the demo left %v, %v", left, err)
	}
	if conn, err := net.Dial("tcp", fedora[1]); err == nil {
		conn.Close()
		t.Error("Fedora is still running")
	}
}

// startDemo returns once the demo has printed its instructions. The log may be read after Wait.
func (b binary) startDemo(t testing.TB, scratch string) (cmd *exec.Cmd, printed string, log *bytes.Buffer) {
	// The settings of a real service, which the demo must leave alone.
	service := []string{
		"HATBAND_DATABASE_URL=postgres:///hatband?host=" + scratch, "HATBAND_AUDIT_LOG=" + filepath.Join(scratch, "audit.log"), "HATBAND_READ_ONLY=true",
	}
	cmd = b.command(append(service, "TMPDIR="+scratch), "demo", "--listen", "127.0.0.1:0")
	log = new(bytes.Buffer)
	cmd.Stderr, cmd.WaitDelay = log, 10*time.Second
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGTERM}
	stdout, err := cmd.StdoutPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if cmd.Process.Signal(syscall.SIGTERM) == nil {
			t.Logf("the demo ended with %v\n%s", cmd.Wait(), log)
		}
	})
	for lines := bufio.NewReader(stdout); !strings.Contains(printed, "Ctrl-C"); {
		line, err := lines.ReadString('\n')
		if printed += line; errors.Is(err, io.EOF) {
			t.Fatalf("the demo printed only:\n%s", printed)
		}
	}
	return cmd, printed, log
}

func followREADME(t *testing.T, export string) {
	readme, err := os.ReadFile(filepath.Join(checkout, "README.md"))
	if err != nil {
		t.Fatal(err)
	}
	commands := find(t, string(readme), "(?s)## Try it.*?```bash\n(.*?)```")[0]
	promises := find(t, string(readme), "(?s)last command prints `(.*?)`.*?`(.*?)`")
	const divider = "\necho -n ====\n"
	parts := strings.Split(shell(t, export+"\n"+commands+divider+promises[1]+divider+`curl -s "$ITEM"`), "====")
	if !strings.HasSuffix(parts[0], "\n"+promises[0]+"\n") || strings.Contains(parts[0], "<exception") {
		t.Errorf("the commands printed:\n%s", parts[0])
	}
	if !strings.Contains(parts[1], ">Draft notes on hatbands<") {
		t.Errorf("the first version is:\n%s", parts[1])
	}
	if !strings.Contains(parts[2], ">Notes on hatbands<") || !strings.Contains(parts[2], "public-status>released<") {
		t.Errorf("the public sees:\n%s", parts[2])
	}
}

func shell(t testing.TB, script string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "bash", "-euo", "pipefail", "-c", script)
	cmd.Dir = checkout
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s\n%v\n%s", script, err, out)
	}
	return string(out)
}

// find returns the groups of the pattern's first match.
func find(t testing.TB, text, pattern string) []string {
	t.Helper()
	match := regexp.MustCompile(pattern).FindStringSubmatch(text)
	if match == nil {
		t.Fatalf("no %s in:\n%s", pattern, text)
	}
	return match[1:]
}
