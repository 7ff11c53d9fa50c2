package apim

import (
	"errors"
	"net/http"
	"net/url"
	"strings"
	"time"

	"hatband/adapter"
	"hatband/fedora"
	"hatband/internal/fetch"
)

// An insider is a datastream of this same Fedora, as a location names it. The
// location is never requested. The datastream is read as if the caller had asked
// the front for it, so it shows nothing that is closed to them.
type insider struct {
	*call
	// base is the address that Fedora may be given for it.
	base    string
	atFront bool
}

// ownHost is the name that Fedora gives itself in the objects that it stores.
const ownHost = "local.fedora.server"

// inside returns nil for a location that is not the content of a datastream here.
func (c *call) inside(location string) *insider {
	u, err := url.Parse(location)
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.User != nil {
		return nil
	}
	origin := u.Scheme + "://" + u.Host
	in := &insider{
		call: &call{Front: c.Front, w: c.w, r: c.r, caller: c.caller, addresses: c.addresses, hops: c.hops + 1},
		base: c.upstream.String(),
	}
	path, atFront := strings.CutPrefix(origin+u.EscapedPath(), c.addresses.Base+"/")
	if in.atFront = atFront; !atFront {
		path = strings.TrimPrefix(c.addresses.URL(origin+u.EscapedPath()), c.addresses.Base+"/")
	}
	if !in.bindContent(path, u.Query()) || !atFront && u.Host != ownHost && !c.cfg.Fetcher.Barred(c.r.Context(), u) {
		return nil
	}
	// Any other name might lead elsewhere by the time that Fedora looks it up.
	if !atFront && u.Hostname() == "localhost" {
		in.base = c.upstream.Scheme + "://" + u.Host + c.upstream.Path
	}
	return in
}

var contentSteps = strings.Split(contentPattern, "/")

func (in *insider) bindContent(path string, params url.Values) bool {
	steps, err := stepsOf(path, params)
	if err != nil || !fits(contentSteps, steps) || in.bind(contentSteps, steps) != nil {
		return false
	}
	in.params = (&route{params: "asOfDateTime download"}).keep(params)
	return true
}

func (in *insider) at(base string) string {
	return strings.TrimSuffix(base+in.path+"?"+in.params.Encode(), "?")
}

// maxHops bounds a chain of datastreams that stand for others.
const maxHops = 4

func (in *insider) openContent(offset int64) (source *fetch.Response, err error) {
	if in.hops > maxHops {
		return nil, refuse(http.StatusInternalServerError, "the location leads through more than %d datastreams", maxHops)
	}
	err = in.withShape(func(s shape) (err error) {
		source, err = in.openShaped(s, offset)
		return err
	})
	return source, in.asLocation(err)
}

func (in *insider) openShaped(s shape, offset int64) (*fetch.Response, error) {
	if s.group == fedora.External {
		linked, err := in.openExternal(in.params.Get("asOfDateTime"))
		if err != nil {
			return nil, err
		} else if offset == 0 {
			return linked.Response, nil
		}
		linked.Body.Close()
		return in.openBehind(linked.location, offset)
	}
	resp, err := in.sendShaped(in.r.Context(), s, request{method: get, path: in.path, params: in.params})
	if err != nil {
		return nil, err
	}
	source := &fetch.Response{Body: resp.Body, Size: resp.ContentLength, MIMEType: resp.Header.Get("Content-Type")}
	if resp.StatusCode == http.StatusOK && offset == 0 {
		return source, nil
	}
	defer resp.Body.Close()
	if target := resp.Header.Get("Location"); s.group == fedora.Redirect && target != "" {
		return in.openBehind(target, offset)
	}
	if err = failure(resp); err == nil {
		source.Body, err = in.openRange(in.r.Context(), s, resp.Header.Get("Etag"), offset, -1)
	}
	return source, err
}

// asLocation keeps a failure to read a location from passing for that of the call itself.
func (in *insider) asLocation(err error) error {
	a, answered := errors.AsType[*answer](err)
	_, missing := errors.AsType[missingObject](err)
	switch {
	case answered && (a.status == http.StatusUnauthorized || a.status == http.StatusForbidden):
		return refuse(http.StatusForbidden, "the location is the datastream %s of %s, which Fedora's policies do not let you read", in.datastream, in.pid)
	case answered, missing:
		return refuse(http.StatusInternalServerError, "the location is the datastream %s of %s, which Fedora does not have or cannot read", in.datastream, in.pid)
	}
	return err
}

// permitLink guards a link to the datastream, and gives v the location to store.
// Fedora follows such a link itself and past the front, whoever has asked.
func (in *insider) permitLink(writer *call, v *version) error {
	source, err := in.openContent(0)
	if err != nil {
		return err
	}
	defer source.Body.Close()
	standing, err := in.standing(in.pid)
	if err != nil {
		return in.asLocation(err)
	} else if standing == adapter.Managed {
		return refuse(http.StatusForbidden, "Hatband manages %s, so its content may be copied but not linked to", in.pid)
	}
	p, err := in.cfg.Fedora.GetDatastream(in.r.Context(), in.pid, in.datastream, time.Time{})
	if err != nil {
		return err
	} else if (&version{group: p.ControlGroup}).linked() {
		return refuse(http.StatusForbidden, "the datastream %s of %s is a link itself; give the location that it has", in.datastream, in.pid)
	}
	v.location = in.at(in.base)
	return writer.compare(v, source.Body)
}

// servesFedora reports whether Fedora can be left with a link to the front: if it
// may reach that address, and needs no credentials there or never follows the link.
func (in *insider) servesFedora(v *version) bool {
	return in.atFront && (in.cfg.Anonymous || v.group == fedora.Redirect && !v.checksummed()) &&
		in.cfg.Fetcher.Check(in.r.Context(), v.location) == nil
}

// permitService lets a built-in service run, since it follows no link.
func (c *call) permitService(definition, asOfDateTime string) error {
	if definition == builtIn {
		return c.permitRead(c.pid)
	}
	return c.permitFollowing(asOfDateTime)
}

// permitFollowing refuses to have Fedora read an object's links if one leads to a datastream
// that is closed to the caller. The target may have changed since the link was made.
func (c *call) permitFollowing(asOfDateTime string) error {
	if err := c.permitRead(c.pid); err != nil || c.caller.administrator {
		return err
	}
	var asOf time.Time
	if asOfDateTime != "" {
		var err error
		if asOf, err = fedora.ParseTime(asOfDateTime); err != nil {
			return refuse(http.StatusBadRequest, "asOfDateTime %q is no date", asOfDateTime)
		}
	}
	profiles, err := c.cfg.Fedora.GetDatastreams(c.r.Context(), c.pid, asOf)
	if err != nil && !errors.Is(err, fedora.ErrNotFound) {
		return err
	}
	for _, p := range profiles {
		if in := c.inside(p.Location); in != nil {
			source, err := in.openContent(0)
			if err == nil {
				source.Body.Close()
			} else if r, refused := errors.AsType[*refusal](err); !refused || r.status == http.StatusForbidden {
				return c.withoutLocation(err)
			}
		}
	}
	return nil
}
