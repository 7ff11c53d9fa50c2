package ocr

import (
	"unicode/utf8"

	"golang.org/x/net/html/charset"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// Decode returns the text of a plain file, or of its beginning, as UTF-8.
func Decode(data []byte) string {
	text, _ := decoder(data).Bytes(data) // It replaces what it cannot decode.
	return string(text)
}

// decoder goes by a byte order mark, or by what HTML declares.
func decoder(head []byte) *encoding.Decoder {
	var assumed transform.Transformer = utf8OrWindows{}
	// These two are also its guesses, for which it sees too little of a file.
	if declared, name, _ := charset.DetermineEncoding(head, ""); name != "utf-8" && name != "windows-1252" {
		assumed = declared.NewDecoder()
	}
	return &encoding.Decoder{Transformer: unicode.BOMOverride(assumed)}
}

// utf8OrWindows reads UTF-8, and each byte that is none as Windows-1252.
// So a file need not be read whole to tell which it is.
type utf8OrWindows struct{ transform.NopResetter }

func (utf8OrWindows) Transform(dst, src []byte, atEOF bool) (written, read int, _ error) {
	for read < len(src) {
		if !atEOF && !utf8.FullRune(src[read:]) {
			return written, read, transform.ErrShortSrc
		}
		r, size := utf8.DecodeRune(src[read:])
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(src[read])
		}
		if written+utf8.RuneLen(r) > len(dst) {
			return written, read, transform.ErrShortDst
		}
		written, read = written+utf8.EncodeRune(dst[written:], r), read+size
	}
	return written, read, nil
}
