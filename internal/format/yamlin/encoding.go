package yamlin

import (
	"bytes"
	"errors"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const byteOrderMark = "\uFEFF"

// ToUTF8 decodes text in any of the encodings that editors save, and drops its byte-order mark.
func ToUTF8(doc []byte) ([]byte, error) {
	enc := detect(doc)
	text, err := enc.NewDecoder().Bytes(doc)
	if err == nil {
		// Decoders replace what they cannot read, so only the way back shows damage.
		if back, err := enc.NewEncoder().Bytes(text); err == nil && bytes.Equal(back, doc) {
			return bytes.TrimPrefix(text, []byte(byteOrderMark)), nil
		}
	}
	return nil, errors.New("the document is not text in UTF-8, UTF-16, UTF-32 or Windows-1252")
}

// detect goes by the byte-order mark, or else by the zeros of an ASCII first character.
func detect(doc []byte) encoding.Encoding {
	has := func(offset int, s string) bool {
		return len(doc) >= offset && bytes.HasPrefix(doc[offset:], []byte(s))
	}
	switch {
	case has(0, "\x00\x00"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case has(2, "\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case has(0, "\xFE\xFF"), has(0, "\x00"):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case has(0, "\xFF\xFE"), has(1, "\x00"):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case has(0, byteOrderMark), utf8.Valid(doc):
		return unicode.UTF8
	}
	return charmap.Windows1252
}
