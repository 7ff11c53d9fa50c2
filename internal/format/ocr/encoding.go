package ocr

import (
	"bytes"
	"regexp"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// Decode returns the text of a plain file, or of its beginning, as UTF-8.
func Decode(data []byte) string {
	text, _ := decoder(data[:min(len(data), SniffLength)]).Bytes(data) // It replaces what it cannot decode.
	return string(text)
}

var declaredEncoding = regexp.MustCompile(`(?is)^\s*<(?:\?xml[^>]*encoding|.*?<meta[^>]*charset)\s*=\s*["']?([\w.:-]+)`)

// decoder goes by a byte order mark, the zeros of UTF-16, or what markup declares.
func decoder(head []byte) *encoding.Decoder {
	var assumed transform.Transformer = utf8OrWindows{}
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch declared := declaredEncoding.FindSubmatch(head); {
	case zeros[1] > len(head)/4 && zeros[0] < len(head)/32+1:
		assumed = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM).NewDecoder()
	case zeros[0] > len(head)/4 && zeros[1] < len(head)/32+1:
		assumed = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewDecoder()
	case declared != nil && !bytes.HasPrefix(bytes.ToLower(declared[1]), []byte("utf")):
		// Western files often say Latin-1 and are UTF-8, which the default reads either way.
		if named, err := htmlindex.Get(string(declared[1])); err == nil && named != charmap.Windows1252 {
			assumed = named.NewDecoder()
		}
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
