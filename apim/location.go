package apim

import (
	"errors"
	"net/http"
	"net/url"
	"regexp"
	"strings"

	"hatband/internal/fetch"
	"hatband/internal/staging"
)

const uploadScheme = "uploaded://"

// screen refuses what is no URL to both Java and Go, and the name that Fedora
// replaces with its own. The fetcher decides on the rest.
func screen(location string) (*url.URL, error) {
	u, err := url.Parse(location)
	if err != nil || u.Scheme != "http" && u.Scheme != "https" && u.Scheme != "file" ||
		strings.Contains(location, `\`) || strings.Count(authority(location), "@") > 1 {
		return nil, refuse(http.StatusInternalServerError, "a location must be an http, https or file URL, or one that /upload has given")
	}
	if strings.Contains(strings.ToLower(location), ownHost) {
		return nil, refuse(http.StatusForbidden, "a location may lead to Fedora itself only as the content of a datastream")
	}
	return u, nil
}

func authority(location string) string {
	_, rest, _ := strings.Cut(location, "://")
	host, _, _ := strings.Cut(rest, "/")
	return host
}

// open reads the location of a datastream.
func (c *call) open(location string, offset int64) (*fetch.Response, error) {
	if in := c.inside(location); in != nil {
		return in.openContent(offset)
	}
	return c.fetch(location, offset)
}

// fetch reads a location outside Fedora.
func (c *call) fetch(location string, offset int64) (*fetch.Response, error) {
	if _, err := screen(location); err != nil {
		return nil, err
	}
	return c.cfg.Fetcher.Open(c.r.Context(), location, offset)
}

// obtain returns the content at a location that Fedora would have copied.
func (c *call) obtain(location string) (content, error) {
	if id, ok := strings.CutPrefix(location, uploadScheme); ok {
		return c.claim(id)
	}
	source, err := c.open(location, 0)
	if err != nil {
		return content{}, err
	}
	defer source.Body.Close()
	return c.spool(source.Body)
}

// claim never names one of Fedora's own uploads: those are numbered, and some are Hatband's.
func (c *call) claim(id string) (content, error) {
	file, err := c.cfg.Staging.Claim(c.r.Context(), stagingToken(id))
	switch {
	case err == nil && file.Owner == c.caller.owner():
		c.claimed = append(c.claimed, file)
		return content{file: file}, nil
	case err == nil:
		file.Release()
	case !errors.Is(err, staging.ErrNotFound):
		return content{}, err
	}
	return content{}, refuse(http.StatusInternalServerError,
		"%s%.80s is no upload that this user has made through Hatband, or it is used up or has expired", uploadScheme, id)
}

// owner cannot be the id of one of Hatband's own accounts.
func (c caller) owner() string { return "Fedora user " + c.name }

// hostName matches a host that no resolver takes for an address in another spelling.
var hostName = regexp.MustCompile(`^[\w.-]*\.[A-Za-z][A-Za-z-]*\.?$`)

// checkLink guards the location of an External or Redirect datastream, and may respell it.
func (c *call) checkLink(v *version) error {
	if in := c.inside(v.location); in != nil && !in.servesFedora(v) {
		return in.permitLink(c, v)
	}
	return c.checkOutside(v)
}

// checkOutside guards a location that is passed on as it is. A link may be dead, unless
// Fedora is to fetch it for a checksum, in which case its redirects are checked too.
func (c *call) checkOutside(v *version) error {
	if v.checksummed() {
		source, err := c.fetch(v.location, 0)
		if err != nil {
			return err
		}
		defer source.Body.Close()
		return c.compare(v, source.Body)
	}
	u, err := screen(v.location)
	if err != nil {
		return err
	}
	if err = c.cfg.Fetcher.Check(c.r.Context(), v.location); errors.Is(err, fetch.ErrUnreachable) && hostName.MatchString(u.Hostname()) {
		return nil
	}
	return err
}

var looksLikeURL = regexp.MustCompile(`(?i)^\s*(?:(?:https?|ftp)://|(?:file|jar):)`)

// checkArgument guards a dissemination's argument that its service might fetch.
func (c *call) checkArgument(value string) error {
	if !looksLikeURL.MatchString(value) {
		return nil
	}
	return c.checkOutside(&version{location: strings.TrimSpace(value)})
}
