package ocr

import (
	"bytes"
	"errors"
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/net/html"
)

// A level is how much of a page an element of hOCR holds.
type level int

const (
	unmarked level = iota
	pageLevel
	// blockLevel is a line, or anything else between a page and a word.
	blockLevel
	wordLevel
)

type element struct {
	tag   string
	level level
	box   Box
	// rejected marks a reading other than the best: an alternative, or one of Tesseract's choices for a letter.
	rejected bool
}

const (
	maxDepth = 256
	maxToken = 1 << 20
)

// hocrReader follows HTML's tags, since much hOCR is no well-formed XML.
type hocrReader struct {
	*setter
	// open has the elements of hOCR that have begun, and all that lie in them.
	open []element
	text strings.Builder
}

func readHOCR(r io.Reader, s *setter) error {
	h, in := &hocrReader{setter: s}, html.NewTokenizer(r)
	in.SetMaxBuf(maxToken)
	for {
		var err error
		switch kind := in.Next(); kind {
		case html.ErrorToken:
			if errors.Is(in.Err(), io.EOF) {
				return h.flush()
			}
			return in.Err()
		case html.TextToken:
			h.addText(in.Text())
		case html.StartTagToken:
			err = h.begin(in.Token())
		case html.SelfClosingTagToken:
			// To HTML, XHTML's <title/> would never end.
			in.NextIsNotRawText()
			tag := in.Token()
			if err = h.begin(tag); err == nil {
				err = h.end(tag.Data)
			}
		case html.EndTagToken:
			err = h.end(in.Token().Data)
		default:
		}
		if err != nil {
			return err
		}
	}
}

var (
	ocrClass = regexp.MustCompile(`(?:^|\s)x?ocrx?_(\w+)`)
	bbox     = regexp.MustCompile(`(?:^|;)\s*bbox\s+(\S+)\s+(\S+)\s+(\S+)\s+([^\s;]+)`)
)

func elementOf(tag html.Token) element {
	e := element{tag: tag.Data, rejected: tag.Data == "del"}
	for _, a := range tag.Attr {
		if a.Key == "class" {
			e.level = levelOf(a.Val)
		} else if a.Key == "id" {
			e.rejected = e.rejected || strings.HasPrefix(a.Val, "choice_")
		} else if m := bbox.FindStringSubmatch(a.Val); a.Key == "title" && m != nil {
			x, y := measure(m[1]), measure(m[2])
			e.box = Box{x, y, max(0, measure(m[3])-x), max(0, measure(m[4])-y)}
		}
	}
	return e
}

func levelOf(class string) level {
	switch m := ocrClass.FindStringSubmatch(class); {
	case m == nil, m[1] == "cinfo", m[1] == "glyph":
		return unmarked
	case m[1] == "page":
		return pageLevel
	case m[1] == "word":
		return wordLevel
	}
	return blockLevel
}

// innermost returns the nearest element of hOCR that is open.
func (h *hocrReader) innermost() element {
	for i := len(h.open) - 1; i >= 0; i-- {
		if h.open[i].level != unmarked {
			return h.open[i]
		}
	}
	return element{}
}

func (h *hocrReader) addText(text []byte) {
	switch {
	case len(h.open) == 0, h.text.Len() >= maxToken, slices.ContainsFunc(h.open, func(e element) bool { return e.rejected }):
	case h.innermost().level == wordLevel && len(bytes.TrimSpace(text)) == 0:
		// Where each letter has an element, this only indents them.
	default:
		h.text.Write(text)
	}
}

func (h *hocrReader) begin(tag html.Token) error {
	e := elementOf(tag)
	switch {
	case tag.Data == "br":
		h.text.WriteByte(' ')
		return nil
	case len(h.open) == maxDepth, len(h.open) == 0 && e.level == unmarked:
		return nil
	case h.innermost().level == wordLevel:
		// Tesseract 3.0 has a second element inside each word's.
		e.level = unmarked
	case e.level != unmarked:
		if err := h.flush(); err != nil {
			return err
		}
	}
	if h.open = append(h.open, e); e.level == pageLevel {
		h.page.Width, h.page.Height = e.box.X+e.box.Width, e.box.Y+e.box.Height
	}
	return nil
}

// end also ends what was left open inside the element.
func (h *hocrReader) end(tag string) error {
	from := len(h.open) - 1
	for from >= 0 && h.open[from].tag != tag {
		from--
	}
	for from >= 0 && len(h.open) > from {
		e := h.open[len(h.open)-1]
		if e.level != unmarked {
			if err := h.flush(); err != nil {
				return err
			}
		}
		switch h.open = h.open[:len(h.open)-1]; e.level {
		case blockLevel:
			h.endLine()
		case pageLevel:
			if err := h.endPage(); err != nil {
				return err
			}
		default:
		}
	}
	return nil
}

// flush adds the text so far. Where only a line has a box, its words share that by their lengths.
func (h *hocrReader) flush() error {
	words, box := strings.Fields(h.text.String()), h.innermost().box
	h.text.Reset()
	letter := box.Width / float64(max(1, utf8.RuneCountInString(strings.Join(words, " "))))
	for _, word := range words {
		if len(words) > 1 {
			box.Width = letter * float64(utf8.RuneCountInString(word))
		}
		if err := h.add(word, box); err != nil {
			return err
		}
		box.X += box.Width + letter
	}
	return nil
}
