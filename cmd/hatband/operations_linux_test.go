package main

import (
	"bufio"
	"errors"
	"flag"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"

	"hatband/adapter/store"
	"hatband/internal/localfedora"
	"hatband/internal/testkit/statetest"
)

// standIns do below $ROOT what needs root and systemd on a real machine.
const standIns = `
apt-get() { dpkg-deb --fsys-tarfile "${@: -1}" | tar -x --skip-old-files -C "$ROOT"; mkdir -p "$ROOT/var/lib/hatband"; }
editor() { sed -i "s|^fedora-url:.*|fedora-url: $FEDORA|; s|^listen:.*|listen: 127.0.0.1:0|; s| /| $ROOT/|" "$1"; echo "$PASSWORD" >"$2"; }
install() { mkdir -m 700 "${@: -1}"; }
runuser() { "${@:4}"; }
systemctl() { curl -sS --fail-with-body "$SYSTEMD/$1/${@: -1}"; }
`

// machine has Fedora, and the package unpacked in a folder that stands for its root.
type machine struct {
	t       *testing.T
	root    string
	env     []string
	options localfedora.Options
	fedora  *localfedora.Process
	hatband *exec.Cmd
	url     string
}

var followManual = flag.Bool("manual", false, "follow docs/operate/operations.md")

func TestOperationsManual(t *testing.T) {
	if !*followManual {
		t.Skip("it starts Fedora three times; run make check-dist")
	}
	m := newMachine(t)
	m.follow("Deploy")
	m.run(`hb user add ada --role depositor --password-stdin < password.txt; hb user add bob --role depositor --password-stdin < password.txt
		hb user disable bob; hb user grant ada moderator; hb user revoke ada moderator`)
	kept, accounts := m.deposit("kept"), m.run("hb user list")
	find(t, accounts, `bob .* disabled`)
	libel := m.deposit("libel")
	minted := []string{libel}
	works := func(after string) {
		t.Helper()
		for request, want := range map[string]string{
			`-u ada:secret "$HATBAND/aa/user-account/current"`:                            ">ada<",
			`-u ada:secret "$HATBAND/trident/items/` + kept + `/status"`:                  ">Published<",
			`-u bob:secret "$HATBAND/trident/find"`:                                       "NotAuthenticated",
			`"$HATBAND/trident/find?params=kept"`:                                         `total="1"`,
			`"$HATBAND/ir/item/` + libel + `"`:                                            "status>withdrawn<",
			`"$HATBAND/trident/find?params=lost"`:                                         `total="0"`,
			`$(curl -sS "$HATBAND/trident/items/` + kept + `/components" | pick content)`: "the file of kept",
		} {
			if got := m.run("curl -sS " + request); !strings.Contains(got, want) {
				t.Errorf("after %s, %s gives %s", after, request, got)
			}
		}
		if got := m.run("hb user list"); got != accounts {
			t.Errorf("after %s the accounts are\n%s", after, got)
		}
		id := m.deposit("new")
		if store.Serial(id) <= store.Serial(minted[len(minted)-1]) {
			t.Errorf("after %s, %s is minted, although %v have been", after, id, minted)
		}
		minted = append(minted, id)
	}

	m.follow("Back up")
	minted = append(minted, m.deposit("lost"))
	m.run(`hb user add late --no-password; item=$HATBAND/ir/item/` + libel + `
		curl -sS --fail-with-body -u admin:secret "$item/withdraw" -H 'Content-Type: text/xml' -d "<param last-modification-date='$(
			curl -sS "$item" | pick @last-modification-date)'><withdraw-comment>Libel</withdraw-comment></param>"`)
	m.env = append(m.env, fmt.Sprintf("LAST_ID=escidoc:%d", store.Serial(minted[1])+1000))
	m.follow("Restore")
	works("the restore")

	if got := m.follow("Upgrade"); !strings.Contains(got, "\nhatband ") {
		t.Errorf("the upgrade printed %s", got)
	}

	if got := m.run(`! hb state backup --final -`); !strings.Contains(got, "another Hatband server") {
		t.Errorf("a final backup beside the server printed %s", got)
	}
	m.write("etc/hatband/database-url", statetest.Database(t))
	t.Cleanup(func() { _ = m.stop("hatband") })
	m.follow("Move from SQLite to PostgreSQL")
	m.run("rm /var/lib/hatband/state.db*")
	works("the move")
}

func newMachine(t *testing.T) *machine {
	m := &machine{t: t, root: t.TempDir()}
	buildBinary(t).pack(t, m.root)
	m.write("password.txt", "secret\n")

	m.options.Home = filepath.Join(m.root, "fedora")
	if err := m.start("fedora"); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		_ = m.stop("hatband")
		m.fedora.Kill()
		_ = m.fedora.Stop()
	})
	address, _ := url.Parse(m.fedora.URL)
	_, _ = fmt.Sscan(address.Port(), &m.options.Port)
	m.options.Password = m.fedora.Password

	systemd := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		act := m.start
		if filepath.Dir(r.URL.Path) == "/stop" {
			act = m.stop
		}
		if err := act(filepath.Base(r.URL.Path)); err != nil {
			http.Error(w, err.Error(), http.StatusInternalServerError)
		}
	}))
	t.Cleanup(systemd.Close)
	m.env = []string{
		"ROOT=" + m.root, "SYSTEMD=" + systemd.URL, "FEDORA=" + m.fedora.URL, "PASSWORD=" + m.fedora.Password, "no_proxy=*",
		"FEDORA_HOME=" + m.options.Home, "BACKUP=" + m.root + "/backup", "PATH=" + m.root + "/usr/bin:" + os.Getenv("PATH"),
	}
	return m
}

func (m *machine) write(name, text string) {
	if err := os.WriteFile(filepath.Join(m.root, name), []byte(text), 0o600); err != nil {
		m.t.Fatal(err)
	}
}

func (m *machine) start(unit string) (err error) {
	if unit == "fedora" {
		started, err := localfedora.Start(m.t.Context(), m.options)
		if err == nil {
			m.fedora = started
		}
		return err
	}
	file, err := os.ReadFile(filepath.Join(m.root, "lib/systemd/system", unit+".service"))
	if err != nil {
		return err
	}
	line := regexp.MustCompile(`(?m)^ExecStart=(.*)`).FindSubmatch(file)[1]
	words := strings.Fields(strings.ReplaceAll(" "+string(line), " /", " "+m.root+"/"))
	cmd := binary(words[0]).command(nil, words[1:]...)
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	log, err := cmd.StderrPipe()
	if err != nil {
		return err
	}
	if err := cmd.Start(); err != nil {
		return err
	}
	var printed string
	for lines := bufio.NewScanner(log); lines.Scan(); printed += lines.Text() + "\n" {
		if address := regexp.MustCompile(`msg=serving address=(\S+)`).FindStringSubmatch(lines.Text()); address != nil {
			m.hatband, m.url = cmd, "http://"+address[1]
			go io.Copy(io.Discard, log) //nolint:errcheck // It ends with the server.
			return nil
		}
	}
	return errors.Join(errors.New(printed), cmd.Wait())
}

func (m *machine) stop(unit string) error {
	if unit == "fedora" {
		return m.fedora.Stop()
	}
	cmd := m.hatband
	if m.hatband = nil; cmd == nil {
		return nil
	}
	return errors.Join(cmd.Process.Signal(syscall.SIGTERM), cmd.Wait())
}

// commands returns the code blocks under a heading of the manual.
func (m *machine) commands(heading string) (blocks []string) {
	page, err := os.ReadFile(filepath.Join(checkout, "docs/operate/operations.md"))
	if err != nil {
		m.t.Fatal(err)
	}
	section := find(m.t, string(page), `(?s)\n## `+heading+`\n(.*?)\n## `)[0]
	for _, block := range regexp.MustCompile("(?s)```sh\n(.*?)```").FindAllStringSubmatch(section, -1) {
		blocks = append(blocks, block[1])
	}
	return blocks
}

func (m *machine) follow(heading string) string {
	m.t.Helper()
	return m.run(strings.Join(m.commands(heading), ""))
}

func (m *machine) run(script string) string {
	m.t.Helper()
	const pick = `pick() { xmllint --xpath "string(//$1)" -; }` + "\n"
	below := strings.NewReplacer("/etc/hatband", m.root+"/etc/hatband", "/var/lib/hatband", m.root+"/var/lib/hatband")
	cmd := binary("bash").command(slices.Concat(m.env, []string{"HATBAND=" + m.url}),
		"-euo", "pipefail", "-c", standIns+pick+below.Replace(m.commands("Deploy")[0]+script))
	cmd.Dir = m.root
	out, err := cmd.CombinedOutput()
	if err != nil {
		m.t.Fatalf("%s\n%v\n%s", script, err, out)
	}
	return string(out)
}

// deposit publishes an item with a file, and returns its id.
func (m *machine) deposit(title string) string {
	m.t.Helper()
	return strings.TrimSpace(m.run(`title=` + title + `
		api() { curl -sS --fail-with-body -u admin:secret "$@"; }
		created=$(api -d type=Text "$HATBAND/trident/items") || { echo "$created" && exit 1; }
		id=$(pick itemId <<<"$created") item=$HATBAND/trident/items/$id
		api -o /dev/null -X PUT "$item/dmr" --data-urlencode "dmr=<dmr xmlns:dc='http://purl.org/dc/elements/1.1/'><dc:title>$title</dc:title></dmr>"
		echo "the file of $title" | api -o /dev/null "$item/components" -F 'file=@-;filename=a.txt' \
			--form-string 'componentmap=<component><order>1</order><copy>DISPLAY</copy><type>Text</type></component>'
		api -o /dev/null -X PUT -d status=Published "$item/status"
		echo "$id"`))
}
