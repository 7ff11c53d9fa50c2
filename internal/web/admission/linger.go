package admission

import (
	"context"
	"errors"
	"io"
	"net"
	"os"
	"sync/atomic"
	"time"
)

// What a connection may still bring after its last answer.
const (
	lingerBytes = 1 << 30
	lingerPause = 10 * time.Second
	// maxLingering connections may do so at once. Others are closed straight away.
	maxLingering = 1024
)

// A Listener has connections that let their last answer arrive before they close.
//
// A socket that is closed while its client still sends is reset, and the reset
// destroys an early refusal that the client has not read yet. So a connection
// first ends its own side, and discards what comes until the client ends too.
// This lies below HTTP and TLS, and so holds for any answer.
type Listener struct {
	*net.TCPListener
	patience  time.Duration
	maxBytes  int64
	lingering atomic.Int64
	// open ends when the listener is closed.
	open context.Context
	stop context.CancelFunc
}

// Linger returns a listener whose connections linger for patience at most.
func Linger(l *net.TCPListener, patience time.Duration) *Listener {
	open, stop := context.WithCancel(context.Background())
	return &Listener{TCPListener: l, patience: patience, maxBytes: lingerBytes, open: open, stop: stop}
}

// Accept returns a [*Conn].
func (l *Listener) Accept() (net.Conn, error) {
	conn, err := l.AcceptTCP()
	if err != nil {
		return nil, err
	}
	return &Conn{TCPConn: conn, listener: l}, nil
}

// Close also ends all lingering, so that a server that shuts down can cut its connections.
func (l *Listener) Close() error {
	l.stop()
	return l.TCPListener.Close()
}

// Conn is a connection of a [Listener].
type Conn struct {
	*net.TCPConn
	listener *Listener
	// ended says that the client sends no more, and closed that Close was called.
	ended, closed atomic.Bool
}

func (c *Conn) Read(p []byte) (int, error) {
	n, err := c.TCPConn.Read(p)
	if err != nil && !errors.Is(err, os.ErrDeadlineExceeded) {
		c.ended.Store(true)
	}
	return n, err
}

// Close returns at once, and lingers in the background.
func (c *Conn) Close() error {
	if c.closed.Swap(true) {
		return net.ErrClosed
	}
	l := c.listener
	if l.lingering.Add(1) > maxLingering || c.ended.Load() || l.open.Err() != nil || c.CloseWrite() != nil {
		l.lingering.Add(-1)
		return c.TCPConn.Close()
	}
	go func() {
		defer l.lingering.Add(-1)
		ctx, cancel := context.WithTimeout(l.open, l.patience)
		defer cancel()
		context.AfterFunc(ctx, func() { _ = c.TCPConn.Close() })
		_, _ = io.CopyN(io.Discard, unpaused{c.TCPConn}, l.maxBytes) // However it ends, the client has had its chance.
	}()
	return nil
}

// unpaused reads until the client pauses.
type unpaused struct{ conn net.Conn }

func (u unpaused) Read(p []byte) (int, error) {
	if err := u.conn.SetReadDeadline(time.Now().Add(lingerPause)); err != nil {
		return 0, err
	}
	return u.conn.Read(p)
}
