//go:build unix

package statetest

import (
	"os"
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
)

// Crash kills a process of the server, which then ends every session, loses what
// it had not written, and recovers. It returns when the server answers again. No
// other test may run beside it, and it skips where the server is not this process's own.
func Crash(t testing.TB) {
	t.Helper()
	if os.Getenv(runningVariable) != "" {
		t.Skip(runningVariable + " names a server that is not ours to crash")
	}
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatalf("crash PostgreSQL: %v", err)
		}
	}
	admin, err := server()
	must(err)
	var sessions [2]*pgx.Conn
	for i := range sessions {
		sessions[i], err = pgx.Connect(t.Context(), admin)
		must(err)
		defer sessions[i].Close(t.Context())
	}
	victim, witness := sessions[0], sessions[1]
	must(syscall.Kill(int(victim.PgConn().PID()), syscall.SIGKILL))
	for deadline := time.Now().Add(3 * time.Minute); witness.Ping(t.Context()) == nil || execute(admin, "SELECT 1") != nil; {
		if time.Sleep(20 * time.Millisecond); time.Now().After(deadline) {
			t.Fatal("PostgreSQL has not crashed and recovered")
		}
	}
}
