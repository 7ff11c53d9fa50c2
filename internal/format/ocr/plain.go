package ocr

import (
	"bufio"
	"errors"
	"io"
	"strings"
	"unicode"
)

// readPlain ends a page at each form feed, as pdftotext and Tesseract write them.
func readPlain(r io.Reader, s *setter) error {
	in := bufio.NewReader(r)
	var word strings.Builder
	for {
		c, _, err := in.ReadRune()
		if errors.Is(err, io.EOF) {
			return s.add(word.String(), Box{})
		} else if err != nil {
			return err
		}
		if !unicode.IsSpace(c) {
			if word.WriteRune(c); word.Len() < maxWord {
				continue
			}
		}
		if err := s.add(word.String(), Box{}); err != nil {
			return err
		}
		switch word.Reset(); c {
		case '\n', '\r':
			s.endLine()
		case '\f':
			if err := s.endPage(); err != nil {
				return err
			}
		}
	}
}
