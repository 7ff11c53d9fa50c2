//go:build linux

package bench

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"
)

const connections = 16

// An exchange is a request as it goes over the wire, and the only body that may answer it.
type exchange struct{ request, answer []byte }

// loader reads each path once, and returns a function that reads them all round
// and round for a period and gives the rate. The answer to paths[i] must hold texts[i].
func (r *run) loader(p peer, paths, texts []string) func() float64 {
	base, err := url.Parse(p.base)
	r.check(err)
	exchanges := make([]exchange, len(paths))
	for i, path := range paths {
		exchanges[i].answer = r.get(p, path, texts[i])
		req, err := p.request(r.Context(), http.MethodGet, path, nil)
		r.check(err)
		for _, cookie := range p.http.Jar.Cookies(req.URL) {
			req.AddCookie(cookie)
		}
		var wire bytes.Buffer
		r.check(req.Write(&wire))
		exchanges[i].request = wire.Bytes()
	}
	return func() float64 {
		rate, err := load(r.Context(), base.Host, exchanges, r.period)
		r.check(err)
		return rate
	}
}

// load writes to its connections itself, to leave the processors to the servers.
func load(ctx context.Context, host string, exchanges []exchange, period time.Duration) (float64, error) {
	var (
		group errgroup.Group
		sent  atomic.Int64
		began = time.Now()
	)
	next := func() *exchange {
		if sent.Load() > 0 && time.Since(began) >= period {
			return nil
		}
		return &exchanges[sent.Add(1)%int64(len(exchanges))]
	}
	for range connections {
		group.Go(func() (err error) {
			for again := true; again && err == nil; {
				again, err = converse(ctx, host, next)
			}
			return err
		})
	}
	err := group.Wait()
	return float64(sent.Load()) / time.Since(began).Seconds(), err
}

// converse uses one connection, and reports whether the server closed it before the end.
func converse(ctx context.Context, host string, next func() *exchange) (again bool, err error) {
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", host)
	if err != nil {
		return false, err
	}
	defer conn.Close()
	in := bufio.NewReaderSize(conn, 64<<10)
	var body bytes.Buffer
	for e := next(); e != nil; e = next() {
		if _, err := conn.Write(e.request); err != nil {
			return false, err
		}
		resp, err := http.ReadResponse(in, nil)
		if err != nil {
			return false, err
		}
		body.Reset()
		_, err = body.ReadFrom(resp.Body)
		switch resp.Body.Close(); {
		case err != nil:
			return false, err
		case resp.StatusCode != http.StatusOK || !bytes.Equal(body.Bytes(), e.answer):
			return false, fmt.Errorf("%.60q got %s, and not the answer that it got first:\n%.2000s", e.request, resp.Status, &body)
		case resp.Close:
			return true, nil
		}
	}
	return false, nil
}

func TestLoadCountsOnlyRightAnswers(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/busy" {
			w.WriteHeader(http.StatusServiceUnavailable)
		}
		_, _ = io.WriteString(w, "right")
	}))
	defer server.Close()
	for _, c := range []struct {
		path, answer string
		counts       bool
	}{{"/", "right", true}, {"/", "other", false}, {"/busy", "right", false}} {
		e := exchange{[]byte("GET " + c.path + " HTTP/1.1\r\nHost: a\r\n\r\n"), []byte(c.answer)}
		if _, err := load(t.Context(), server.Listener.Addr().String(), []exchange{e}, time.Millisecond); (err == nil) != c.counts {
			t.Errorf("%v: %v", c, err)
		}
	}
}

// bareVariable turns the test binary into the bare Go handler, for the folder that it names.
const bareVariable = "HATBAND_BENCH_BARE"

// serveBare answers each path with the file of its escaped name, from memory.
func serveBare(dir string) error {
	files, err := os.ReadDir(dir)
	if err != nil {
		return err
	}
	answers := make(map[string][]byte)
	for _, f := range files {
		path, _ := url.PathUnescape(f.Name())
		if answers[path], err = os.ReadFile(filepath.Join(dir, f.Name())); err != nil {
			return err
		}
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	fmt.Fprintf(os.Stderr, "serving address=%s\n", listener.Addr())
	return http.Serve(listener, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		answer := answers[r.URL.Path]
		w.Header().Set("Content-Type", "text/xml; charset=UTF-8")
		w.Header().Set("Content-Length", strconv.Itoa(len(answer)))
		_, _ = w.Write(answer)
	}))
}

// bareHandler starts a process that answers the paths as p does.
func (r *run) bareHandler(p peer, paths []string) (peer, *process) {
	dir := r.TempDir()
	for _, path := range paths {
		r.check(os.WriteFile(filepath.Join(dir, url.PathEscape(path)), r.get(p, path), 0o600))
	}
	self, err := os.Executable()
	r.check(err)
	cmd := exec.Command(self)
	cmd.Env = append(os.Environ(), bareVariable+"="+dir)
	bare := r.listen(cmd)
	r.Cleanup(bare.stop)
	return newPeer(bare.url, p.user, p.password), bare
}
