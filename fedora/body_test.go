package fedora_test

import (
	"io"
	"net/http"
	"sync"
	"testing"

	"hatband/fedora"
)

// lateLook is a transport that looks for the end of a request's body only while the
// answer is in use, as net/http does on a busy machine. If that look fails,
// net/http closes the connection under the answer.
type lateLook struct{ found chan error }

func (l lateLook) RoundTrip(r *http.Request) (*http.Response, error) {
	if r.ContentLength <= 0 {
		return http.DefaultTransport.RoundTrip(r)
	}
	body := r.Body
	r = r.Clone(r.Context())
	r.Body = io.NopCloser(io.LimitReader(body, r.ContentLength))
	answer, err := http.DefaultTransport.RoundTrip(r)
	if err == nil {
		answer.Body = afterLook{answer.Body, sync.OnceFunc(func() {
			_, err := body.Read(make([]byte, 1))
			l.found <- err
		})}
	}
	return answer, err
}

type afterLook struct {
	io.ReadCloser
	look func()
}

func (a afterLook) Close() error {
	a.look()
	return a.ReadCloser.Close()
}

func TestBodyThatWasSentWholeEndsCleanlyAfterTheAnswer(t *testing.T) {
	transport := lateLook{make(chan error, 8)}
	s := newSite(t, func(c *fedora.Config) { c.Transport = transport })
	// Only content with a checksum is sent with its length.
	must(s.AddDatastream(s.ctx, s.pid, "A", fedora.Write{Content: text("content"), Checksum: sum([]byte("content"))}))
	close(transport.found)
	looks := 0
	for err := range transport.found {
		equal(t, "the end of a body", err, io.EOF)
		looks++
	}
	if looks == 0 {
		t.Error("no body had a known length")
	}
}
