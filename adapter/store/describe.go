package store

import (
	"cmp"
	"mime"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"hatband/adapter/model"
	"hatband/fedora"
)

// This file says how a part looks as a datastream. Only the pin is read back,
// so what Fedora could not take as it is gets a stand-in here.

// reserved are the datastreams that mean something to Fedora, to eSciDoc or to us.
var reserved = []string{
	relsExt, "RELS-INT", dublinCore, "AUDIT", "FEDORA-AUDITTRAIL", "POLICY", "FESLPOLICY", compositeModel,
	"METHODMAP", "DSINPUTSPEC", "WSDL", "SERVICE-PROFILE", versionHistory, specificStream, fileStream, rulesStream,
}

const rulesStream = "content-model-rules"

// datastreamID returns eSciDoc's name for a part's datastream or, where that is
// reserved, taken or no valid id, one made from its role. The pin keeps it.
func datastreamID(p *model.Part, taken func(id string) bool) string {
	id, fixed := map[model.Role]string{model.File: fileStream, model.Specific: specificStream, model.Rules: rulesStream}[p.Role]
	if !fixed {
		id = p.Name + map[model.Role]string{model.Schema: schemaSuffix, model.Imports: "_imports", model.Stylesheet: "_xslt"}[p.Role]
	}
	if p.Of != "" {
		id += "." + model.Digest([]byte(p.Of))[:8]
	}
	usable := fixed || plainID(id) && !slices.Contains(reserved, id)
	for n := 1; !usable || taken(id); n++ {
		id, usable = string(p.Role)+"-"+strconv.Itoa(n), true
	}
	return id
}

// plainID reports whether an id is valid and also in ASCII, since Fedora makes
// file names and URLs of it. The id of a version is that of its datastream with
// a dot and a number, and must be valid and unique among the same ids.
func plainID(id string) bool {
	return fedora.ValidDatastreamID(id) == nil && fedora.ValidDatastreamID(id+".9999999") == nil && !versionSuffix.MatchString(id) &&
		!slices.ContainsFunc([]byte(id), func(b byte) bool { return b >= 0x80 })
}

var versionSuffix = regexp.MustCompile(`\.\d{1,7}$`)

// version returns the datastream version that stores a part. It reports false
// if the part is stored already, or has nothing that Fedora could hold.
func (w *Write) version(p *model.Part) (fedora.Write, bool) {
	v := fedora.Write{MIMEType: plainMIMEType(p.MIMEType), AltIDs: append(legacyAltIDs(p), commitTag+w.intent.Commit)}
	switch {
	case p.Pin != model.Pin{}:
		return v, false
	case p.Storage == model.Managed:
		v.ControlGroup, v.Checksum = fedora.Managed, fedora.Checksum{Type: fedora.SHA256, Value: p.Checksum.Value}
		v.Content = w.Files[p.Checksum.Value]
		if p.Data != nil {
			v.Content = fedora.Bytes(p.Data)
		}
		return v, true
	case p.Storage == model.External:
		v.ControlGroup = fedora.External
	default:
		v.ControlGroup = fedora.Redirect
	}
	// Fedora takes only web addresses. The pin has the location in any case.
	v.Location = p.Location
	return v, plainURI(p.Location, 2000) && webAddress(p.Location)
}

// legacyAltIDs are the alternate ids by which eSciDoc classifies a datastream.
func legacyAltIDs(p *model.Part) []string {
	word := func(s string) string {
		if !plainURI(s, 255) {
			return "unknown"
		}
		return s
	}
	switch p.Role {
	case model.Record:
		return []string{"metadata", word(p.Type), word(p.Schema)}
	case model.Stream:
		return []string{"content-stream"}
	case model.Descriptor:
		return []string{"admin-descriptor"}
	}
	return nil
}

func plainMIMEType(s string) string {
	mediaType, _, _ := mime.ParseMediaType(s)
	if !strings.Contains(mediaType, "/") || len(mediaType) > 127 {
		mediaType = ""
	}
	return cmp.Or(mediaType, "application/octet-stream")
}

// plainURI reports whether s is short, cannot be taken for one of our tags, and
// is surely an xs:anyURI, which FOXML demands of locations and alternate ids.
func plainURI(s string, limit int) bool {
	u, err := url.Parse(s)
	if _, badEscape := url.PathUnescape(s); err != nil || badEscape != nil {
		return false
	}
	if _, err := strconv.ParseUint(cmp.Or(u.Port(), "0"), 10, 16); err != nil {
		return false
	}
	return s != "" && len(s) <= limit && !strings.HasPrefix(s, "hatband-") &&
		strings.Count(s, "#") <= 1 && !strings.Contains(s+"#", ":#") && !strings.HasSuffix(s, "//") &&
		!strings.ContainsFunc(s, func(r rune) bool { return r <= ' ' || r > '~' || strings.ContainsRune(`"<>[\]^{|}`+"`", r) })
}

func webAddress(location string) bool {
	u, err := url.Parse(location)
	return err == nil && u.Host != "" && (strings.HasPrefix(location, "http://") || strings.HasPrefix(location, "https://"))
}
