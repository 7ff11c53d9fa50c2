package admission_test

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"hatband/adapter/model"
	"hatband/internal/web/admission"
)

const patience = time.Minute

// site is a server behind a gate, on a network without buffers. It runs in a
// bubble, so the tests do not depend on the machine's speed.
type site struct {
	*http.Client
	t     *testing.T
	conns chan net.Conn
}

func (s *site) Accept() (net.Conn, error) {
	if conn, ok := <-s.conns; ok {
		return conn, nil
	}
	return nil, net.ErrClosed
}
func (s *site) Close() error { close(s.conns); return nil }
func (*site) Addr() net.Addr { return &net.TCPAddr{} }

func (s *site) Dial(context.Context, string, string) (net.Conn, error) {
	client, server := net.Pipe()
	s.conns <- server
	return client, nil
}

func refuse(w http.ResponseWriter, _ *http.Request, err error) {
	http.Error(w, err.Error(), map[model.Code]int{model.ErrBusy: 503, model.ErrTooSlow: 408, model.ErrTooLarge: 413, model.ErrTooManyRequests: 429}[model.CodeOf(err)])
}

func limits(t testing.TB) admission.Limits {
	return admission.Limits{
		Requests: 16, Downloads: 2, BodyBytes: 4 << 20, XMLMemory: 8 << 20, Patience: patience, Dir: t.TempDir(),
		HasCredentials: func(r *http.Request) bool { return r.Header["Authorization"] != nil },
	}
}

func serve(t *testing.T, http2 bool, l admission.Limits, handler http.HandlerFunc) *site {
	var protocols http.Protocols
	protocols.SetHTTP1(!http2)
	protocols.SetUnencryptedHTTP2(http2)
	s := &site{t: t, conns: make(chan net.Conn)}
	transport := &http.Transport{DialContext: s.Dial, Protocols: &protocols, HTTP2: &http.HTTP2Config{MaxReceiveBufferPerStream: 64 << 10}}
	s.Client = &http.Client{Transport: transport}
	server := &http.Server{Handler: admission.New(l).Guard(handler, refuse), Protocols: &protocols}
	go func() { _ = server.Serve(s) }()
	t.Cleanup(func() {
		transport.CloseIdleConnections()
		server.Close()
		time.Sleep(time.Hour) // for the goroutines that pace bodies
	})
	return s
}

func bothProtocols(t *testing.T, test func(t *testing.T, http2 bool)) {
	for name, http2 := range map[string]bool{"HTTP1": false, "HTTP2": true} {
		t.Run(name, func(t *testing.T) { synctest.Test(t, func(t *testing.T) { test(t, http2) }) })
	}
}

// post returns the answer's status and text.
func (s *site) post(path string, body io.Reader) string {
	resp, err := s.Post("http://site"+path, "", body)
	if err != nil {
		return err.Error()
	}
	defer resp.Body.Close()
	text, err := io.ReadAll(resp.Body)
	return fmt.Sprint(resp.StatusCode, " ", resp.Header.Get("Retry-After"), " ", string(text), " ", err)
}

func (s *site) want(got string, parts ...string) {
	s.t.Helper()
	for _, part := range parts {
		if !strings.Contains(got, part) {
			s.t.Errorf("want %q in %.300q", part, got)
		}
	}
}

// paced gives so many pieces, each after a pause.
func paced(pieces, size int, pause time.Duration) io.Reader {
	r, w := io.Pipe()
	go func() {
		for range pieces {
			time.Sleep(pause)
			if _, err := w.Write(make([]byte, size)); err != nil {
				return
			}
		}
		w.Close()
	}()
	return r
}

func count(w http.ResponseWriter, r *http.Request) {
	n, err := io.Copy(io.Discard, r.Body)
	if err != nil {
		http.Error(w, "the handler's own account", http.StatusBadRequest)
		return
	}
	fmt.Fprintf(w, "%d bytes", n)
}

func TestBodiesMustMove(t *testing.T) {
	bothProtocols(t, func(t *testing.T, http2 bool) {
		s := serve(t, http2, limits(t), count)
		s.want(s.post("/", paced(100, 32<<10, patience/2)), "200", "3276800 bytes")
		s.want(s.post("/", paced(1, 1, 2*patience)), "408", "client-timeout")
		s.want(s.post("/", paced(1000, 10, time.Second)), "408", "512 bytes a second")
		s.want(s.post("/", paced(5, 1<<20, 0)), "413", "max-upload-size")
	})
}

func TestWaitingForTheServerIsNotTheClientsFault(t *testing.T) {
	bothProtocols(t, func(t *testing.T, http2 bool) {
		s := serve(t, http2, limits(t), func(w http.ResponseWriter, r *http.Request) {
			for range 3 {
				time.Sleep(10 * patience)
				if _, err := io.CopyN(io.Discard, r.Body, 1<<20); err != nil {
					t.Error(err)
				}
			}
			for range 3 {
				time.Sleep(10 * patience)
				if _, err := w.Write(bytes.Repeat([]byte("."), 5000)); errors.Join(err, r.Context().Err()) != nil {
					t.Error(err, r.Context().Err())
				}
			}
			fmt.Fprint(w, "end")
			time.Sleep(10 * patience)
		})
		s.want(s.post("/", bytes.NewReader(make([]byte, 3<<20))), "200", "end <nil>")
	})
}

func TestAnswersMustMove(t *testing.T) {
	bothProtocols(t, func(t *testing.T, http2 bool) {
		const size = 8 << 20
		written := make(chan error, 1)
		s := serve(t, http2, limits(t), func(w http.ResponseWriter, _ *http.Request) {
			_, err := w.Write(make([]byte, size))
			written <- err
		})
		for pause, complete := range map[time.Duration]bool{patience / 3: true, 2 * patience: false} {
			resp, err := s.Get("http://site/")
			if err != nil {
				t.Fatal(err)
			}
			for err == nil {
				time.Sleep(pause)
				_, err = io.CopyN(io.Discard, resp.Body, 256<<10)
			}
			resp.Body.Close()
			if failed := <-written; (failed == nil) != complete || errors.Is(err, io.EOF) != complete {
				t.Errorf("with pauses of %v the server saw %v, and the client %v", pause, failed, err)
			}
		}
	})
}

func TestABodyThatNobodyReadsCannotStall(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := serve(t, false, limits(t), http.NotFound)
		conn, _ := s.Dial(t.Context(), "", "")
		defer conn.Close()
		fmt.Fprint(conn, "PUT / HTTP/1.1\r\nHost: site\r\nContent-Length: 100\r\n\r\nhalf")
		_ = conn.SetReadDeadline(time.Now().Add(3 * patience))
		if _, err := io.ReadAll(bufio.NewReader(conn)); errors.Is(err, os.ErrDeadlineExceeded) {
			t.Error("the connection stays open")
		}
	})
}

func TestSlowClientsAreNotInWork(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l := limits(t)
		l.Requests = 1
		s := serve(t, false, l, count)
		for open := range 8 {
			s.want(s.post("/", nil), "200")
			go s.post("/", paced(1, 1, patience/2+time.Duration(open)))
			synctest.Wait()
		}
		s.want(s.post("/", nil), "503 5", "8 requests are open")
		time.Sleep(patience)
		s.want(s.post("/", nil), "200")
	})
}

func TestUploadsAreBounded(t *testing.T) {
	bothProtocols(t, func(t *testing.T, http2 bool) {
		s := serve(t, http2, limits(t), count)
		go func() { s.want(s.post("/", paced(8, 300<<10, time.Second)), "200") }()
		time.Sleep(2 * time.Second)
		s.want(s.post("/", paced(1, 300<<10, 0)), "503 5", "uploads")
		s.want(s.post("/", strings.NewReader("small")), "200")
		time.Sleep(patience)
		s.want(s.post("/", paced(1, 300<<10, 0)), "200")
	})
}

func TestDocumentsShareTheMemory(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := serve(t, false, limits(t), func(w http.ResponseWriter, r *http.Request) {
			doc, err := admission.Document(r.Context(), r.Body, 2<<20)
			if err != nil {
				http.Error(w, err.Error(), http.StatusBadRequest)
				return
			}
			work, _ := time.ParseDuration(r.URL.Path[1:])
			time.Sleep(work)
			fmt.Fprintf(w, "%d bytes", doc.Size())
		})
		large := func() io.Reader { return bytes.NewReader(make([]byte, 2<<20)) }
		dense := func() io.Reader { return strings.NewReader(strings.Repeat("<a/>", 10_000)) }
		start := func(path string, body io.Reader, want ...string) {
			go func() { s.want(s.post(path, body), want...) }()
			synctest.Wait()
		}
		start("/90s", large(), "200", "2097152 bytes") // It needs more than there is.
		start("/", dense(), "503 5", "xml-memory")
		time.Sleep(patience - time.Second)
		start("/", large(), "200")
		now := time.Now()
		s.want(s.post("/", dense()), "503 5")
		s.want(s.post("/", strings.NewReader("<a/>")), "200")
		s.want(s.post("/", paced(3, 1<<20, 0)), "400", "too large")
		if waited := time.Since(now); waited >= time.Second {
			t.Errorf("a full queue, a small document and an oversized one took %v", waited)
		}
		time.Sleep(patience)
		s.want(s.post("/", dense()), "200")
	})
}

// BenchmarkGuard gives the cost of the gate to a request without a body.
func BenchmarkGuard(b *testing.B) {
	answer := []byte("ok")
	bare := http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(answer) })
	for name, handler := range map[string]http.Handler{"bare": bare, "guarded": admission.New(limits(b)).Guard(bare, refuse)} {
		b.Run(name, func(b *testing.B) {
			server := httptest.NewServer(handler)
			defer server.Close()
			for b.Loop() {
				resp, err := server.Client().Get(server.URL)
				if err != nil {
					b.Fatal(err)
				}
				_, _ = io.Copy(io.Discard, resp.Body)
				resp.Body.Close()
			}
		})
	}
}
