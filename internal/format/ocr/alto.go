package ocr

import (
	"errors"
	"io"
	"strconv"
	"strings"

	"hatband/internal/format/xmlin"
)

// readALTO takes any version, since they differ only in their namespaces as far as words go.
func readALTO(r io.Reader, s *setter) error {
	in := xmlin.NewDecoder(r, xmlin.Options{})
	for {
		token, err := in.Next()
		switch e := token.Element; {
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
		case token.Kind == xmlin.EndElement && e.Local == "Page":
			err = s.endPage()
		case token.Kind != xmlin.StartElement:
		case e.Local == "Page":
			s.page.Width, s.page.Height = measure(e.Attr("", "WIDTH")), measure(e.Attr("", "HEIGHT"))
		case e.Local == "TextLine":
			s.endLine()
		case e.Local == "String":
			err = s.addString(e)
		case e.Local == "HYP" && len(s.page.Words) > 0:
			s.page.Words[len(s.page.Words)-1].endWithHyphen()
		}
		if err != nil {
			return err
		}
	}
}

// addString takes the whole of a broken word from SUBS_CONTENT, which knows whether its hyphen stays.
func (s *setter) addString(e *xmlin.Element) error {
	box := Box{measure(e.Attr("", "HPOS")), measure(e.Attr("", "VPOS")), measure(e.Attr("", "WIDTH")), measure(e.Attr("", "HEIGHT"))}
	if n, whole := len(s.page.Words), e.Attr("", "SUBS_CONTENT"); n > 0 && strings.TrimSpace(whole) != "" && e.Attr("", "SUBS_TYPE") == "HypPart2" {
		first := s.page.Words[n-1].Box
		s.page.Words, s.lineBegins = s.page.Words[:n-1], false
		err := s.add(whole, first)
		if len(s.page.Words) == n {
			s.page.Words[n-1].Rest = box
		}
		return err
	}
	return s.add(e.Attr("", "CONTENT"), box)
}

func (w *Word) endWithHyphen() {
	if strings.TrimRight(w.Text, hyphens) == w.Text {
		w.Text += "-"
	}
}

// measure reads a length, which some programs write with a decimal comma. What is none counts as 0.
func measure(text string) float64 {
	const most = 1e9
	n, err := strconv.ParseFloat(strings.Replace(strings.TrimSpace(text), ",", ".", 1), 64)
	if err == nil && n >= 0 && n <= most {
		return n
	}
	return 0
}
