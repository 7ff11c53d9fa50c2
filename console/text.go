package console

import (
	"bytes"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"hatband/adapter/model"
)

// maxText is more than a page of a newspaper holds.
const maxText = 128 << 10

// pageText is what has been read off a page.
type pageText struct {
	Words string
	// Rest is the address of the file, if it goes on.
	Rest string
}

// pageText is nil for a page that has none.
func (v *visit) pageText(o *model.Object, files []file) (*pageText, error) {
	for _, f := range files {
		if f.Href == "" || f.Category != fullText || f.mediaType() != "text/plain" || f.File().Storage != model.Managed {
			continue
		}
		d, err := v.repo.Download(v.ctx, v.caller, fileRef(o, f.ID))
		if err != nil {
			return nil, err
		}
		content, err := d.Open(v.ctx, 0, -1)
		if err != nil {
			return nil, err
		}
		defer content.Close()
		return readText(content, f.Href)
	}
	return nil, nil
}

// readText takes UTF-8, UTF-16 with a byte order mark, and else Windows-1252.
func readText(content io.Reader, address string) (*pageText, error) {
	data, err := io.ReadAll(io.LimitReader(content, maxText+1))
	if err != nil {
		return nil, err
	}
	var text pageText
	if len(data) > maxText {
		// A character may have been cut in two.
		data, text.Rest = bytes.TrimRightFunc(data[:maxText], func(r rune) bool { return r == utf8.RuneError }), address
	}
	var assumed encoding.Encoding = charmap.Windows1252
	if utf8.Valid(data) {
		assumed = unicode.UTF8
	}
	if data, _, err = transform.Bytes(unicode.BOMOverride(assumed.NewDecoder()), data); err != nil {
		return nil, err
	}
	if text.Words = strings.TrimSpace(string(data)); text.Words == "" {
		return nil, nil
	}
	return &text, nil
}
