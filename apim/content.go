package apim

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"hatband/cache"
	"hatband/fedora"
	"hatband/internal/fetch"
)

// shape is what decides how a datastream is read.
type shape struct {
	// group is empty if there is no such datastream.
	group fedora.ControlGroup
	large bool
	// purges is the object's count when Fedora was asked. Only after a purge can
	// a datastream come back in another control group.
	purges string
}

// shapeTTL can be long: the size is only a hint, and whoever changes a control
// group directly in Fedora has no need of the front's position in the network.
const shapeTTL = 10 * time.Minute

var errReshaped = refuse(http.StatusConflict, "the datastream was replaced while it was being read; ask again")

// withShape runs read for the call's datastream, and again if that was replaced meanwhile.
func (c *call) withShape(read func(shape) error) (err error) {
	if err := c.permitRead(c.pid); err != nil {
		return err
	}
	for range 3 {
		purges := c.purges.of(c.pid)
		var s shape
		s, err = cache.Get(c.r.Context(), c.facts, "shape "+purges+c.pid+"/"+c.datastream, shapeTTL, func(ctx context.Context) (shape, int64, error) {
			p, err := c.cfg.Fedora.GetDatastream(ctx, c.pid, c.datastream, time.Time{})
			return shape{p.ControlGroup, p.Size > smallBytes, purges}, 0, err
		})
		if err != nil && !errors.Is(err, fedora.ErrNotFound) {
			return err
		}
		if err = read(s); !errors.Is(err, errReshaped) {
			break
		}
	}
	return err
}

// sendShaped makes a request for content, and withholds what Fedora may have fetched itself.
func (c *call) sendShaped(ctx context.Context, s shape, r request) (*http.Response, error) {
	resp, err := c.send(ctx, c.caller, r)
	if err == nil && !c.soap && strings.HasPrefix(strings.ToLower(resp.Header.Get("Content-Type")), "multipart/") {
		size := resp.ContentLength
		resp.Body.Close()
		if resp, err = c.send(ctx, c.caller, c.overLite(r)); err == nil && r.method == http.MethodHead {
			resp.ContentLength = size // API-A-Lite gives a HEAD no true length
		}
	}
	if err == nil && resp.StatusCode < http.StatusMultipleChoices && (s.group == "" || c.purgedSince(s.purges)) {
		return nil, cmp.Or(resp.Body.Close(), errReshaped)
	}
	return resp, err
}

// overLite asks API-A-Lite for content of a multipart type, in place of which
// the REST API sends the start of a MIME envelope.
func (c *call) overLite(r request) request {
	r.path, r.params = "/get/"+c.pid+"/"+url.PathEscape(c.datastream), nil
	if asOf, err := fedora.ParseTime(c.params.Get("asOfDateTime")); err == nil {
		r.path += "/" + fedora.FormatTime(asOf)
	}
	return r
}

func (c *call) content() error {
	c.params.Del("flash")
	return c.withShape(func(s shape) error {
		if s.group == fedora.External {
			return c.serveExternal()
		}
		if !s.large {
			r := c.request()
			kept, err := c.keep(c.writes.of(c.pid), nil, func(ctx context.Context) (*http.Response, error) { return c.sendShaped(ctx, s, r) })
			if err != nil {
				return err
			} else if kept != nil {
				return c.serveCopy(kept)
			}
		}
		return c.stream(s)
	})
}

var conditions = []string{"Range", "If-Match", "If-None-Match", "If-Modified-Since", "If-Unmodified-Since"}

// stream serves content that is too large to keep. The front weighs conditions
// and ranges itself, since Fedora gets them wrong, and before 3.8 ignores them.
func (c *call) stream(s shape) error {
	first := c.request()
	if c.r.Method == http.MethodHead {
		first.method = http.MethodHead
	}
	for _, name := range conditions {
		if c.r.Header.Get(name) != "" {
			first.method = http.MethodHead
		}
	}
	resp, err := c.sendShaped(c.r.Context(), s, first) //nolint:bodyclose // It is closed below.
	if err != nil {
		return err
	}
	defer resp.Body.Close()
	if err := failure(resp); err != nil {
		return err
	}
	file := described(resp.Header, resp.ContentLength)
	file.Open = func(ctx context.Context, offset, length int64) (io.ReadCloser, error) {
		if first.method == get {
			return resp.Body, nil
		}
		return c.openRange(ctx, s, file.ETag, offset, length)
	}
	return c.serveCopy(file)
}

func (c *call) openRange(ctx context.Context, s shape, etag string, offset, length int64) (io.ReadCloser, error) {
	r, start := request{method: get, path: c.path, params: c.params}, strconv.FormatInt(offset, 10)+"-"
	if length >= 0 {
		r.header = http.Header{"Range": {"bytes=" + start + strconv.FormatInt(offset+length-1, 10)}}
	} else if offset > 0 {
		r.header = http.Header{"Range": {"bytes=" + start}}
	}
	resp, err := c.sendShaped(ctx, s, r)
	if err != nil {
		return nil, err
	}
	switch {
	case resp.StatusCode >= http.StatusMultipleChoices:
		err = failure(resp)
	case resp.Header.Get("Etag") != etag:
		err = errReshaped
	case resp.StatusCode == http.StatusOK:
		_, err = io.CopyN(io.Discard, resp.Body, offset)
	case !strings.HasPrefix(resp.Header.Get("Content-Range"), "bytes "+start):
		err = fmt.Errorf("%w: it sent another range than was asked for", errUpstream)
	}
	if err != nil {
		return nil, cmp.Or(err, resp.Body.Close())
	}
	return resp.Body, nil
}

// external is the content of an External datastream, which the front fetches
// itself because Fedora would follow redirects to any address.
type external struct {
	*fetch.Response
	location    string
	disposition []string
}

func (c *call) openExternal(asOfDateTime string) (*external, error) {
	ctx, asOf, params := c.r.Context(), time.Time{}, url.Values{}
	if asOfDateTime != "" {
		var err error
		if asOf, err = fedora.ParseTime(asOfDateTime); err != nil {
			return nil, refuse(http.StatusBadRequest, "asOfDateTime %q is no date", asOfDateTime)
		}
		params.Set("asOfDateTime", fedora.FormatTime(asOf))
	}
	if c.params.Has("download") {
		params.Set("download", c.params.Get("download"))
	}
	p, err := c.cfg.Fedora.GetDatastream(ctx, c.pid, c.datastream, asOf)
	switch {
	case errors.Is(err, fedora.ErrNotFound):
		return nil, refuse(http.StatusNotFound, "%s has no datastream %s at that date", c.pid, c.datastream)
	case err != nil:
		return nil, err
	case p.ControlGroup != fedora.External:
		c.purged(c.pid)
		return nil, errReshaped
	}
	source, err := c.openBehind(p.Location, 0)
	if err != nil {
		return nil, err
	}
	// Only the call itself makes Fedora apply its policies.
	path := "/objects/" + url.PathEscape(c.pid) + "/datastreams/" + url.PathEscape(c.datastream) + "/content"
	a, err := c.exchange(ctx, c.caller, request{method: http.MethodHead, path: path, params: params})
	if err == nil && !a.ok() {
		c.suspect("the server that holds the external content does not answer Fedora's HEAD request")
		err = a
	}
	if err != nil {
		return nil, cmp.Or(err, source.Body.Close())
	}
	source.MIMEType = cmp.Or(p.MIMEType, source.MIMEType)
	return &external{source, p.Location, a.header["Content-Disposition"]}, nil
}

// openBehind reads a location that is stored.
func (c *call) openBehind(location string, offset int64) (*fetch.Response, error) {
	source, err := c.open(location, offset)
	if err != nil {
		return nil, c.withoutLocation(err)
	}
	return source, nil
}

// withoutLocation keeps a stored location from a caller whom Fedora may not show it.
func (c *call) withoutLocation(err error) error {
	if c.caller.administrator || c.r.Context().Err() != nil {
		return err
	}
	return refuse(c.refusalFor(err).status, "the external content is unreachable, closed to you, or at an address that is not in Hatband's fetch-allow")
}

func (c *call) serveExternal() error {
	source, err := c.openExternal(c.params.Get("asOfDateTime"))
	if err != nil {
		return err
	}
	defer source.Body.Close()
	file := described(http.Header{"Content-Type": {source.MIMEType}, "Content-Disposition": source.disposition}, source.Size)
	file.Open = func(_ context.Context, offset, _ int64) (io.ReadCloser, error) {
		if offset == 0 {
			return source.Body, nil
		}
		rest, err := c.openBehind(source.location, offset)
		if err != nil {
			return nil, err
		}
		return rest.Body, nil
	}
	return c.serveCopy(file)
}
