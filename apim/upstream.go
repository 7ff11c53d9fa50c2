package apim

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"sync"

	"hatband/fedora"
	"hatband/internal/upstream/transport"
	"hatband/internal/web/admission"
)

var errUpstream = errors.New("the call to Fedora failed")

func newTransport() *http.Transport {
	t := transport.New(128)
	t.ReadBufferSize = 16 << 10
	return t
}

// A request is one that the front makes. None of a caller's headers is in it.
type request struct {
	// asks marks a SOAP message that changes nothing.
	asks bool

	method, path string
	params       url.Values
	header       http.Header
	body         io.Reader
	// size is that of the body; 0 sends it in chunks.
	size int64
	pace pace
}

// pace says for how long sending a request may take.
type pace int

const (
	brief pace = iota
	// long is for a large file from the disk.
	long
	// clients is for a body that is still arriving. It has a place among the
	// uploads, and takes no turn that other calls would wait for.
	clients
)

// request returns the call's own, without a body.
func (c *call) request() request {
	method := c.r.Method
	if method == http.MethodHead {
		method = get
	}
	return request{method: method, path: c.path, params: c.params}
}

// send makes a request as a caller. It follows no redirect.
func (f *Front) send(ctx context.Context, who caller, r request) (*http.Response, error) {
	target := f.upstream.String() + r.path
	if len(r.params) > 0 {
		target += "?" + r.params.Encode()
	}
	// Whatever a route has checked, no write gets past here in read-only mode.
	if err := f.cfg.Adapter.Writable(); err != nil && !r.asks && !fedora.IsRead(r.method, r.path, r.params) {
		return nil, err
	}
	req, err := http.NewRequestWithContext(ctx, r.method, target, r.body)
	if err != nil {
		return nil, err
	}
	if req.ContentLength = r.size; r.body != nil && r.size == 0 {
		req.ContentLength = -1
	}
	maps.Copy(req.Header, r.header)
	req.Header.Set("User-Agent", "hatband")
	if who.authorization != "" {
		req.Header.Set("Authorization", who.authorization)
	}
	if r.pace != clients {
		done, err := f.cfg.Calls.FrontTurn(ctx, r.pace == long || r.size > transport.LongBody)
		if err != nil {
			return nil, fmt.Errorf("%w: %w", errUpstream, err)
		}
		defer done()
	}
	resp, err := f.transport.RoundTrip(req)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", errUpstream, err)
	}
	return resp, nil
}

// An answer is one of Fedora's, or in its place, held whole. As an error it goes
// to the caller as it is.
type answer struct {
	status int
	header http.Header
	body   []byte
}

func (a *answer) Error() string { return "Fedora answered " + strconv.Itoa(a.status) }

func (a *answer) ok() bool { return a.status < http.StatusMultipleChoices }

func made(status int, contentType string, body []byte) *answer {
	return &answer{status, http.Header{"Content-Type": {contentType}}, body}
}

// exchange makes a request whose answer is small.
func (f *Front) exchange(ctx context.Context, who caller, r request) (*answer, error) {
	resp, err := f.send(ctx, who, r)
	if err != nil {
		return nil, err
	}
	defer resp.Body.Close()
	return hold(resp, f.cfg.MaxXMLBytes+smallBytes)
}

var errTooLarge = fmt.Errorf("%w: its answer is too large to hold", errUpstream)

func hold(resp *http.Response, limit int64) (*answer, error) {
	if resp.ContentLength > limit && resp.Request.Method != http.MethodHead {
		return nil, errTooLarge
	}
	body, err := io.ReadAll(io.LimitReader(resp.Body, limit+1))
	if err != nil {
		return nil, fmt.Errorf("%w: %w", errUpstream, err)
	} else if int64(len(body)) > limit {
		return nil, errTooLarge
	}
	return &answer{resp.StatusCode, resp.Header, body}, nil
}

// failure returns an answer that is no success as an error.
func failure(resp *http.Response) error {
	if resp.StatusCode < http.StatusMultipleChoices {
		return nil
	}
	a, err := hold(resp, smallBytes)
	if err != nil {
		return err
	}
	return a
}

var passedHeaders = []string{"Content-Type", "Content-Disposition", "Location", "Www-Authenticate", "Last-Modified"}

// inert keeps a page that holds stored text from running it in Hatband's origin.
const inert = "default-src 'none'; img-src 'self'; style-src 'unsafe-inline'; form-action 'self'; " +
	"sandbox allow-forms allow-same-origin allow-downloads"

func (c *call) writeHeader(status int, from http.Header, length int64) {
	h := c.w.Header()
	h["Content-Type"] = nil // or the server would guess one
	for _, name := range passedHeaders {
		if values := from[name]; values != nil {
			h[name] = values
		}
	}
	// Where a redirect leads is stored content, but the caller may have no way to Fedora.
	if location := h.Get("Location"); location != "" && status == http.StatusCreated {
		h.Set("Location", c.addresses.URL(location))
	} else if location != "" {
		if in := c.inside(location); in != nil && !in.atFront {
			h.Set("Location", in.at(c.addresses.Base))
		}
	}
	if contentType := strings.ToLower(h.Get("Content-Type")); strings.Contains(contentType, "script") {
		h.Set("Content-Type", "text/plain")
	}
	if length >= 0 {
		h.Set("Content-Length", strconv.FormatInt(length, 10))
	}
	h.Set("Cache-Control", "private, no-cache")
	h.Set("Content-Security-Policy", inert)
	h.Set("X-Content-Type-Options", "nosniff")
	c.w.WriteHeader(status)
}

func (c *call) respond(a *answer) {
	own := *a // a failed fill gives its answer to several calls
	c.explain(c.r.Context(), &own)
	c.writeHeader(own.status, own.header, int64(len(own.body)))
	_, _ = c.w.Write(own.body) // a client that has left needs no answer
}

// A copier streams the body of an answer.
type copier func(dst io.Writer, src io.Reader) error

var buffers = sync.Pool{New: func() any { return new([128 << 10]byte) }}

func copyBytes(dst io.Writer, src io.Reader) error {
	buffer := buffers.Get().(*[128 << 10]byte)
	defer buffers.Put(buffer)
	_, err := io.CopyBuffer(struct{ io.Writer }{dst}, src, buffer[:])
	return err
}

// relay streams Fedora's answer to a request, byte for byte if mapped is nil.
func (c *call) relay(r request, mapped copier) error {
	resp, err := c.send(c.r.Context(), c.caller, r)
	if err != nil {
		return err
	}
	defer resp.Body.Close()
	return c.pass(resp, mapped)
}

func (c *call) pass(resp *http.Response, mapped copier) error {
	if err := failure(resp); err != nil {
		if a, ok := errors.AsType[*answer](err); ok {
			c.respond(a)
			return nil
		}
		return err
	}
	body, err := c.admitAnswer(resp)
	if err != nil {
		return err
	}
	length := int64(-1)
	if mapped == nil {
		length, mapped = resp.ContentLength, copyBytes
	}
	c.writeHeader(resp.StatusCode, resp.Header, length)
	if c.r.Method != http.MethodHead {
		c.finish(mapped(c.w, body))
	}
	return nil
}

// admitAnswer takes a small answer whole, so that Fedora need not wait for the
// client. A large one counts as a download.
func (c *call) admitAnswer(resp *http.Response) (io.Reader, error) {
	if c.r.Method == http.MethodHead {
		return resp.Body, nil
	} else if resp.ContentLength >= smallBytes {
		return resp.Body, admission.Download(c.r.Context())
	}
	start, all, err := begin(resp.Body, smallBytes)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", errUpstream, err)
	} else if all == nil {
		return bytes.NewReader(start), nil
	}
	return all, admission.Download(c.r.Context())
}

// finish breaks the connection if an answer that has begun cannot be completed.
func (c *call) finish(err error) {
	if err == nil {
		return
	}
	if c.r.Context().Err() == nil {
		c.cfg.Log.WarnContext(c.r.Context(), "an answer was cut short", "path", c.path, "error", err)
	}
	panic(http.ErrAbortHandler)
}

// mapped returns a with the addresses in its body leading here.
func (a *answer) mapped(mapped copier) (*answer, error) {
	if mapped == nil {
		return a, nil
	}
	body := bytes.NewBuffer(make([]byte, 0, len(a.body)+128))
	err := mapped(body, bytes.NewReader(a.body))
	return &answer{a.status, a.header, body.Bytes()}, err
}
