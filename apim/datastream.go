package apim

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"net/http"
	"slices"
	"strings"
	"time"

	"hatband/adapter"
	"hatband/fedora"
)

// arrival is the content that came with a request.
type arrival struct {
	content
	// uploaded is where Fedora holds a file that was too large for memory.
	uploaded string
	// typed and isPart tell how plainly an empty body is meant as a file.
	typed, isPart bool
}

// writeDatastream serves POST and PUT, both of which modify a datastream that exists.
func (c *call) writeDatastream() error {
	p := c.params
	v := &version{
		id: c.datastream, group: fedora.ControlGroup(cmp.Or(p.Get("controlGroup"), string(fedora.Inline))),
		location: p.Get("dsLocation"), checksumType: p.Get("checksumType"), checksum: strings.ToLower(p.Get("checksum")),
	}
	p.Del("dsLocation")
	if v.checksum != "" {
		p.Set("checksum", v.checksum) // Fedora compares it as text
	}
	if err := cmp.Or(c.checkDatastream(v.id), checkAltIDs(strings.Join(p["altIDs"], " "))); err != nil {
		return err
	}
	c.checkLabel(p.Get("dsLabel"))
	c.checkState(p.Get("dsState"))
	if c.answerStale() {
		return nil
	}
	// The body comes first, so that a slow client keeps no other writer waiting.
	body, err := c.receive(*v)
	if err != nil {
		return err
	}
	return c.write(c.pid, func(adapter.Standing) (*answer, error) {
		current, err := c.current(v)
		if err != nil {
			return nil, err
		}
		r := c.request()
		if current != nil || r.method == post {
			if err := c.attach(&r, v, current, body); err != nil {
				return nil, err
			}
		}
		c.suspectVersion(v, current)
		return c.commit(r)
	})
}

// current returns the datastream's profile, or nil, and gives v its control group.
func (c *call) current(v *version) (*fedora.Profile, error) {
	p, err := c.cfg.Fedora.GetDatastream(c.r.Context(), c.pid, v.id, time.Time{})
	if errors.Is(err, fedora.ErrNotFound) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	v.group = p.ControlGroup
	return &p, nil
}

// receive returns nil if the request has no content for a datastream.
func (c *call) receive(v version) (*arrival, error) {
	source, mimeType, isPart, err := c.payload()
	if err != nil {
		return nil, err
	}
	if isPart && source != nil {
		mimeType = cmp.Or(mimeType, "application/octet-stream")
	}
	// As a parameter, the type cannot make Fedora take the body apart again.
	if mimeType != "" && !c.params.Has("mimeType") {
		c.params.Set("mimeType", strings.ReplaceAll(mimeType, "; ", ";"))
	}
	if source == nil || isTrue(c.params.Get("ignoreContent")) {
		return nil, nil
	}
	start, all, err := begin(source, memoryBytes)
	body := &arrival{content: content{data: start}, isPart: isPart, typed: describesFile(mimeType, c.params.Get("mimeType"))}
	if all == nil {
		return body, err
	}
	if _, err := c.current(&v); err != nil {
		return nil, err
	}
	if v.parsed() || v.group != fedora.Managed {
		// It is read as XML, and so takes memory, only once the object is locked.
		body.content, err = c.spool(io.LimitReader(all, c.cfg.MaxXMLBytes+1))
		if err == nil && body.size() > c.cfg.MaxXMLBytes {
			err = c.errLargeXML()
		}
		return body, err
	}
	all, done := c.digesting(&v, all)
	if body.uploaded, err = c.upload(all, clients); err == nil {
		done()
	}
	return body, err
}

// describesFile is false for a Content-Type that a client sends with any request, whatever type it asks to store.
func describesFile(contentType, stored string) bool {
	bare := func(t string) string {
		t, _, _ = strings.Cut(t, ";")
		return strings.ToLower(strings.TrimSpace(t))
	}
	return contentType != "" && bare(contentType) != formType &&
		(bare(contentType) == bare(stored) || bare(contentType) == "application/octet-stream")
}

// attach gives a request the content or the location that it is to store.
func (c *call) attach(r *request, v *version, current *fedora.Profile, body *arrival) (err error) {
	if v.linked() {
		if err = c.checkNewLink(v, current); v.location != "" {
			r.params.Set("dsLocation", v.location)
		}
		return err
	}
	sent := body != nil && body.size() > 0
	var k content
	switch {
	case v.location != "" && (!sent || current == nil || v.group != fedora.Inline):
		if k, err = c.obtain(v.location); err != nil {
			return err
		}
	case body == nil:
		return nil
	case body.uploaded != "" && v.group == fedora.Managed:
		r.params.Set("dsLocation", body.uploaded)
		return nil
	case body.uploaded != "":
		return refuse(http.StatusConflict, "%s was replaced while its content arrived", v.id)
	case sent:
		k = body.content
	default:
		if meant, err := c.meansEmptyFile(v, current, body); !meant {
			return err
		}
	}
	if k, err = c.checkContent(v, k); err != nil {
		return err
	}
	// Fedora stores a body that ends before its Content-Length, but not one that
	// lacks its last chunk. It takes chunks only if they start with another byte than zero.
	if len(k.data) > 0 && k.data[0] != 0 && (current != nil || r.params.Has("mimeType")) {
		r.body = io.NopCloser(bytes.NewReader(k.data))
		return nil
	}
	if v.group == fedora.Inline && current != nil {
		return refuse(http.StatusInternalServerError, "the content of %s must be XML", v.id)
	}
	location, err := c.uploadContent(k)
	r.params.Set("dsLocation", location)
	return err
}

// checkNewLink guards the location of an External or Redirect datastream, unless it stays
// and is not fetched. It leaves in v the location that Fedora is to get, if any.
func (c *call) checkNewLink(v *version, current *fedora.Profile) error {
	if slices.Contains(parsedIDs, v.id) && !c.caller.administrator || v.id == relsExt {
		return refuse(http.StatusForbidden, "Fedora reads %s itself, so it cannot be kept at a URL", v.id)
	}
	link := *v
	if current != nil {
		link.location, link.checksumType = cmp.Or(v.location, current.Location), cmp.Or(v.checksumType, current.Checksum.Type)
		// Each new version has its checksum made anew, which inside Fedora could be that of closed content.
		if link.location == current.Location && (!link.checksummed() || v.checksumType == "" && c.inside(link.location) == nil) {
			return nil
		}
	}
	if link.location == "" {
		c.suspect("a datastream of control group %s needs a dsLocation", v.group)
		return nil
	}
	given := link.location
	err := c.checkLink(&link)
	if link.location != given {
		v.location = link.location
	}
	return err
}

// propertyParams are those with which an empty body says that only they are to change.
var propertyParams = []string{"dsLabel", "dsState", "versionable", "formatURI", "altIDs", "checksumType"}

// meansEmptyFile tells an empty file from a request that has no content, which
// look alike in HTTP. In doubt it loses no bytes.
func (c *call) meansEmptyFile(v *version, current *fedora.Profile, body *arrival) (bool, error) {
	newHash := hashes[v.checksumType]
	switch {
	case body.isPart:
		return true, nil
	case v.group != fedora.Managed:
		return false, nil
	case current == nil, newHash != nil && v.checksum == hexDigest(newHash()):
		return true, nil
	case slices.ContainsFunc(propertyParams, c.params.Has), !body.typed && len(c.params) > 0:
		return false, nil
	case !current.Versionable:
		return false, refuse(http.StatusBadRequest, "an empty body may be an empty file or no content, and %s keeps no versions: "+
			"send the file as multipart, or add ignoreContent=true", v.id)
	}
	return true, nil
}

func (c *call) suspectVersion(v *version, current *fedora.Profile) {
	switch {
	case v.id == "AUDIT" || v.id == "FEDORA-AUDITTRAIL":
		c.suspect("the datastream %s is Fedora's own, and cannot be written", v.id)
	case current != nil && current.State == fedora.Deleted:
		c.suspect("%s is in state D, and takes no change until dsState is A or I", v.id)
	case v.group != fedora.Inline && v.group != fedora.Managed && !v.linked():
		c.suspect("the control group %.20q is none of X, M, E and R", v.group)
	case v.checksummed() && v.checksumType != "DEFAULT" && hashes[v.checksumType] == nil:
		c.suspect("the checksum type %.20q is none of MD5, SHA-1, SHA-256, SHA-384 and SHA-512", v.checksumType)
	case current == nil && c.r.Method == put:
		c.suspect("%s has no datastream %s, and PUT adds none", c.pid, v.id)
	case v.group == fedora.Inline && v.checksum != "":
		c.suspect("probably a Checksum Mismatch: Fedora digests inline XML in a form of its own")
	}
}
