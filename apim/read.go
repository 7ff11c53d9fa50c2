package apim

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io"
	"maps"
	"net/http"
	"path"
	"strings"

	"hatband/fedora"
	"hatband/internal/web/download"
)

// smallBytes is the size of the largest answer that is cached.
const smallBytes = 256 << 10

// verbatim passes Fedora's answer on as it is.
func (c *call) verbatim() error {
	if err := c.permitRead(c.pid); err != nil {
		return err
	}
	return c.relay(c.request(), nil)
}

// validate is guarded because its report quotes the content that breaks a schema.
func (c *call) validate() error {
	if err := c.permitFollowing(c.params.Get("asOfDateTime")); err != nil {
		return err
	}
	return c.relay(c.request(), nil)
}

func (c *call) describe() error {
	c.addresses.Anywhere = true
	return c.relay(c.request(), c.addresses.Copy)
}

// harvest maps the address at which an OAI harvester goes on.
func (c *call) harvest() error { return c.relay(c.request(), c.addresses.Copy) }

func (c *call) describeService() error {
	// Fedora would take any other GET as a call of an operation.
	xsd := c.params.Get("xsd")
	if !c.params.Has("wsdl") && xsd == "" || c.params.Get("wsdl") != "" || xsd != "" && !plainName.MatchString(xsd) {
		return refuse(http.StatusBadRequest, "send a SOAP request with POST, or ask for ?wsdl")
	}
	return c.describe()
}

func (c *call) export() error {
	if err := c.permitRead(c.pid); err != nil {
		return err
	}
	return c.relay(c.request(), c.exportCopier(c.params.Get("format"), c.params.Get("context"), c.params.Get("encoding")))
}

// exportCopier is nil for an export that has no addresses, or none within reach.
func (c *call) exportCopier(format, as, encoding string) copier {
	if format == string(fedora.AtomZip11) || as == string(fedora.Archive) || encoding != "" && !strings.EqualFold(encoding, "UTF-8") {
		return nil
	}
	return c.addresses.Copy
}

// builtIn is the service definition whose methods are Fedora's own pages.
const builtIn = "fedora-system:3"

func (c *call) disseminate() error {
	definition := path.Base(path.Dir(c.path))
	if err := c.permitService(definition, c.params.Get("asOfDateTime")); err != nil {
		return err
	}
	for name := range c.params {
		if err := c.checkArgument(c.params.Get(name)); err != nil {
			return err
		}
	}
	if definition == builtIn {
		return c.relay(c.request(), c.addresses.Copy)
	}
	return c.relay(c.request(), nil)
}

func (c *call) profile() error { return c.cached(c.pid, c.writes.of(c.pid), c.addresses.Copy) }

// listMethods depends on content models and services too, so any write retires it.
func (c *call) listMethods() error { return c.cached(c.pid, c.writes.ofAll(), c.addresses.Copy) }

func (c *call) listDatastreams() error {
	if isTrue(c.params.Get("profiles")) {
		if err := c.requireNetwork(); err != nil {
			return err
		}
	}
	return c.profile()
}

func (c *call) relationships() error {
	pid, err := c.subject()
	if err != nil {
		return err
	}
	return c.cached(pid, c.writes.of(pid), nil)
}

// subject returns the object that a call on relationships is about. Fedora goes
// by the subject, whatever object the path names.
func (c *call) subject() (string, error) {
	if !c.params.Has("subject") {
		return c.pid, nil
	}
	pid, uri, err := parseSubject(c.params.Get("subject"))
	if err != nil {
		return "", refuse(http.StatusInternalServerError, "the subject names no object or datastream: %s", detail(err))
	}
	c.params.Set("subject", uri)
	return pid, nil
}

// A cachedCopy is an answer in the cache.
type cachedCopy struct {
	download.File
	disposition []string
}

func (c *call) cached(pid, generation string, mapped copier) error {
	if err := c.permitRead(pid); err != nil {
		return err
	}
	// With flash a failure looks like a success, and a fixity check must be made each time.
	if isTrue(c.params.Get("flash")) || isTrue(c.params.Get("validateChecksum")) {
		return c.relay(c.request(), mapped)
	}
	r := c.request()
	kept, err := c.keep(generation, mapped, func(ctx context.Context) (*http.Response, error) { return c.send(ctx, c.caller, r) })
	if err != nil {
		return err
	} else if kept == nil {
		return c.relay(r, mapped)
	}
	return c.serveCopy(kept)
}

// keep returns this caller's copy of the call's answer, or nil if that is too large.
func (c *call) keep(generation string, mapped copier, ask func(context.Context) (*http.Response, error)) (*cachedCopy, error) {
	key := "fedora " + c.caller.key + generation + c.addresses.Base + " " + c.path + "?" + c.params.Encode()
	return recent(c, c.cfg.Cache, key, func(ctx context.Context) (*cachedCopy, int64, error) {
		resp, err := ask(ctx)
		if err != nil {
			return nil, 0, err
		}
		defer resp.Body.Close()
		a, err := hold(resp, smallBytes)
		switch {
		case errors.Is(err, errTooLarge):
			return nil, 0, nil
		case err != nil:
			return nil, 0, err
		case a.status != http.StatusOK:
			return nil, 0, a
		}
		if a, err = a.mapped(mapped); err != nil {
			return nil, 0, err
		}
		return copyOf(a), int64(512 + cap(a.body)), nil
	})
}

func copyOf(a *answer) *cachedCopy {
	kept, body := described(a.header, int64(len(a.body))), a.body
	if kept.ETag == "" {
		digest := sha256.Sum256(body)
		kept.ETag = hex.EncodeToString(digest[:16])
	}
	kept.Open = func(_ context.Context, offset, _ int64) (io.ReadCloser, error) {
		return io.NopCloser(bytes.NewReader(body[offset:])), nil
	}
	return kept
}

// described returns a copy that has all but its content.
func described(h http.Header, size int64) *cachedCopy {
	kept := &cachedCopy{download.File{MIMEType: h.Get("Content-Type"), ETag: h.Get("Etag"), Size: size}, h["Content-Disposition"]}
	if modified := h.Get("Last-Modified"); modified != "" {
		kept.Modified, _ = http.ParseTime(modified) // a date that cannot be read is unknown
	}
	return kept
}

func (c *call) serveCopy(kept *cachedCopy) error {
	// Clients that knew Fedora's bare tags may still send them.
	for _, name := range []string{"If-None-Match", "If-Match", "If-Range"} {
		if tag := c.r.Header.Get(name); tag != "" && tag == kept.ETag && tag[0] != '"' {
			c.r.Header.Set(name, `"`+tag+`"`)
		}
	}
	header := http.Header{"Content-Disposition": kept.disposition}
	// eulfedora hands the tag on as the datastream's checksum.
	if strings.HasPrefix(c.r.UserAgent(), "eulfedora/") && kept.ETag != "" {
		header.Set("Etag", kept.ETag)
	}
	return download.Serve(asFedora{c.w, header}, c.r, kept.File)
}

// asFedora keeps some headers as Fedora wrote them, such as the file name that it chose.
type asFedora struct {
	http.ResponseWriter
	header http.Header
}

func (w asFedora) WriteHeader(status int) {
	maps.Copy(w.Header(), w.header)
	w.ResponseWriter.WriteHeader(status)
}
