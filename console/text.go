package console

import (
	"io"
	"strings"
	"unicode"

	"hatband/adapter/model"
	"hatband/adapter/ranked"
	"hatband/internal/format/ocr"
)

// maxText is more than a page of a newspaper holds.
const maxText = 128 << 10

// pageText is what has been read off a page.
type pageText struct {
	Spans []ranked.Span
	// Rest is the address of the file, if it goes on.
	Rest string
}

// pageText is nil for a page that has none.
func (v *visit) pageText(o *model.Object, files []file) (*pageText, error) {
	for _, f := range files {
		if f.Href == "" || f.Category != model.FullTextCategory || f.mediaType() != "text/plain" || f.File().Storage != model.Managed {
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
		return readText(content, f.Href, ranked.Parse(v.words()))
	}
	return nil, nil
}

func readText(content io.Reader, address string, marked ranked.Query) (*pageText, error) {
	data, err := io.ReadAll(io.LimitReader(content, maxText+1))
	if err != nil {
		return nil, err
	}
	var text pageText
	words := strings.TrimSpace(ocr.Decode(data))
	if len(data) > maxText {
		text.Rest = address
		// The last word may have been cut in two. Some scripts put no space between words.
		if end := strings.LastIndexFunc(words, unicode.IsSpace); end > 0 {
			words = words[:end]
		}
	} else if words == "" {
		return nil, nil
	}
	text.Spans = marked.Marked(words)
	return &text, nil
}
