package statetest

import (
	"fmt"
	"net"
	"net/url"
	"sync"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"
)

// Line is a network between a client and PostgreSQL that a test can break.
type Line struct {
	// URL leads to the database through the line.
	URL string

	mu   sync.Mutex
	down *fault // nil while the line works
	open map[*link]bool
}

type fault struct{ silent bool }

type link struct {
	client, server net.Conn
	silent         bool
}

// NewLine returns a working line, which lasts until the test ends.
func NewLine(t testing.TB, database string) *Line {
	t.Helper()
	config, err := pgconn.ParseConfig(database)
	if err != nil {
		t.Fatal(err)
	}
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	l := &Line{open: make(map[*link]bool)}
	l.URL = fmt.Sprintf("postgres://%s@%s/%s?sslmode=disable", url.UserPassword(config.User, config.Password), listener.Addr(), config.Database)
	go func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			network, address := pgconn.NetworkAddress(config.Host, config.Port)
			go l.carry(client, network, address)
		}
	}()
	t.Cleanup(func() {
		listener.Close()
		l.Cut()
	})
	return l
}

func (l *Line) carry(client net.Conn, network, address string) {
	server, err := net.Dial(network, address) //nolint:noctx // it is on this machine
	if err != nil {
		client.Close()
		return
	}
	k := &link{client: client, server: server}
	l.mu.Lock()
	if l.open[k] = true; l.down != nil {
		l.apply(k)
	}
	l.mu.Unlock()
	go l.copy(k, client, server)
	l.copy(k, server, client)
}

func (l *Line) copy(k *link, to, from net.Conn) {
	buffer := make([]byte, 64<<10)
	for {
		n, err := from.Read(buffer)
		l.mu.Lock()
		silent := k.silent
		l.mu.Unlock()
		if silent {
			return
		}
		if _, failure := to.Write(buffer[:n]); err != nil || failure != nil {
			k.close()
			return
		}
	}
}

func (k *link) close() {
	k.client.Close()
	k.server.Close()
}

func (l *Line) apply(k *link) {
	if l.down.silent {
		k.silent = true
		return
	}
	k.close()
	delete(l.open, k)
}

func (l *Line) set(down *fault) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.down = down; down != nil {
		for k := range l.open {
			l.apply(k)
		}
	}
}

// Cut closes every connection, and each new one until Mend.
func (l *Line) Cut() { l.set(&fault{}) }

// Silence drops all that is sent, and tells neither side, until Mend.
func (l *Line) Silence() { l.set(&fault{silent: true}) }

// Mend lets new connections through. Those that were broken stay so.
func (l *Line) Mend() { l.set(nil) }
