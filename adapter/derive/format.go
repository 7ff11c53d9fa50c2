package derive

import (
	"slices"
	"strings"
)

// Format is a kind of file that has a picture.
type Format string

// The formats.
const (
	JPEG     Format = "JPEG"
	PNG      Format = "PNG"
	GIF      Format = "GIF"
	TIFF     Format = "TIFF"
	JPEG2000 Format = "JPEG 2000"
	WebP     Format = "WebP"
	PDF      Format = "PDF"
	// Office has only text. Nothing but a [Source] that is named so is taken for it.
	Office Format = "office document"
)

// sniffLength is how far into a file its format is looked for.
const sniffLength = 1024

// sniff returns the format that a file's first bytes show, or "", and where it
// begins. A file that is named a PDF may have something before that.
func sniff(head string, named Format) (_ Format, start int) {
	begins := func(magic ...string) bool {
		return slices.ContainsFunc(magic, func(m string) bool { return strings.HasPrefix(head, m) })
	}
	switch pdf := strings.Index(head, "%PDF-"); {
	case begins("\xff\xd8"):
		return JPEG, 0
	case begins("\x89PNG\r\n\x1a\n"):
		return PNG, 0
	case begins("GIF8"):
		return GIF, 0
	case begins("II*\x00", "MM\x00*", "II+\x00", "MM\x00+"):
		return TIFF, 0
	case begins("\x00\x00\x00\x0cjP  \r\n\x87\n", "\xff\x4f\xff\x51"):
		return JPEG2000, 0
	case begins("RIFF") && len(head) >= 12 && head[8:12] == "WEBP":
		return WebP, 0
	case named == Office && begins("PK"):
		return Office, 0
	case pdf == 0, pdf > 0 && named == PDF:
		return PDF, pdf
	}
	return "", 0
}

// names has the extensions and the MIME subtypes of each format, wrong but common ones too.
var names = map[Format][]string{
	JPEG:     {"jpeg", "jpg", "jpe", "pjpeg", "jfif"},
	PNG:      {"png", "apng"},
	GIF:      {"gif"},
	TIFF:     {"tiff", "tif", "tiff-fx", "ptif", "btf"},
	JPEG2000: {"jp2", "jpx", "jpf", "j2k", "j2c", "jpc", "jpeg2000"},
	WebP:     {"webp"},
	PDF:      {"pdf"},
}

// FormatNamed returns the format that a MIME type or an extension with its dot names, or "".
func FormatNamed(name string) Format {
	name, _, _ = strings.Cut(strings.ToLower(name), ";")
	if kind, subtype, ok := strings.Cut(name, "/"); ok && kind != "video" {
		name = strings.TrimPrefix(strings.TrimSpace(subtype), "x-")
	}
	for format, all := range names {
		if slices.Contains(all, strings.TrimPrefix(name, ".")) {
			return format
		}
	}
	return ""
}
