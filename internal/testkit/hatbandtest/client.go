package hatbandtest

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"

	"hatband/internal/format/xmlin"
)

// Client sends requests as one caller, with Basic credentials. It follows no
// redirect and keeps no cookie. A request that gets no whole answer fails the test.
type Client struct {
	// ID, Login and Password are the account's, and empty for the anonymous caller.
	ID, Login, Password string

	t      testing.TB
	server *Server
	header http.Header
}

// For returns the same client for a subtest, which its failures then stop.
func (c *Client) For(t testing.TB) *Client {
	other := *c
	other.t = t
	return &other
}

// With returns a client that also sends a header.
func (c *Client) With(name, value string) *Client {
	other := *c
	other.header = c.header.Clone()
	other.header.Set(name, value)
	return &other
}

// Get sends a GET.
func (c *Client) Get(path string) *Response {
	c.t.Helper()
	return c.Do(http.MethodGet, path, nil)
}

// Put sends a PUT, with a body as for [Client.Request].
func (c *Client) Put(path string, body any) *Response {
	c.t.Helper()
	return c.Do(http.MethodPut, path, body)
}

// Post sends a POST, with a body as for [Client.Request].
func (c *Client) Post(path string, body any) *Response {
	c.t.Helper()
	return c.Do(http.MethodPost, path, body)
}

// Delete sends a DELETE.
func (c *Client) Delete(path string) *Response {
	c.t.Helper()
	return c.Do(http.MethodDelete, path, nil)
}

// Do sends a request and reads the whole answer.
func (c *Client) Do(method, path string, body any) *Response {
	c.t.Helper()
	r, err := c.Try(method, path, body)
	if err != nil {
		c.t.Fatal(err)
	}
	return r
}

// Try is Do for another goroutine, or for a connection that may break.
func (c *Client) Try(method, path string, body any) (*Response, error) {
	c.t.Helper()
	resp, err := c.server.HTTP.Do(c.Request(method, path, body))
	if err != nil {
		return nil, err
	}
	defer resp.Body.Close()
	r := &Response{Status: resp.StatusCode, Header: resp.Header, t: c.t, request: method + " " + path}
	if r.Body, err = io.ReadAll(resp.Body); err != nil {
		return nil, fmt.Errorf("%s: %w", r.request, err)
	}
	return r, nil
}

// Request builds a request, for a test that streams through [Server.HTTP]. The
// path may be a whole URL of the server. The body is nil, a string, bytes, an
// io.Reader, or a fmt.Stringer such as an [Item] or a [Response].
func (c *Client) Request(method, path string, body any) *http.Request {
	c.t.Helper()
	url := c.server.URL + "/" + strings.TrimPrefix(strings.TrimPrefix(path, c.server.URL), "/")
	req, err := http.NewRequestWithContext(c.t.Context(), method, url, c.reader(body))
	if err != nil {
		c.t.Fatal(err)
	}
	req.Header = c.header.Clone()
	if body != nil && req.Header["Content-Type"] == nil {
		req.Header.Set("Content-Type", "text/xml")
	}
	if c.Login != "" && req.Header["Authorization"] == nil {
		req.SetBasicAuth(c.Login, c.Password)
	}
	return req
}

func (c *Client) reader(body any) io.Reader {
	c.t.Helper()
	switch body := body.(type) {
	case nil:
	case string:
		return strings.NewReader(body)
	case []byte:
		return bytes.NewReader(body)
	case io.Reader:
		return body
	case fmt.Stringer:
		return strings.NewReader(body.String())
	default:
		c.t.Fatalf("a %T cannot be the body of a request", body)
	}
	return nil
}

// Task posts a task such as "submit" or "members/add" to the object at path,
// with its current last-modification-date. The children go into the param.
func (c *Client) Task(path, task string, children ...string) *Response {
	c.t.Helper()
	// The administrator looks, so that a caller who may not read can still try.
	modified := c.server.Admin.For(c.t).Get(path).OK().Modified()
	return c.Post(path+"/"+task, Param(modified, children...))
}

// Publish submits and releases the object at path, and fails the test otherwise.
func (c *Client) Publish(path string) {
	c.t.Helper()
	c.Post(path+"/release", Param(c.Task(path, "submit").OK().Modified())).OK()
}

// Response is a whole answer.
type Response struct {
	Status int
	Header http.Header
	Body   []byte

	t       testing.TB
	request string
}

// String returns the body.
func (r *Response) String() string { return string(r.Body) }

// Exception returns the short name in the eSciDocException header, such as ItemNotFound.
func (r *Response) Exception() string {
	class := r.Header.Get("eSciDocException")
	return strings.TrimSuffix(class[strings.LastIndexByte(class, '.')+1:], "Exception")
}

// OK fails the test unless the status is 2xx.
func (r *Response) OK() *Response {
	r.t.Helper()
	if r.Status/100 != 2 {
		r.unexpected("success")
	}
	return r
}

// Fails fails the test unless the answer has the status and the exception,
// which is named as by [Response.Exception] and empty if there must be none.
func (r *Response) Fails(status int, exception string) *Response {
	r.t.Helper()
	if r.Status != status || r.Exception() != strings.TrimSuffix(exception, "Exception") {
		r.unexpected(fmt.Sprint(status, " ", exception))
	}
	return r
}

// Contains fails the test unless the body holds each text.
func (r *Response) Contains(texts ...string) *Response {
	r.t.Helper()
	for _, text := range texts {
		if !bytes.Contains(r.Body, []byte(text)) {
			r.unexpected(fmt.Sprintf("a body with %q", text))
		}
	}
	return r
}

func (r *Response) unexpected(want string) {
	r.t.Helper()
	r.t.Fatalf("%s: want %s, got %d %s\n%.6000s", r.request, want, r.Status, r.Exception(), r.Body)
}

// XML returns the root element of the body.
func (r *Response) XML() *xmlin.Element {
	r.t.Helper()
	root, err := xmlin.ParseBytes(r.Body)
	if err != nil {
		r.unexpected(fmt.Sprintf("XML (%v)", err))
	}
	return root
}

// Find returns the first element at a path of local names below the root, such
// as "properties/version/number", or nil.
func (r *Response) Find(path string) *xmlin.Element {
	r.t.Helper()
	e := r.XML()
	for name := range strings.SplitSeq(path, "/") {
		e = e.Child(xmlin.Any, name)
	}
	return e
}

// Text returns the text of the element that [Response.Find] finds.
func (r *Response) Text(path string) string {
	r.t.Helper()
	return r.Find(path).Text()
}

// Href returns the xlink:href of the root, such as /ir/item/escidoc:12.
func (r *Response) Href() string {
	r.t.Helper()
	return r.rootAttr(XLink, "href")
}

// ID returns the last segment of Href.
func (r *Response) ID() string {
	r.t.Helper()
	href := r.Href()
	return href[strings.LastIndexByte(href, '/')+1:]
}

// Modified returns the last-modification-date of the root.
func (r *Response) Modified() string {
	r.t.Helper()
	return r.rootAttr("", "last-modification-date")
}

// ContentHref returns the path of the first component's file.
func (r *Response) ContentHref() string {
	r.t.Helper()
	href := r.Find("components/component/content").Attr(XLink, "href")
	if href == "" {
		r.unexpected("an item with a file")
	}
	return href
}

func (r *Response) rootAttr(space, local string) string {
	r.t.Helper()
	value := r.XML().Attr(space, local)
	if value == "" {
		r.unexpected("a root with " + local)
	}
	return value
}
