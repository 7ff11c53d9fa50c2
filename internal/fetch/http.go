package fetch

import (
	"context"
	"errors"
	"fmt"
	"io"
	"mime"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"
)

const maxRedirects = 10

func (f *Fetcher) openHTTP(ctx context.Context, u *url.URL, offset int64) (_ *Response, err error) {
	requestCtx, abort := context.WithCancel(ctx)
	resp, err := f.follow(requestCtx, u, offset)
	if err != nil {
		abort()
		return nil, err
	}
	b := &body{ctx: ctx, url: resp.Request.URL, source: resp.Body, abort: abort, stall: f.stall}
	defer func() {
		if err != nil {
			b.Close()
		}
	}()
	if b.position, b.size, err = extent(resp, offset); err != nil {
		return nil, err
	}
	if resp.StatusCode == http.StatusRequestedRangeNotSatisfiable {
		resp.Body.Close()
		b.source = http.NoBody
		clear(resp.Header) // they describe the error page
	}
	// A server may ignore the range.
	if _, err := io.CopyN(io.Discard, b, offset-b.position); errors.Is(err, io.EOF) {
		return nil, pastEnd(b.url, offset)
	} else if err != nil {
		return nil, err
	}
	return &Response{Body: b, Size: b.size, MIMEType: resp.Header.Get("Content-Type"), FileName: fileName(resp, u)}, nil
}

// follow does without http.Client, which copies whole URLs into its errors and
// into the Referer header.
func (f *Fetcher) follow(ctx context.Context, u *url.URL, offset int64) (*http.Response, error) {
	for range maxRedirects + 1 {
		resp, err := f.transport.RoundTrip(newRequest(u, offset).WithContext(ctx))
		if err != nil {
			return nil, networkFailure(ctx, u, err)
		}
		location := resp.Header.Get("Location")
		if resp.StatusCode/100 != 3 || location == "" {
			return resp, nil
		}
		resp.Body.Close()
		next, err := u.Parse(location)
		switch {
		case err == nil && next.Scheme != "http" && next.Scheme != "https":
			return nil, failure(ErrForbidden, u, "it redirects to a URL that is neither http nor https")
		case err != nil || validate(next) != nil:
			return nil, failure(ErrUnreachable, u, "it redirects to a malformed URL")
		}
		if next.User == nil && next.Scheme == u.Scheme && next.Host == u.Host {
			next.User = u.User
		}
		u = next
	}
	return nil, failure(ErrUnreachable, u, "more than %d redirects", maxRedirects)
}

func newRequest(u *url.URL, offset int64) *http.Request {
	target := *u
	// A bare space would end the request line.
	target.RawQuery = strings.ReplaceAll(u.RawQuery, " ", "%20")
	req := &http.Request{Method: http.MethodGet, URL: &target, Header: http.Header{
		"Accept":          {"*/*"},
		"Accept-Encoding": {"identity"},
		"User-Agent":      {"Hatband"},
	}}
	if u.User != nil {
		password, _ := u.User.Password()
		req.SetBasicAuth(u.User.Username(), password)
	}
	if offset > 0 {
		req.Header.Set("Range", fmt.Sprintf("bytes=%d-", offset))
	}
	return req
}

// extent returns where in the content an answer starts, and the whole size or -1.
func extent(resp *http.Response, offset int64) (start, size int64, err error) {
	u := resp.Request.URL
	span, total, _ := strings.Cut(strings.TrimPrefix(resp.Header.Get("Content-Range"), "bytes "), "/")
	if size, err = strconv.ParseInt(total, 10, 64); err != nil || size < 0 {
		size = -1
	}
	switch status := resp.StatusCode; {
	case status == http.StatusOK || status == http.StatusNonAuthoritativeInfo:
		return 0, resp.ContentLength, nil
	case status == http.StatusPartialContent:
		if !strings.HasPrefix(span, fmt.Sprintf("%d-", offset)) || (offset == 0 && size < 0) {
			return 0, 0, failure(ErrUnreachable, u, "the server sent a part that was not asked for")
		}
		return offset, size, nil
	case status == http.StatusRequestedRangeNotSatisfiable && offset > 0:
		if size != offset {
			return 0, 0, pastEnd(u, offset)
		}
		return offset, size, nil
	default:
		return 0, 0, failure(ErrUnreachable, u, "the server answered %d %s", status, http.StatusText(status))
	}
}

func pastEnd(u *url.URL, offset int64) error {
	return failure(ErrUnreachable, u, "the content is shorter than %d bytes", offset)
}

// fileName prefers the server's name, then the one in the URL that was asked for.
func fileName(resp *http.Response, asked *url.URL) string {
	_, params, _ := mime.ParseMediaType(resp.Header.Get("Content-Disposition"))
	for _, path := range []string{params["filename"], asked.Path, resp.Request.URL.Path} {
		if name := baseName(path); name != "" {
			return name
		}
	}
	return ""
}

// baseName returns the last element of a path as printable UTF-8.
func baseName(path string) string {
	name := path[strings.LastIndexAny(path, `/\`)+1:]
	if name == "." || name == ".." {
		return ""
	}
	return strings.Map(func(r rune) rune {
		if r < ' ' || r == 0x7f {
			return -1
		}
		return r
	}, name)
}

// body reads content, and turns a stall or an end in the wrong place into an error.
type body struct {
	ctx    context.Context
	url    *url.URL
	source io.ReadCloser
	abort  func() // interrupts a read of source
	stall  time.Duration

	position, size int64
}

func (b *body) Read(p []byte) (int, error) {
	if err := b.ctx.Err(); err != nil {
		return 0, err
	}
	// Only time spent waiting for the source counts, not a slow consumer's.
	timer := time.AfterFunc(b.stall, b.abort)
	n, err := b.source.Read(p)
	stalled := !timer.Stop()
	b.position += int64(n)

	ended := errors.Is(err, io.EOF)
	switch {
	case stalled:
		err = failure(ErrUnreachable, b.url, "no data came for %v", b.stall)
	case ended && b.size >= 0 && b.position != b.size:
		err = failure(ErrUnreachable, b.url, "the content has %d bytes instead of %d", b.position, b.size)
	case errors.Is(err, io.ErrUnexpectedEOF):
		err = failure(ErrUnreachable, b.url, "the transfer was cut after %d bytes", b.position)
	case err != nil && !ended:
		err = networkFailure(b.ctx, b.url, err)
	}
	return n, err
}

func (b *body) Close() error {
	defer b.abort()
	return b.source.Close()
}
