package statetest

import (
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
)

// Pooler puts PgBouncer in a mode before a database until the test ends, and returns the URL through it.
func Pooler(t testing.TB, database, mode string) string {
	t.Helper()
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatalf("start PgBouncer: %v", err)
		}
	}
	program, err := exec.LookPath("pgbouncer")
	if err != nil {
		if program, err = exec.LookPath("/usr/sbin/pgbouncer"); err != nil {
			t.Skip("PgBouncer is not installed; make test installs it")
		}
	}
	config, err := pgconn.ParseConfig(database)
	must(err)
	// Not $TMPDIR: a socket's path must be short, and open to another user.
	dir, err := os.MkdirTemp("/tmp", "hatband-pooler-")
	must(err)
	t.Cleanup(func() { must(os.RemoveAll(dir)) })
	login := "user=" + config.User
	if config.Password != "" {
		login += " password='" + config.Password + "'"
	}
	must(os.WriteFile(filepath.Join(dir, "pgbouncer.ini"), fmt.Appendf(nil,
		"[databases]\npooled = host=%s port=%d dbname=%s %s\n[pgbouncer]\nunix_socket_dir = %s\nlisten_port = 6432\n"+
			"auth_type = any\npool_mode = %s\ndefault_pool_size = 60\n",
		config.Host, config.Port, config.Database, login, dir, mode), 0o644))
	cmd := exec.Command(program, "pgbouncer.ini") //nolint:noctx // it must outlast the servers that use it
	cmd.Dir = dir
	must(withoutRoot(cmd))
	must(cmd.Start())
	t.Cleanup(func() {
		must(cmd.Process.Kill())
		_ = cmd.Wait() // it reports the kill
	})
	pooled := "postgres://hatband@/pooled?port=6432&host=" + url.QueryEscape(dir)
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(20 * time.Millisecond) {
		if _, err := os.Stat(filepath.Join(dir, ".s.PGSQL.6432")); err == nil || time.Now().After(deadline) {
			must(err)
			return pooled
		}
	}
}
