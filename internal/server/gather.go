package server

import (
	"context"
	"net"
	"net/http"
	"sync"

	"hatband/internal/web/admission"
)

// net/http sends an answer of over 4 KiB in at least two system calls, which are
// the greater part of what a cached item costs. Between these sizes it takes one.
const leastGathered, mostGathered = 2 << 10, 32 << 10

// gathering is a listener whose connections can join several writes.
type gathering struct{ *admission.Listener }

func (l gathering) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	return &gatheringConn{Conn: conn.(*admission.Conn)}, nil
}

type gatheringConn struct {
	*admission.Conn
	// held is set only while the handler is in writeLast.
	held *[]byte
}

type connKey struct{}

// withConn is for [http.Server.ConnContext].
func withConn(ctx context.Context, conn net.Conn) context.Context {
	return context.WithValue(ctx, connKey{}, conn)
}

// connOf returns nil under TLS.
func connOf(r *http.Request) *gatheringConn {
	conn, _ := r.Context().Value(connKey{}).(*gatheringConn)
	return conn
}

func (c *gatheringConn) Write(p []byte) (int, error) {
	if c.held == nil {
		return c.TCPConn.Write(p)
	}
	*c.held = append(*c.held, p...)
	return len(p), nil
}

var heldBuffers = sync.Pool{New: func() any { return new([]byte) }}

// writeLast sends the last bytes of an answer together with all that waits before them.
func (c *gatheringConn) writeLast(w http.ResponseWriter, p []byte) (int, error) {
	held := heldBuffers.Get().(*[]byte)
	defer heldBuffers.Put(held)
	*held, c.held = (*held)[:0], held
	n, err := w.Write(p)
	if err == nil {
		err = http.NewResponseController(w).Flush()
	}
	c.held = nil
	if _, failed := c.TCPConn.Write(*held); failed != nil {
		// The server takes the answer for sent, and would read the next request.
		_ = c.TCPConn.Close()
		return 0, failed
	}
	return n, err
}
