package fedora

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"
)

// A Read selects a version of a datastream and a part of its content.
type Read struct {
	AsOf   time.Time // zero for the current version
	Offset int64
	Length int64 // 0, or more than there is, reads to the end
}

// GetDatastreamDissemination streams a datastream's content. A body that is cut
// short ends in an error, never in [io.EOF]. An Offset other than 0 at or beyond
// the end gives [ErrRange]. A Redirect datastream gives an [*Error] with its Location.
func (c *Client) GetDatastreamDissemination(ctx context.Context, pid, id string, r Read) (io.ReadCloser, error) {
	if err := validAddress(pid, id); err != nil {
		return nil, err
	}
	if r.Offset < 0 || r.Length < 0 {
		return nil, invalid("offset %d or length %d is negative", r.Offset, r.Length)
	}
	k := get(datastreamOp("getDatastreamDissemination", pid, id), datastreamPath(pid, id)+"/content", params{}.at("asOfDateTime", r.AsOf))
	if r.Offset > 0 || r.Length > 0 {
		last := ""
		if r.Length > 0 && r.Length <= math.MaxInt64-r.Offset {
			last = strconv.FormatInt(r.Offset+r.Length-1, 10)
		}
		k.header = map[string]string{"Range": fmt.Sprintf("bytes=%d-%s", r.Offset, last)}
	}
	resp, err := c.do(ctx, k)
	if k.header != nil && (errors.Is(err, ErrRange) || unexplained(err) != nil) {
		// Fedora judges a range by the size it has recorded, which may be wrong or missing.
		k.header = nil
		resp, err = c.do(ctx, k)
	}
	if err == nil && strings.HasPrefix(strings.ToLower(resp.Header.Get("Content-Type")), "multipart/") {
		// The REST API sends the start of a MIME envelope in place of such content. API-A-Lite does not.
		resp.Body.Close()
		resp, err = c.do(ctx, get(k.op, litePath(pid, id, r.AsOf), nil))
	}
	if err != nil {
		return nil, err
	}
	part, err := r.cut(k.op, resp)
	if err != nil {
		resp.Body.Close()
		return nil, err
	}
	return struct {
		io.Reader
		io.Closer
	}{part, resp.Body}, nil
}

// litePath leaves the PID as it stands, since that servlet does not unescape it.
func litePath(pid, id string, asOf time.Time) string {
	path := "/get/" + pid + "/" + url.PathEscape(id)
	if !asOf.IsZero() {
		path += "/" + FormatTime(asOf)
	}
	return path
}

// cut returns the wanted part of an answer, which may hold all of the content.
func (r Read) cut(op string, resp *http.Response) (io.Reader, error) {
	if resp.StatusCode == http.StatusPartialContent {
		var first int64
		header := resp.Header.Get("Content-Range")
		if _, err := fmt.Sscanf(header, "bytes %d-", &first); err != nil || first != r.Offset {
			return nil, &Error{Op: op, Kind: ErrUnavailable, Detail: fmt.Sprintf("asked for offset %d and got %q", r.Offset, header)}
		}
		return resp.Body, nil
	}
	var part io.Reader = resp.Body
	if r.Offset > 0 {
		var err error
		if part, err = skip(resp, r.Offset); errors.Is(err, io.EOF) {
			return nil, &Error{Op: op, Kind: ErrRange, Detail: fmt.Sprintf("the content has no byte at offset %d", r.Offset)}
		} else if err != nil {
			return nil, err
		}
	}
	if r.Length > 0 {
		part = io.LimitReader(part, r.Length)
	}
	return part, nil
}

// skip returns the body from offset on, or io.EOF if nothing is there.
func skip(resp *http.Response, offset int64) (io.Reader, error) {
	if resp.ContentLength >= 0 && resp.ContentLength <= offset {
		return nil, io.EOF
	}
	body := bufio.NewReader(resp.Body)
	if _, err := io.CopyN(io.Discard, body, offset); err != nil {
		return nil, err
	}
	_, err := body.Peek(1)
	return body, err
}

// A Method is an operation that a service definition gives an object.
type Method struct{ ServiceDefinition, Name string }

// ListMethods returns the methods that [Client.GetDissemination] can run on an object.
func (c *Client) ListMethods(ctx context.Context, pid string, asOf time.Time) ([]Method, error) {
	if err := ValidPID(pid); err != nil {
		return nil, err
	}
	var list struct {
		Definitions []struct {
			PID     string `xml:"pid,attr"`
			Methods []struct {
				Name string `xml:"name,attr"`
			} `xml:"method"`
		} `xml:"sDef"`
	}
	k := get("listMethods "+pid, objectPath(pid)+"/methods", asXML().at("asOfDateTime", asOf))
	if err := c.decode(ctx, k, "objectMethods", &list); err != nil {
		return nil, err
	}
	var methods []Method
	for _, d := range list.Definitions {
		for _, m := range d.Methods {
			methods = append(methods, Method{d.PID, m.Name})
		}
	}
	return methods, nil
}

// GetDissemination runs a method on an object and streams the result.
func (c *Client) GetDissemination(ctx context.Context, pid string, m Method, args url.Values) (io.ReadCloser, error) {
	if err := cmp.Or(ValidPID(pid), ValidPID(m.ServiceDefinition)); err != nil {
		return nil, err
	}
	if !isName(m.Name) {
		return nil, invalid("method name %q is not an XML name", m.Name)
	}
	k := get("getDissemination "+pid, objectPath(pid)+"/methods/"+url.PathEscape(m.ServiceDefinition)+"/"+url.PathEscape(m.Name), params(args))
	k.slow = true
	return c.stream(ctx, k)
}
