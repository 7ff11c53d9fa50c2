package download

import (
	"fmt"
	"mime"
	"strings"
	"unicode"
)

const (
	octetStream  = "application/octet-stream"
	maxTypeBytes = 255
	maxNameRunes = 255
)

// contentType returns the depositor's type if it is well-formed and harmless.
func contentType(stated string) string {
	essence, _, _ := strings.Cut(stated, ";")
	mediaType, _, err := mime.ParseMediaType(essence)
	if err != nil || len(mediaType) > maxTypeBytes || !strings.Contains(mediaType, "/") || strings.Contains(mediaType, "*") {
		return octetStream
	}
	switch {
	case mediaType == "multipart/x-mixed-replace", strings.HasPrefix(mediaType, "unknown/"), mediaType == "application/unknown":
		// With these, the content chooses its own type.
		return octetStream
	case isScript(mediaType):
		// A sandbox does not keep a page from loading the file as its script or
		// service worker; a type that is no script's does.
		mediaType = "text/plain"
	}
	_, params, _ := mime.ParseMediaType(stated)
	if full := mime.FormatMediaType(mediaType, params); full != "" && len(full) <= maxTypeBytes {
		return full
	}
	return mediaType
}

func isScript(mediaType string) bool {
	_, subtype, _ := strings.Cut(mediaType, "/")
	switch strings.TrimRight(strings.TrimPrefix(subtype, "x-"), ".0123456789") {
	case "javascript", "ecmascript", "jscript", "livescript":
		return true
	}
	return false
}

// securityPolicy gives a file an origin of its own, with no scripts, forms or
// requests. Some browsers show no PDF in a sandbox; their viewers keep a PDF out
// of the origin anyway.
func securityPolicy(mimeType string) string {
	const passive = "default-src 'none'; img-src 'self' data:; media-src 'self'; style-src 'unsafe-inline'"
	if essence, _, _ := strings.Cut(mimeType, ";"); essence == "application/pdf" {
		return passive + "; object-src 'self'; frame-src 'self'"
	}
	return "sandbox; " + passive
}

// disposition follows RFC 6266: a plain name for every client, and the exact
// one in filename* where the two differ.
func disposition(name string) string {
	runes := []rune(strings.Map(func(r rune) rune {
		if r == '/' || r == '\\' || unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) {
			return '_'
		}
		return r
	}, name))
	if len(runes) == 0 {
		return "inline"
	}
	// Keep the end, which has the extension.
	name = string(runes[max(len(runes)-maxNameRunes, 0):])
	plain := strings.Map(func(r rune) rune {
		if r > unicode.MaxASCII || r == '"' || r == '%' {
			return '_'
		}
		return r
	}, name)
	header := `inline;filename="` + plain + `"`
	if plain != name {
		header += ";filename*=UTF-8''" + percentEncode(name, "!#$&+-.^_`|~")
	}
	return header
}

// quoteETag makes any text an entity tag, and leaves a plain one as it is.
func quoteETag(etag string) string {
	if etag == "" {
		return ""
	}
	prefix := ""
	if strings.HasPrefix(etag, `W/"`) {
		prefix, etag = "W/", etag[2:]
	}
	if len(etag) >= 2 && etag[0] == '"' && etag[len(etag)-1] == '"' {
		etag = etag[1 : len(etag)-1]
	}
	return prefix + `"` + percentEncode(etag, "!#$&'()*+-./:;<=>?@[]^_`{|}~") + `"`
}

// percentEncode escapes every byte but ASCII letters, digits and those in keep.
func percentEncode(s, keep string) string {
	var b strings.Builder
	for _, c := range []byte(s) {
		if 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' || '0' <= c && c <= '9' || strings.IndexByte(keep, c) >= 0 {
			b.WriteByte(c)
		} else {
			fmt.Fprintf(&b, "%%%02X", c)
		}
	}
	return b.String()
}
