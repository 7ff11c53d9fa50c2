package xmlin

import (
	"bytes"
	"fmt"
	"io"
	"regexp"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

// headSize is how far into a document its encoding is looked for.
const headSize = 512

var (
	utf16BE = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	utf16LE = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	utf32BE = utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	utf32LE = utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)

	byteOrderMarks = []struct {
		mark     string
		encoding encoding.Encoding
	}{
		{"\xEF\xBB\xBF", unicode.UTF8},
		{"\x00\x00\xFE\xFF", utf32BE},
		{"\xFF\xFE\x00\x00", utf32LE},
		{"\xFE\xFF", utf16BE},
		{"\xFF\xFE", utf16LE},
	}

	declaredEncoding = regexp.MustCompile(`^\s*<\?xml\s[^>]*?encoding\s*=\s*["']([^"'>]*)["']`)
	unicodeLabel     = regexp.MustCompile(`(?i)^(utf-?(8|16|32)(be|le)?|(iso-10646-)?ucs-?[24]|unicode|(us-)?ascii)?$`)
)

// toUTF8 returns a reader of r's text in UTF-8, without a byte-order mark.
func toUTF8(r io.Reader, charset string) (io.Reader, error) {
	head, err := io.ReadAll(io.LimitReader(r, headSize))
	if err != nil {
		return nil, err
	}
	enc, markSize, err := detect(head, charset)
	if err != nil {
		return nil, err
	}
	if len(head) < headSize {
		r = bytes.NewReader(head[markSize:])
	} else {
		r = io.MultiReader(bytes.NewReader(head[markSize:]), r)
	}
	if enc == unicode.UTF8 {
		return r, nil
	}
	return transform.NewReader(r, newStrictDecoder(enc)), nil
}

// ebcdicStart is "<?xm".
const ebcdicStart = "\x4C\x6F\xA7\x94"

func detect(head []byte, charset string) (enc encoding.Encoding, markSize int, err error) {
	for _, m := range byteOrderMarks {
		if bytes.HasPrefix(head, []byte(m.mark)) {
			return m.encoding, len(m.mark), nil
		}
	}
	if enc := wideEncoding(head); enc != nil {
		return enc, 0, nil
	}
	if bytes.HasPrefix(head, []byte(ebcdicStart)) {
		head, _ = charmap.CodePage037.NewDecoder().Bytes(head) // every byte has a character
	}
	if m := declaredEncoding.FindSubmatch(head); m != nil {
		charset = string(m[1])
	}
	enc, err = narrowEncoding(strings.TrimSpace(charset))
	return enc, 0, err
}

// wideEncoding tells UTF-16 and UTF-32 by the zeros in the first character,
// which is always ASCII.
func wideEncoding(head []byte) encoding.Encoding {
	switch {
	case len(head) < 4:
		return nil
	case string(head[:3]) == "\x00\x00\x00":
		return utf32BE
	case string(head[1:4]) == "\x00\x00\x00":
		return utf32LE
	case head[0] == 0:
		return utf16BE
	case head[1] == 0:
		return utf16LE
	}
	return nil
}

func narrowEncoding(label string) (encoding.Encoding, error) {
	// Programs that build XML in a string often label it UTF-16 and then send UTF-8.
	if unicodeLabel.MatchString(label) {
		return unicode.UTF8, nil
	}
	for _, spelling := range []string{label, strings.ReplaceAll(label, "-", ""), strings.ReplaceAll(label, "_", "-")} {
		if enc, err := ianaindex.IANA.Encoding(spelling); err == nil && enc != nil {
			return enc, nil
		}
		if enc, err := htmlindex.Get(spelling); err == nil && enc != encoding.Replacement {
			return enc, nil
		}
	}
	return nil, fmt.Errorf("%w: line 1: the encoding %.40q is not known", ErrMalformed, label)
}

// strictDecoder turns bytes that mean nothing in their encoding into invalid
// UTF-8, which the input then reports with its line. The decoders of x/text
// would pass them off as U+FFFD.
type strictDecoder struct {
	transform.Transformer
	genuine []byte // U+FFFD in the source encoding, if it has that character
}

const replacement = "\uFFFD"

func newStrictDecoder(enc encoding.Encoding) strictDecoder {
	genuine, err := enc.NewEncoder().Bytes([]byte(replacement))
	if err != nil {
		genuine = nil
	}
	return strictDecoder{enc.NewDecoder(), genuine}
}

func (s strictDecoder) Transform(dst, src []byte, atEOF bool) (nDst, nSrc int, err error) {
	nDst, nSrc, err = s.Transformer.Transform(dst, src, atEOF)
	replaced := bytes.Count(dst[:nDst], []byte(replacement))
	if replaced > 0 && (s.genuine == nil || replaced > bytes.Count(src[:nSrc], s.genuine)) {
		dst[bytes.Index(dst, []byte(replacement))] = 0xFF
	}
	return nDst, nSrc, err
}
