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
)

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
