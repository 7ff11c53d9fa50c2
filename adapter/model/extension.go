package model

import (
	"mime"
	"regexp"
	"slices"
	"strings"
)

// extensions has the usual one of each type first. Go's own table differs from machine to machine.
var extensions = map[string]string{
	"image/jpeg": "jpg jpeg jpe", "image/jpg": "jpg jpeg", "image/png": "png", "image/gif": "gif", "image/tiff": "tif tiff", "image/tif": "tif tiff",
	"image/jp2": "jp2 jpf jpx j2k", "image/jpx": "jpx jpf jp2", "image/webp": "webp", "image/bmp": "bmp", "image/svg+xml": "svg", "image/vnd.djvu": "djvu djv",
	"audio/mpeg": "mp3", "audio/mp3": "mp3", "audio/wav": "wav bwf", "audio/x-wav": "wav bwf", "audio/vnd.wave": "wav bwf", "audio/ogg": "ogg oga opus",
	"audio/flac": "flac", "audio/x-flac": "flac", "audio/mp4": "m4a mp4", "audio/x-aiff": "aiff aif",
	"video/mp4": "mp4 m4v", "video/quicktime": "mov qt", "video/webm": "webm", "video/ogg": "ogv ogg", "video/x-matroska": "mkv",
	"video/mpeg": "mpg mpeg", "video/x-msvideo": "avi", "video/avi": "avi",
	"application/pdf": "pdf", "application/epub+zip": "epub", "application/rtf": "rtf", "application/postscript": "ps eps",
	"application/msword": "doc", "application/vnd.ms-powerpoint": "ppt pps", "application/warc": "warc",
	"application/vnd.openxmlformats-officedocument.wordprocessingml.document":   "docx",
	"application/vnd.openxmlformats-officedocument.spreadsheetml.sheet":         "xlsx",
	"application/vnd.openxmlformats-officedocument.presentationml.presentation": "pptx",
	"application/vnd.oasis.opendocument.text":                                   "odt",
	"application/vnd.oasis.opendocument.spreadsheet":                            "ods",
	"text/html": "html htm hocr", "application/xhtml+xml": "xhtml html", "text/csv": "csv tsv", "text/vtt": "vtt", "application/n-triples": "nt",

	// Files of many formats have these types, so any extension may be right.
	"text/plain": "txt *", "text/xml": "xml *", "application/xml": "xml *", "application/json": "json *", "application/zip": "zip *",
	"application/gzip": "gz *", "application/x-gzip": "gz *", "application/x-tar": "tar *", "application/vnd.ms-excel": "xls *",
}

var extension = regexp.MustCompile(`.\.([[:alnum:]]{0,4}[[:alpha:]][[:alnum:]]{0,4})$`)

func extensionsOf(mimeType string) []string {
	t, _, _ := mime.ParseMediaType(mimeType)
	if strings.HasSuffix(t, "+xml") && extensions[t] == "" {
		t = "text/xml"
	}
	return strings.Fields(extensions[t])
}

// HasExtension reports whether a name ends as that of a file of the type may.
func HasExtension(name, mimeType string) bool {
	end, usual := extension.FindStringSubmatch(name), extensionsOf(mimeType)
	return end != nil && (len(usual) == 0 || slices.Contains(usual, "*") || slices.Contains(usual, strings.ToLower(end[1])))
}

// WithExtension gives a name the extension of its type, if it lacks that.
func WithExtension(name, mimeType string) string {
	if usual := extensionsOf(mimeType); len(usual) > 0 && !HasExtension(name, mimeType) {
		return name + "." + usual[0]
	}
	return name
}
