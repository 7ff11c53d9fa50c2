package server_test

import (
	"bufio"
	"crypto/tls"
	"crypto/x509"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"hatband/internal/testkit/hatbandtest"
)

// sendThenRead writes a whole request before it looks at the answer, as Python's
// http.client does. It does not wait for a 100 either.
func sendThenRead(r *http.Request, secure *tls.Config) (int, error) {
	conn, err := net.Dial("tcp", r.Host)
	if err != nil {
		return 0, err
	}
	defer conn.Close()
	_ = conn.SetDeadline(time.Now().Add(2 * time.Minute))
	_ = conn.(*net.TCPConn).SetWriteBuffer(64 << 10) // or the sockets could hold the whole body
	if secure != nil {
		conn = tls.Client(conn, secure)
	}
	if err := r.Write(conn); err != nil {
		return 0, err
	}
	for answers := bufio.NewReader(conn); ; {
		resp, err := http.ReadResponse(answers, r)
		if err != nil {
			return 0, err
		}
		_, err = io.Copy(io.Discard, resp.Body)
		if resp.Body.Close(); resp.StatusCode != http.StatusContinue {
			return resp.StatusCode, err
		}
	}
}

func TestEarlyRefusalsReachAClientThatStillSends(t *testing.T) {
	t.Parallel()
	body := "--b\r\nContent-Disposition: form-data; name=file; filename=f\r\n\r\n" + strings.Repeat("x", 6<<20) + "\r\n--b--\r\n"
	s := hatbandtest.Start(t, hatbandtest.Setting("max-upload-size", "1MiB"), hatbandtest.Setting("client-timeout", "1h"))
	item := s.Admin.Put("/ir/item", s.Item("Title")).OK().ID()
	plain := atFront(s).Post("/fedora/objects/"+s.PID("plain"), nil).OK().String()

	type refusal struct {
		client       *hatbandtest.Client
		method, path string
		status       int
	}
	var secure *tls.Config
	refused := func(cause string, refusals ...refusal) {
		var senders sync.WaitGroup
		for _, c := range refusals {
			for _, manner := range []string{"announced", "chunked", "announced, with Expect", "chunked, with Expect"} {
				r := c.client.With("Content-Type", "multipart/form-data; boundary=b").Request(c.method, c.path, body)
				if strings.HasPrefix(manner, "chunked") {
					r.ContentLength = -1
				}
				if strings.HasSuffix(manner, "Expect") {
					r.Header.Set("Expect", "100-continue")
				}
				senders.Go(func() {
					if status, err := sendThenRead(r, secure); status != c.status || err != nil {
						t.Errorf("%s, %s %s, %s: want %d, got %d, %v", cause, c.method, c.path, manner, c.status, status, err)
					}
				})
			}
		}
		senders.Wait()
	}
	uploads := func(own, front *hatbandtest.Client, eSciDoc, others int) []refusal {
		return []refusal{
			{own, "PUT", "/st/staging-file", eSciDoc},
			{own, "POST", "/scape/entity", others},
			{own, "POST", "/trident/items/" + item + "/components", others},
			{front, "POST", "/fedora/objects/" + plain + "/datastreams/A?controlGroup=M", others},
		}
	}
	console := func(status int) refusal { return refusal{s.Admin, "POST", "/objects/" + item + "/files", status} }
	refused("size", append(uploads(s.Admin, atFront(s), 409, 413), console(413))...)

	s.Config.MaxUploadSize = 0
	s.Restart()
	refused("login", uploads(s.Anonymous, s.Anonymous, 302, 401)...)
	refused("login in SOAP", refusal{s.Anonymous, "POST", soapItems, 500})
	refused("a managed object", refusal{atFront(s), "POST", "/fedora/objects/" + item + "/datastreams/A?controlGroup=M", 403})
	locked := s.Admin.Put("/ir/item", s.Item("Locked")).OK()
	s.Admin.Task(locked.Href(), "lock").OK()
	ada := s.User("ada", "collaborator-modifier@"+locked.ID())
	refused("a lock", refusal{ada, "POST", "/objects/" + locked.ID() + "/files", 403})
	refused("header", refusal{s.Admin.With("Padding", strings.Repeat("x", 300<<10)), "PUT", "/st/staging-file", 431})

	s.Config.MaxDownloads = 1
	s.Restart()
	t.Run("with an upload that stalls", func(t *testing.T) {
		stall(t, s.Admin, "PUT", "/st/staging-file", "text/plain", strings.Repeat("x", 300<<10))
		refused("busy", append(uploads(s.Admin, atFront(s), 503, 503), console(503))...)
	})

	secure = &tls.Config{RootCAs: x509.NewCertPool(), ServerName: "127.0.0.1", MinVersion: tls.VersionTLS12}
	cert, key := certificate(t, "server", secure.RootCAs)
	s.Config.TLSCert = filepath.Join(t.TempDir(), "both.pem")
	noError(t, os.WriteFile(s.Config.TLSCert, append(cert, key...), 0o600))
	s.Config.TLSKey, s.Config.MaxUploadSize, s.Config.MaxDownloads = s.Config.TLSCert, 1<<20, 64
	s.Restart()
	refused("TLS", uploads(s.Admin, atFront(s), 409, 413)...)
}
