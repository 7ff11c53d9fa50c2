// Package office reads the words of documents, slides and spreadsheets in Office Open XML
// and OpenDocument. It is a part of the service, not a library.
package office

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"

	"hatband/internal/format/xmlin"
	"hatband/internal/format/zipin"
)

const (
	maxDirectory = 8 << 20
	// maxMarkup bounds what is unpacked of one file.
	maxMarkup = 512 << 20
)

// textPart fits the entries of the ZIP that have text. That leaves out comments, running heads and templates.
var textPart = regexp.MustCompile(`^(content|word/(document\d*|footnotes|endnotes)|ppt/slides/slide\d+|xl/sharedStrings|xl/worksheets/sheet\d+)\.xml$`)

// Local names of elements, which differ in neither format's versions.
var (
	// breaks end a word.
	breaks = []string{"p", "h", "si", "is", "rPh", "tab", "br", "cr", "s", "line-break", "note", "noBreakHyphen"}
	// unread hold what is deleted, said twice, or no part of the text.
	unread = []string{"tracked-changes", "moveFrom", "Fallback", "annotation", "binary-data"}
)

// Text returns the text of a file, with a space after each paragraph. It stops soon after limit bytes.
func Text(r io.ReaderAt, size int64, limit int) ([]byte, error) {
	archive, err := zipin.Open(r, size, maxDirectory)
	if err != nil {
		return nil, err
	}
	t := &text{limit: limit, markup: io.LimitedReader{N: maxMarkup}}
	for _, part := range archive.File {
		if textPart.MatchString(part.Name) {
			if err := t.add(part); err != nil {
				return nil, fmt.Errorf("%s: %w", part.Name, err)
			}
		}
	}
	return t.data, nil
}

type text struct {
	data   []byte
	limit  int
	markup io.LimitedReader
}

func (t *text) add(part *zip.File) error {
	stream, err := part.Open()
	if err != nil {
		return err
	}
	defer stream.Close()
	t.markup.R = stream
	holders := []string{"t"}
	if part.Name == "content.xml" {
		holders = []string{"p", "h"}
	}
	// These count the open elements of each sort.
	var holding, skipping int
	for in := xmlin.NewDecoder(&t.markup, xmlin.Options{}); len(t.data) < t.limit; {
		token, err := in.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		step := 1
		switch token.Kind {
		case xmlin.CharData:
			if holding > 0 && skipping == 0 {
				t.data = append(t.data, token.Data...)
			}
			continue
		case xmlin.EndElement:
			step = -1
		case xmlin.StartElement:
		default:
			continue
		}
		name := token.Element.Local
		if slices.Contains(holders, name) {
			holding += step
		} else if slices.Contains(unread, name) {
			skipping += step
		}
		if n := len(t.data); n > 0 && t.data[n-1] != ' ' && slices.Contains(breaks, name) {
			t.data = append(t.data, ' ')
		}
	}
	return nil
}
