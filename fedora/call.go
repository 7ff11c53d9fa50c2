package fedora

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/go-resty/resty/v2"

	"hatband/internal/upstream/transport"
)

// maxURL leaves room for the headers in the 8 KiB that Tomcat allows for both.
const maxURL = 7500

// A call is one HTTP request to Fedora.
type call struct {
	op           string
	method, path string
	query        params
	header       map[string]string
	body         io.Reader
	size         int64  // of the body; 0 sends it chunked
	writes       bool   // it can change an object
	pid          string // the object that it can change
	slow         bool   // Fedora may have a large file to go through before it answers
	large        bool   // the body, though sent chunked, is known or likely to be large
}

// long leaves out the write that names an upload: it must not queue behind other
// files, since Fedora drops an upload after five minutes.
func (k call) long() bool {
	return k.large || k.size > transport.LongBody && !k.slow || k.slow && !k.writes
}

func get(op, path string, q params) call {
	return call{op: op, method: http.MethodGet, path: path, query: q}
}

func change(pid, op, method, path string, q params) call {
	return call{op: op, method: method, path: path, query: q, writes: true, pid: pid}
}

func objectPath(pid string) string { return "/objects/" + url.PathEscape(pid) }

func datastreamPath(pid, id string) string {
	return objectPath(pid) + "/datastreams/" + url.PathEscape(id)
}

type params url.Values

// with adds a parameter unless its value is empty.
func (p params) with(name, value string) params {
	if value != "" {
		p[name] = append(p[name], value)
	}
	return p
}

// at adds a date unless it is zero.
func (p params) at(name string, t time.Time) params {
	if t.IsZero() {
		return p
	}
	return p.with(name, FormatTime(t))
}

func asXML() params { return params{"format": {"xml"}} }

type bodyKey struct{}

// attachBody gives a request its body after resty has built it, because resty
// would copy the body into memory to be able to send it again.
func attachBody(_ *resty.Client, r *http.Request) error {
	if b, ok := r.Context().Value(bodyKey{}).(*requestBody); ok {
		r.Body, r.ContentLength, r.GetBody = b, b.size, nil
	}
	return nil
}

// do makes a call and returns its 2xx answer, whose body the caller closes.
func (c *Client) do(ctx context.Context, k call) (*http.Response, error) {
	target := c.base + k.path
	if len(k.query) > 0 {
		target += "?" + url.Values(k.query).Encode()
	}
	if len(target) > maxURL {
		return nil, &Error{Op: k.op, Kind: ErrInvalid, Detail: fmt.Sprintf("the arguments take %d bytes in the URL, and %d is the most", len(target), maxURL)}
	}
	if err := ctx.Err(); err != nil {
		return nil, &Error{Op: k.op, Err: err}
	}
	if c.turn != nil && ctx.Value(probeKey{}) == nil {
		done, err := c.turn(ctx, k.long())
		if err != nil {
			return nil, &Error{Op: k.op, Err: err}
		}
		defer done()
	}
	if k.writes {
		done, err := c.observers.admit(ctx, k.pid)
		if err != nil {
			return nil, &Error{Op: k.op, Err: err}
		}
		defer done()
		defer c.observers.tell(k.pid)
	}
	dog := c.watch(ctx, k.slow)
	ctx = dog.ctx
	var body *requestBody
	if k.body != nil {
		body = &requestBody{src: k.body, size: k.size, dog: dog}
		ctx = context.WithValue(ctx, bodyKey{}, body)
		defer body.Close()
	}
	started := time.Now()
	answer, err := c.rest.R().SetContext(ctx).SetHeaders(k.header).Execute(k.method, target)
	if err != nil {
		defer dog.stop()
		if errors.Is(err, ErrReadOnly) {
			return nil, &Error{Op: k.op, Kind: ErrReadOnly}
		}
		e := dog.explain(k.op, err)
		e.mayHaveLanded = k.writes && !transport.Unsent(err)
		if o, ok := errors.AsType[*transport.Outage](err); ok && o.Status >= http.StatusBadGateway {
			e.Status = o.Status
		}
		if cause := body.failure(); cause != nil {
			e.Kind, e.Detail, e.Err = nil, "reading the content", cause
		}
		return nil, e
	}
	dog.rest()
	resp := answer.RawResponse
	resp.Body = &responseBody{ReadCloser: resp.Body, op: k.op, dog: dog}
	if resp.StatusCode >= http.StatusMultipleChoices {
		defer resp.Body.Close()
		return nil, statusError(k, resp)
	}
	c.clock.observe(resp.Header.Get("Date"), started, time.Now())
	return resp, nil
}

// stream makes a call and hands its answer's body over.
func (c *Client) stream(ctx context.Context, k call) (io.ReadCloser, error) {
	resp, err := c.do(ctx, k)
	if err != nil {
		return nil, err
	}
	return resp.Body, nil
}

// parse makes a call and reads its answer with read.
func (c *Client) parse(ctx context.Context, k call, read func(io.Reader) error) error {
	body, err := c.stream(ctx, k)
	if err != nil {
		return err
	}
	defer body.Close()
	if err = read(body); err == nil {
		// Only a connection that was read to its end is used again.
		_, err = io.Copy(io.Discard, body)
	}
	if err == nil {
		return nil
	}
	e, ok := errors.AsType[*Error](err)
	if !ok || e.Op == "" {
		e = &Error{Op: k.op, Kind: ErrUnavailable, Detail: "the answer is not what Fedora 3 sends: " + err.Error()}
	}
	e.mayHaveLanded = k.writes
	return e
}

// scalar makes a call whose answer is one short value.
func scalar[T any](ctx context.Context, c *Client, k call, convert func(string) (T, error)) (T, error) {
	var v T
	err := c.parse(ctx, k, func(r io.Reader) error {
		b, err := io.ReadAll(io.LimitReader(r, 4<<10))
		if err == nil {
			v, err = convert(strings.TrimSpace(string(b)))
		}
		return err
	})
	return v, err
}
