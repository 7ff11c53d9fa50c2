package csvin

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	utf "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// decode returns a file's text. The named encoding is for a file that is not
// Unicode. Without one it reports the first line for which it assumed Windows-1252.
func decode(data []byte, name string) (text string, assumedAt int, err error) {
	var named encoding.Encoding
	if name != "" {
		if named, _ = htmlindex.Get(name); named == nil {
			named, _ = ianaindex.IANA.Encoding(name)
		}
		if named == nil {
			return "", 0, fmt.Errorf("there is no encoding %q; try windows-1252, ibm850 or macintosh", name)
		}
	}
	if bytes.HasPrefix(data, []byte("PK\x03\x04")) || bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")) {
		return "", 0, errors.New("it is a workbook or an archive; save the table as CSV")
	}
	switch e := wideEncoding(data); {
	case e != nil:
		data, err = e.NewDecoder().Bytes(data)
	case utf8.Valid(data):
	case named != nil:
		data, err = named.NewDecoder().Bytes(data)
	default:
		return assumeWindows1252(data)
	}
	return strings.TrimLeft(string(data), "\ufeff"), 0, err
}

// wideEncoding knows UTF-16 and UTF-32 by their mark, or by the zeros in a first ASCII letter.
func wideEncoding(data []byte) encoding.Encoding {
	has := func(prefix string) bool { return bytes.HasPrefix(data, []byte(prefix)) }
	switch {
	case len(data) < 4:
		return nil
	case has("\xff\xfe\x00\x00"), string(data[1:4]) == "\x00\x00\x00":
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case has("\x00\x00"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case has("\xff\xfe"), data[1] == 0:
		return utf.UTF16(utf.LittleEndian, utf.IgnoreBOM)
	case has("\xfe\xff"), data[0] == 0:
		return utf.UTF16(utf.BigEndian, utf.IgnoreBOM)
	}
	return nil
}

// assumeWindows1252 gives up where the result does not look like Western names.
// A line that is UTF-8 is read so, as in a file that was pasted together.
func assumeWindows1252(data []byte) (string, int, error) {
	var text strings.Builder
	first, number := 0, 0
	for line := range bytes.Lines(bytes.TrimPrefix(data, []byte("\ufeff"))) {
		if number++; !utf8.Valid(line) {
			line, _ = charmap.Windows1252.NewDecoder().Bytes(line) // it maps every byte
			if !looksWestern(string(line)) {
				return "", 0, fmt.Errorf("line %d is neither UTF-8 nor, it seems, Windows-1252: name its encoding with --encoding", number)
			}
			if first == 0 {
				first = number
			}
		}
		text.Write(line)
	}
	return text.String(), first, nil
}

func looksWestern(line string) bool {
	runes, inARow := []rune(" "+line+" "), 0
	for i, r := range runes {
		if r < utf8.RuneSelf {
			inARow = 0
			continue
		}
		afterLetter, beforeLetter := unicode.IsLetter(runes[i-1]), unicode.IsLetter(runes[i+1])
		switch inARow++; {
		case inARow > 3, r == utf8.RuneError, unicode.IsControl(r):
			return false
		case unicode.IsUpper(r) && afterLetter && (unicode.IsLower(runes[i-1]) || unicode.IsLower(runes[i+1])):
			return false
		case !unicode.IsLetter(r) && afterLetter && beforeLetter && !strings.ContainsRune("’´–—·\u00a0", r):
			return false
		}
	}
	return true
}
