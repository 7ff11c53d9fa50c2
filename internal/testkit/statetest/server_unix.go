//go:build unix

package statetest

import (
	"errors"
	"fmt"
	"io"
	"net/url"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"syscall"
	"time"
)

// keeper runs a server in the current folder until its input closes, as it does
// however the test process ends. The collation is a language's where the server
// can do that, so that a query that relies on the order of bytes fails.
const keeper = `
exec >log 2>&1
init() { "$0/initdb" --no-sync -D data -U hatband -A trust -E UTF8 --locale=C "$@"; }
serve() { "$0/postgres" -D data -k "$PWD" -p 5432 -h '' -F -N 400 -B 32MB -c full_page_writes=off -c dynamic_shared_memory_type=mmap; }
init --locale-provider=icu --icu-locale=en-US || init
{ serve; : >ended; } &
read -r _
until [ -e ended ]; do "$0/pg_ctl" stop -D data -m immediate || sleep 1; done
wait
rm -rf "$PWD"
`

// lifeline is the keeper's input, held here so that it is never collected.
var lifeline io.Closer

// start returns the URL of a server that listens only on a socket in a private folder.
func start() (string, error) {
	bin, err := programs()
	if err != nil {
		return "", err
	}
	// Not $TMPDIR: a socket's path must be short, and open to another user.
	dir, err := os.MkdirTemp("/tmp", "hatband-postgres-")
	if err != nil {
		return "", err
	}
	cmd := exec.Command("sh", "-c", keeper, bin) //nolint:noctx // it outlives every context
	cmd.Dir, cmd.SysProcAttr = dir, &syscall.SysProcAttr{Setsid: true}
	if err := withoutRoot(cmd); err != nil {
		return "", err
	}
	if lifeline, err = cmd.StdinPipe(); err != nil {
		return "", err
	}
	if err := cmd.Start(); err != nil {
		return "", err
	}
	admin := "postgres://hatband@/postgres?port=5432&host=" + url.QueryEscape(dir)
	for deadline := time.Now().Add(3 * time.Minute); ; time.Sleep(50 * time.Millisecond) {
		err := execute(admin, "SELECT 1")
		if err == nil {
			return admin, nil
		}
		if _, running := os.Stat(filepath.Join(dir, "ended")); running == nil || time.Now().After(deadline) {
			log, _ := os.ReadFile(filepath.Join(dir, "log"))
			return "", errors.Join(fmt.Errorf("%w\n%s", err, log), lifeline.Close())
		}
	}
}

// programs finds the server's folder, which Debian keeps out of PATH.
func programs() (string, error) {
	if found, _ := filepath.Glob("/usr/lib/postgresql/*/bin/initdb"); len(found) > 0 {
		return filepath.Dir(found[len(found)-1]), nil
	}
	initdb, err := exec.LookPath("initdb")
	if err != nil {
		return "", errors.New("it is not installed; make test installs it")
	}
	return filepath.Dir(initdb), nil
}

// withoutRoot has nobody run a program in its folder, since PostgreSQL and PgBouncer do not run as root.
func withoutRoot(cmd *exec.Cmd) (err error) {
	if cmd.SysProcAttr == nil {
		cmd.SysProcAttr = new(syscall.SysProcAttr)
	}
	if os.Geteuid() == 0 {
		cmd.SysProcAttr.Credential, err = giveAway(cmd.Dir)
	}
	return err
}

// giveAway hands the folder to nobody.
func giveAway(dir string) (*syscall.Credential, error) {
	nobody, err := user.Lookup("nobody")
	if err != nil {
		return nil, err
	}
	uid, uidErr := strconv.Atoi(nobody.Uid)
	gid, gidErr := strconv.Atoi(nobody.Gid)
	if err := errors.Join(uidErr, gidErr); err != nil {
		return nil, err
	}
	return &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}, os.Chown(dir, uid, gid)
}
