package fetch

import (
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"
)

const content = "0123456789"

// serve returns the address of a new server, and a fetcher that allows only it.
func serve(t *testing.T, handler http.HandlerFunc) (string, *Fetcher) {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	address := server.Listener.Addr().String()
	return address, newFetcher(t, address)
}

func read(ctx context.Context, f *Fetcher, url string, offset int64) (*Response, string, error) {
	resp, err := f.Open(ctx, url, offset)
	if err != nil {
		return nil, "", err
	}
	defer resp.Body.Close()
	got, err := io.ReadAll(resp.Body)
	return resp, string(got), err
}

func wantError(t *testing.T, err, kind error, text string) {
	t.Helper()
	if !errors.Is(err, kind) || !strings.Contains(err.Error(), text) || strings.Contains(err.Error(), "secret") {
		t.Errorf("got %v; want %v with %q and no secret", err, kind, text)
	}
}

func TestOffsets(t *testing.T) {
	address, _ := serve(t, func(w http.ResponseWriter, r *http.Request) {
		if strings.HasPrefix(r.URL.Path, "/plain") {
			r.Header.Del("Range")
		}
		w.Header().Set("Content-Type", "application/pdf")
		http.ServeContent(w, r, "", time.Time{}, strings.NewReader(content))
	})
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "a b.pdf"), []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	f := newFetcher(t, address, dir)
	for _, base := range []string{"http://" + address, "http://" + address + "/plain", "file://" + dir} {
		url := base + "/a%20b.pdf?q=a b"
		if err := f.Check(t.Context(), url); err != nil {
			t.Error(err)
		}
		for _, offset := range []int64{0, 4, 10} {
			resp, got, err := read(t.Context(), f, url, offset)
			if err != nil || got != content[offset:] || resp.Size != 10 || resp.FileName != "a b.pdf" ||
				(resp.MIMEType != "application/pdf" && (got != "" || resp.MIMEType != "")) {
				t.Errorf("%s at %d: %q, %+v, %v", url, offset, got, resp, err)
			}
		}
		_, _, err := read(t.Context(), f, url, 11)
		wantError(t, err, ErrUnreachable, "shorter than 11")
	}
}

func TestBytesComeAsServed(t *testing.T) {
	var packed bytes.Buffer
	zw := gzip.NewWriter(&packed)
	_, _ = io.WriteString(zw, content)
	zw.Close()
	address, f := serve(t, func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Encoding", "gzip")
		w.Header().Set("Content-Disposition", `attachment; filename*=UTF-8''..%2F%C3%BC%0A.gz`)
		_, _ = w.Write(packed.Bytes())
	})
	resp, got, err := read(t.Context(), f, "http://"+address+"/x", 0)
	if err != nil || got != packed.String() || resp.FileName != "ü.gz" {
		t.Errorf("got %q, %+v, %v", got, resp, err)
	}
}

func TestUnlistedServerIsNeverContacted(t *testing.T) {
	var connections atomic.Int32
	private := httptest.NewUnstartedServer(http.NotFoundHandler())
	private.Config.ConnState = func(net.Conn, http.ConnState) { connections.Add(1) }
	private.Start()
	defer private.Close()
	address, f := serve(t, func(w http.ResponseWriter, r *http.Request) {
		http.Redirect(w, r, private.URL+"/?secret", http.StatusFound)
	})
	_, port, _ := net.SplitHostPort(private.Listener.Addr().String())
	for _, host := range []string{"127.0.0.1", "localhost", "[::ffff:127.0.0.1]"} {
		url := "http://user:secret@" + host + ":" + port + "/x?secret"
		_, _, err := read(t.Context(), f, url, 0)
		wantError(t, err, ErrForbidden, "--fetch-allow "+host)
		wantError(t, f.Check(t.Context(), url), ErrForbidden, "--fetch-allow "+host)
	}
	_, _, err := read(t.Context(), f, "http://"+address, 0)
	wantError(t, err, ErrForbidden, "--fetch-allow")
	if connections.Load() != 0 {
		t.Error("the unlisted server was contacted")
	}
}

func TestCredentialsStayWithTheirHost(t *testing.T) {
	other, _ := serve(t, func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.WriteString(w, r.Header.Get("Authorization")+r.Referer())
	})
	first, _ := serve(t, func(w http.ResponseWriter, r *http.Request) {
		if _, password, _ := r.BasicAuth(); password != "secret" {
			w.WriteHeader(http.StatusUnauthorized)
		} else if r.URL.Path == "/" {
			http.Redirect(w, r, "http://"+r.Host+"/next", http.StatusFound)
		} else {
			http.Redirect(w, r, "http://"+other, http.StatusFound)
		}
	})
	if _, got, err := read(t.Context(), newFetcher(t, first, other), "http://u:secret@"+first+"/?secret", 0); got != "" || err != nil {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestBadAnswers(t *testing.T) {
	dir := t.TempDir()
	const redirect = "HTTP/1.1 302 Found\r\nConnection: close\r\nLocation: "
	for _, tc := range []struct {
		answer string
		offset int64
		kind   error
		text   string
	}{
		{"", 0, ErrUnreachable, "closed"},
		{"HTTP/1.1 404 secret\r\n\r\n", 0, ErrUnreachable, "404 Not Found"},
		{"HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\nabc", 0, ErrUnreachable, "cut after 3"},
		{"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n3\r\nabc\r\n", 0, ErrUnreachable, "cut after 3"},
		{"HTTP/1.1 206 OK\r\nContent-Range: bytes 0-2/9\r\n\r\nabc", 2, ErrUnreachable, "not asked for"},
		{"HTTP/1.1 206 OK\r\nContent-Range: bytes 2-4/9\r\n\r\nabc", 2, ErrUnreachable, "5 bytes instead of 9"},
		{redirect + "/again?secret\r\n\r\n", 0, ErrUnreachable, "redirects"},
		{redirect + "/%zz?secret\r\n\r\n", 0, ErrUnreachable, "malformed"},
		{redirect + "file://" + dir + "/x\r\n\r\n", 0, ErrForbidden, "neither http nor https"},
	} {
		address, _ := serve(t, func(w http.ResponseWriter, _ *http.Request) {
			if conn, _, err := http.NewResponseController(w).Hijack(); err == nil {
				_, _ = io.WriteString(conn, tc.answer)
				conn.Close()
			}
		})
		_, _, err := read(t.Context(), newFetcher(t, address, dir), "http://u:secret@"+address+"/?secret", tc.offset)
		wantError(t, err, tc.kind, tc.text)
	}
}

func TestStallAndCancel(t *testing.T) {
	address, f := serve(t, func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.WriteString(w, content)
		_ = http.NewResponseController(w).Flush()
		<-r.Context().Done()
	})
	f.stall = 200 * time.Millisecond
	resp, err := f.Open(t.Context(), "http://"+address, 0)
	if err != nil {
		t.Fatal(err)
	}
	defer resp.Body.Close()
	for range 2 {
		if _, err := resp.Body.Read(make([]byte, 1)); err != nil {
			t.Fatalf("a slow consumer counted as a stall: %v", err)
		}
		time.Sleep(f.stall + 50*time.Millisecond)
	}
	_, err = io.ReadAll(resp.Body)
	wantError(t, err, ErrUnreachable, "no data came")

	f.stall = time.Hour
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	_, _, err = read(ctx, f, "http://"+address, 0)
	wantError(t, err, context.DeadlineExceeded, "")
}

func TestInvalidURL(t *testing.T) {
	for _, url := range []string{"", "/path?secret", "ftp://u:secret@h/", "u:secret@h", "http://", "http://u:secret/", "http://h:70000/", "http://h/%zz?secret", "file://h/x", "file:x", "file:///a%00"} {
		_, err := parse(url)
		wantError(t, err, ErrInvalidURL, "")
	}
}
