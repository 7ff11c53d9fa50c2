package admission

import (
	"errors"
	"io"
	"net"
	"os"
	"testing"
	"time"
)

func TestLingeringIsBounded(t *testing.T) {
	for name, c := range map[string]struct {
		patience time.Duration
		piece    int
		shutDown bool
	}{
		"by bytes":      {patience: time.Hour, piece: 64 << 10},
		"by time":       {patience: 50 * time.Millisecond, piece: 1},
		"by a shutdown": {patience: time.Hour, piece: 1, shutDown: true},
	} {
		t.Run(name, func(t *testing.T) {
			check := func(err error) {
				if t.Helper(); err != nil {
					t.Fatal(err)
				}
			}
			socket, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
			check(err)
			l := Linger(socket, c.patience)
			defer l.Close()
			l.maxBytes = 1 << 20
			client, err := net.Dial("tcp", l.Addr().String())
			check(err)
			defer client.Close()
			check(client.SetDeadline(time.Now().Add(time.Minute)))
			server, err := l.Accept()
			check(err)
			_, err = io.WriteString(server, "refused")
			check(errors.Join(err, server.Close()))
			if answer, err := io.ReadAll(client); string(answer) != "refused" || err != nil {
				t.Errorf("got %q, %v", answer, err)
			}
			if c.shutDown {
				check(l.Close())
			}
			for writes := 0; err == nil && writes < 10_000; writes++ {
				_, err = client.Write(make([]byte, c.piece))
				time.Sleep(time.Millisecond)
			}
			if err == nil || errors.Is(err, os.ErrDeadlineExceeded) {
				t.Errorf("a client that went on sending was not cut off: %v", err)
			}
		})
	}
}
