//go:build linux

package bench

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"net"
	"os/exec"
	"path/filepath"
	"runtime"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"
)

// iipProgram is where Debian's iipimage-server puts it.
const iipProgram = "/usr/lib/iipimage-server/iipsrv.fcgi"

// An iip is a connection to one process of IIPImage, which speaks FastCGI and has one thread.
type iip struct {
	conn net.Conn
	in   *bufio.Reader
	out  bytes.Buffer
}

func (r *run) startIIP(cacheMB int) *iip {
	free, err := new(net.ListenConfig).Listen(r.Context(), "tcp", "127.0.0.1:0")
	r.check(err)
	r.check(free.Close())
	cmd := exec.Command(iipProgram, "--bind", free.Addr().String())
	cmd.Env = []string{"VERBOSITY=0", "JPEG_QUALITY=85", "OMP_NUM_THREADS=1", fmt.Sprint("MAX_IMAGE_CACHE_SIZE=", cacheMB)}
	// It would else look for a memcached on this machine.
	cmd.Env = append(cmd.Env, "MEMCACHED_SERVERS="+filepath.Join(r.scratch, "none.sock"))
	p := r.start(cmd)
	r.Cleanup(p.stop)
	for p.running() {
		if conn, err := new(net.Dialer).DialContext(r.Context(), "tcp", free.Addr().String()); err == nil {
			r.Cleanup(func() { conn.Close() })
			return &iip{conn: conn, in: bufio.NewReaderSize(conn, 64<<10)}
		}
	}
	r.Fatalf("IIPImage has ended: %s", p.output())
	return nil
}

// The kinds of FastCGI's records.
const fcgiBegin, fcgiEnd, fcgiParams, fcgiInput, fcgiOutput = 1, 3, 4, 5, 6

// iipRequest asks a responder for a query, and to keep the connection.
func iipRequest(query string) (wire []byte) {
	record := func(kind byte, content []byte) {
		wire = append(append(wire, 1, kind, 0, 1, byte(len(content)>>8), byte(len(content)), 0, 0), content...)
	}
	const name = "QUERY_STRING"
	record(fcgiBegin, []byte{0, 1, 1, 0, 0, 0, 0, 0})
	record(fcgiParams, append(binary.BigEndian.AppendUint32([]byte{byte(len(name))}, 1<<31|uint32(len(query))), name+query...))
	record(fcgiParams, nil)
	record(fcgiInput, nil)
	return wire
}

// ask returns the answer's body, which lasts until the next call.
func (c *iip) ask(request []byte) ([]byte, error) {
	c.out.Reset()
	_, err := c.conn.Write(request)
	for head := make([]byte, 8); err == nil && head[1] != fcgiEnd; {
		if _, err = io.ReadFull(c.in, head); err != nil {
			break
		}
		length, skipped := int(binary.BigEndian.Uint16(head[4:])), int(head[6])
		if head[1] != fcgiOutput {
			length, skipped = 0, length+skipped
		}
		c.out.Grow(length)
		content := c.out.AvailableBuffer()[:length]
		if _, err = io.ReadFull(c.in, content); err == nil {
			c.out.Write(content)
			_, err = c.in.Discard(skipped)
		}
	}
	_, body, _ := bytes.Cut(c.out.Bytes(), []byte("\r\n\r\n"))
	return body, err
}

// iipLoader is [run.loader] for two processes of IIPImage on each core.
func (r *run) iipLoader(pyramid string, tiles []tileRequest, cacheMB int) func() float64 {
	servers, exchanges := make([]*iip, 2*runtime.NumCPU()), make([]exchange, len(tiles))
	for i := range servers {
		servers[i] = r.startIIP(cacheMB)
		for j, tile := range tiles {
			request := iipRequest("IIIF=" + pyramid + tile.path)
			answer, err := servers[i].ask(request)
			r.check(err)
			r.checkTile(tile, answer)
			exchanges[j] = exchange{request, bytes.Clone(answer)}
		}
	}
	var sent atomic.Int64
	return func() float64 {
		var group errgroup.Group
		began, before := time.Now(), sent.Load()
		for _, server := range servers {
			group.Go(func() error {
				for time.Since(began) < r.period {
					e := exchanges[sent.Add(1)%int64(len(exchanges))]
					if answer, err := server.ask(e.request); err != nil {
						return err
					} else if !bytes.Equal(answer, e.answer) {
						return fmt.Errorf("%q has not the answer that it got first", e.request)
					}
				}
				return nil
			})
		}
		r.check(group.Wait())
		return float64(sent.Load()-before) / time.Since(began).Seconds()
	}
}
