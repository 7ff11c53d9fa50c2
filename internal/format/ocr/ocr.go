// Package ocr reads the text that has been read off pages: hOCR and ALTO, which say
// where each word stands, and plain text. It is a part of the service, not a library.
package ocr

import (
	"bufio"
	"errors"
	"io"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Format is a kind of file that holds text.
type Format int

// The formats. Other is markup of another kind, or no text at all.
const (
	Other Format = iota
	Plain
	HOCR
	ALTO
)

// Box is a rectangle on a page, in the page's units. It is zero if it is not known.
type Box struct{ X, Y, Width, Height float64 }

// Word is what stands between two spaces, with its punctuation.
type Word struct {
	Text string
	Box  Box
	// Rest is where the word goes on, if it is broken at the end of a line.
	Rest Box
}

// Page is the words of one page, in the order in which they are read.
type Page struct {
	// Width and Height are 0 if the file does not give them.
	Width, Height float64
	Words         []Word
}

// Text returns the words with a space between them.
func (p Page) Text() string {
	var text strings.Builder
	for i, w := range p.Words {
		if i > 0 {
			text.WriteByte(' ')
		}
		text.WriteString(w.Text)
	}
	return text.String()
}

const (
	// SniffLength is how much of a file tells its format.
	SniffLength = 8 << 10
	// maxWords bounds a page. A newspaper's has a fifth of that, and a longer one goes on as the next.
	maxWords = 50_000
	// maxPageText does the same for few but long words.
	maxPageText = 1 << 20
	// maxWord is where a word is cut. A line of a script without spaces is one word.
	maxWord = 64 << 10
)

var (
	// rootElement passes over the declaration, comments and the DOCTYPE.
	rootElement = regexp.MustCompile(`^(?s:\s|<\?.*?>|<!--.*?-->|<![dD][^>]*>)*<(?:[\w.-]+:)?([\w.-]+)[\s/>]`)
	declaration = regexp.MustCompile(`^\s*<\?xml\s`)
	htmlElement = regexp.MustCompile(`(?i)^(html|head|meta|title|body|div|p|span)$`)
)

// Sniff tells a file's format by its beginning. Any HTML may be hOCR.
func Sniff(head []byte) Format {
	decoded, _ := io.ReadAll(decoder(head).Reader(strings.NewReader(string(head)))) // It replaces what it cannot decode.
	root := rootElement.FindSubmatch(decoded)
	switch {
	case isBinary(string(decoded)):
		return Other
	case root != nil && strings.EqualFold(string(root[1]), "alto"):
		return ALTO
	case root != nil && htmlElement.Match(root[1]):
		return HOCR
	case declaration.Match(decoded), root != nil && strings.Contains(string(decoded), "</"):
		return Other
	}
	return Plain
}

// PlacesWords reports whether a file is ALTO or may be hOCR.
func PlacesWords(file []byte) bool {
	format := Sniff(file[:min(len(file), SniffLength)])
	return format == ALTO || format == HOCR
}

// isBinary allows for the few control characters that OCR leaves.
func isBinary(head string) bool {
	controls := 0
	for _, r := range head {
		if r < ' ' && !unicode.IsSpace(r) {
			controls++
		}
	}
	return controls > 2 && controls > len(head)/32
}

// errEnough ends a reading that its caller wants no more of.
var errEnough = errors.New("enough")

// Read hands each page of a file to take, until that returns false. Plain text is
// read only if plain is set. A file of another format has no pages.
func Read(r io.Reader, plain bool, take func(Page) bool) error {
	in := bufio.NewReaderSize(r, SniffLength)
	head, err := in.Peek(SniffLength)
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	switch format := Sniff(head); {
	case format == ALTO:
		return read(readALTO, in, take)
	case format == HOCR:
		return read(readHOCR, decoder(head).Reader(in), take)
	case format == Plain && plain:
		return ReadPlain(decoder(head).Reader(in), take)
	}
	return nil
}

// ReadPlain is [Read] for what is known to be plain text in UTF-8, however it begins.
func ReadPlain(r io.Reader, take func(Page) bool) error { return read(readPlain, r, take) }

func read(format func(io.Reader, *setter) error, r io.Reader, take func(Page) bool) error {
	s := &setter{take: take}
	err := format(r, s)
	if err == nil && len(s.page.Words) > 0 {
		err = s.endPage()
	}
	if errors.Is(err, errEnough) {
		return nil
	}
	return err
}

// A setter puts words into pages, and mends those that a line's end has broken.
type setter struct {
	take func(Page) bool
	page Page
	// length is that of the page's text.
	length int
	// lineBegins says that the next word is the first of its line.
	lineBegins bool
}

func (s *setter) add(text string, box Box) error {
	text = strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && !unicode.IsSpace(r) || r == '\uFEFF' {
			return -1
		}
		return r
	}, text)
	if text = strings.Join(strings.Fields(text), " "); text == "" {
		return nil
	}
	lineBegins := s.lineBegins
	s.lineBegins, s.length = false, s.length+len(text)
	if n := len(s.page.Words); n > 0 && lineBegins {
		if last := &s.page.Words[n-1]; len(last.Text) < maxWord {
			if stem, broken := brokenBefore(last.Text, text); broken {
				last.Text, last.Rest = stem+text, box
				return nil
			}
		}
	}
	s.page.Words = append(s.page.Words, Word{Text: text, Box: box})
	if len(s.page.Words) < maxWords && s.length < maxPageText {
		return nil
	}
	size := Page{Width: s.page.Width, Height: s.page.Height}
	defer func() { s.page = size }()
	return s.endPage()
}

// hyphens has the marks that print and OCR put after a broken word, Fraktur's among them.
const hyphens = "-\u00AD\u2010\u00AC\u2E17"

// brokenBefore reports whether next goes on with a word, and returns that without its hyphen.
// A capital or a digit after a hyphen begins a word of its own, as in Anglo-Saxon.
func brokenBefore(word, next string) (stem string, broken bool) {
	stem = strings.TrimRight(word, hyphens)
	before, _ := utf8.DecodeLastRuneInString(stem)
	after, _ := utf8.DecodeRuneInString(next)
	return stem, stem != word && unicode.IsLetter(before) && unicode.IsLower(after)
}

func (s *setter) endLine() { s.lineBegins = true }

func (s *setter) endPage() error {
	page := s.page
	if s.page, s.length = (Page{}), 0; !s.take(page) {
		return errEnough
	}
	return nil
}
