package download

import (
	"context"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"testing"
	"testing/iotest"
	"time"
)

const (
	modified = "Tue, 02 Jan 2024 03:04:05 GMT"
	earlier  = "Mon, 01 Jan 2024 00:00:00 GMT"
)

// fileOf returns a file whose readers end with end, and go past any range.
func fileOf(text string, end error) File {
	return File{
		Name: "a.txt", MIMEType: "text/plain", ETag: "v1", Size: int64(len(text)),
		Modified: time.Date(2024, 1, 2, 3, 4, 5, 678, time.UTC),
		Open: func(_ context.Context, offset, _ int64) (io.ReadCloser, error) {
			return io.NopCloser(io.MultiReader(strings.NewReader(text[offset:]), iotest.ErrReader(end))), nil
		},
	}
}

// record serves f to a request with the given "Name: value" lines.
func record(method string, f File, header string) (*httptest.ResponseRecorder, error) {
	r := httptest.NewRequest(method, "/", nil)
	for line := range strings.Lines(header) {
		name, value, _ := strings.Cut(strings.TrimSpace(line), ": ")
		r.Header.Add(name, value)
	}
	w := httptest.NewRecorder()
	return w, Serve(w, r, f)
}

func TestRangesAndConditions(t *testing.T) {
	const all = "0123456789"
	for _, tc := range []struct {
		header             string
		status             int
		body, contentRange string
	}{
		{"", 200, all, ""},
		{"Range: bytes=2-4", 206, "234", "bytes 2-4/10"},
		{"Range: bytes=7-", 206, "789", "bytes 7-9/10"},
		{"Range: bytes=-2", 206, "89", "bytes 8-9/10"},
		{"Range: bytes=-20", 206, all, "bytes 0-9/10"},
		{"Range: bytes=9-99999999999999999999", 206, "9", "bytes 9-9/10"},
		{"Range: bytes=10-", 416, "", "bytes */10"},
		{"Range: bytes=-0", 416, "", "bytes */10"},
		{"Range: bytes=0-1,4-5", 200, all, ""},
		{"Range: bytes=4-2", 200, all, ""},
		{"Range: pages=1-2", 200, all, ""},
		{"Range: bytes=0-0\nIf-Range: \"v1\"", 206, "0", "bytes 0-0/10"},
		{"Range: bytes=0-0\nIf-Range: " + modified, 206, "0", "bytes 0-0/10"},
		{"Range: bytes=0-0\nIf-Range: W/\"v1\"", 200, all, ""},
		{"Range: bytes=50-\nIf-Range: \"v0\"", 200, all, ""},
		{"Range: bytes=0-0\nIf-Range: " + earlier, 200, all, ""},
		{`If-None-Match: "v0", W/"v1"`, 304, "", ""},
		{"If-None-Match: *\nRange: bytes=0-0", 304, "", ""},
		{"If-None-Match: \"v0\"\nIf-Modified-Since: " + modified, 200, all, ""},
		{"If-Modified-Since: " + modified, 304, "", ""},
		{"If-Modified-Since: " + earlier, 200, all, ""},
		{`If-Match: "v1"`, 200, all, ""},
		{`If-Match: "v0"`, 412, "", ""},
		{"If-Unmodified-Since: " + earlier, 412, "", ""},
	} {
		f := fileOf(all, io.EOF)
		if tc.body == "" {
			f.Open = nil
		}
		w, err := record(http.MethodGet, f, tc.header)
		h := w.Header()
		if err != nil || w.Code != tc.status || w.Body.String() != tc.body || h.Get("Content-Range") != tc.contentRange ||
			(tc.body != "" && h.Get("Content-Length") != strconv.Itoa(len(tc.body))) {
			t.Errorf("%q: %d %q %v, %v", tc.header, w.Code, w.Body, h, err)
		}
	}
}

func TestHead(t *testing.T) {
	f := fileOf("abc", io.EOF)
	f.Open = nil
	w, err := record(http.MethodHead, f, "")
	if err != nil || w.Code != http.StatusOK || !strings.HasPrefix(w.Header().Get("Content-Security-Policy"), "sandbox;") {
		t.Errorf("%d %v, %v", w.Code, w.Header(), err)
	}
	for name, want := range map[string]string{
		"Content-Length": "3", "Content-Type": "text/plain", "Content-Disposition": `inline;filename="a.txt"`,
		"ETag": `"v1"`, "Last-Modified": modified, "Accept-Ranges": "bytes",
		"Cache-Control": "private, no-cache", "X-Content-Type-Options": "nosniff",
	} {
		if got := w.Header().Get(name); got != want {
			t.Errorf("%s: %q, want %q", name, got, want)
		}
	}
}

func TestSizesAroundTheBuffer(t *testing.T) {
	for _, size := range []int{0, 1, bufferSize - 2, bufferSize - 1, bufferSize, 2*bufferSize - 2, 2 * bufferSize} {
		text := strings.Repeat("abcdefg", size)[:size]
		known, unknown := fileOf(text, io.EOF), fileOf(text, io.EOF)
		unknown.Size = -1
		check := func(f File, header string) {
			if w, err := record(http.MethodGet, f, header); err != nil || w.Body.String() != text {
				t.Errorf("%d bytes, size %d, %q: got %d, %v", size, f.Size, header, w.Body.Len(), err)
			}
		}
		check(known, "")
		check(unknown, "Range: bytes=1-1")
		if size > 0 {
			check(fileOf(text+"tail", io.EOF), "Range: bytes=0-"+strconv.Itoa(size-1))
		}
	}
}

var errMismatch = errors.New("checksum mismatch")

// damaged returns files of about the given size that must not arrive whole.
func damaged(size int) map[string]File {
	text := strings.Repeat("x", size)
	short, long, unknown := fileOf(text, io.EOF), fileOf(text+"x", io.EOF), fileOf(text, io.ErrUnexpectedEOF)
	short.Size++
	long.Size--
	unknown.Size = -1
	return map[string]File{"mismatch": fileOf(text, errMismatch), "short": short, "long": long, "unknown size": unknown}
}

func TestEarlyFailureWritesNothing(t *testing.T) {
	files := damaged(10)
	files["open"] = File{Open: func(context.Context, int64, int64) (io.ReadCloser, error) { return nil, errMismatch }}
	for name, f := range files {
		if w, err := record(http.MethodGet, f, ""); err == nil || len(w.Header()) > 0 || w.Body.Len() > 0 {
			t.Errorf("%s: %v %q, %v", name, w.Header(), w.Body, err)
		}
	}
}

func TestLateFailureBreaksTheConnection(t *testing.T) {
	for _, size := range []int{2*bufferSize - 2, 2 * bufferSize} {
		for name, f := range damaged(size) {
			server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				if err := Serve(w, r, f); err != nil {
					t.Errorf("%s: %v", name, err)
				}
			}))
			resp, err := http.Get(server.URL)
			if err != nil {
				t.Fatal(err)
			}
			if n, err := io.Copy(io.Discard, resp.Body); err == nil {
				t.Errorf("%s: the client took %d bytes for whole", name, n)
			}
			resp.Body.Close()
			server.Close()
		}
	}
}

func FuzzSelectRange(f *testing.F) {
	for _, header := range []string{"bytes=0-0", "bytes=-5", "bytes=3-", "bytes=--1", "bytes=1-2,3-4"} {
		f.Add(header, uint32(0))
		f.Add(header, uint32(4))
	}
	f.Fuzz(func(t *testing.T, header string, size uint32) {
		status, part := selectRange(header, int64(size))
		end := part.offset + part.length
		if status == http.StatusPartialContent && (part.offset < 0 || part.length < 1 || end > int64(size) || part.last != (end == int64(size))) {
			t.Errorf("selected %+v", part)
		}
	})
}
