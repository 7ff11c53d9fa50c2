package foxml

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"hatband/internal/format/xmlin"
)

// InlineDigest tells whether inline XML is still the same. Its bytes cannot: Fedora
// parses and writes all of it anew with each change of the object, and loses carriage
// returns and the line breaks in attributes on the way.
//
// It returns the SHA-256 of a document's names, attributes and words. White space counts
// only as the gap between words. Comments, processing instructions, prefixes and the
// order of attributes do not count. Commits store such digests, so the form must never change.
func InlineDigest(doc io.Reader) (string, error) {
	hash, d := sha256.New(), xmlin.NewDecoder(doc, xmlin.Stored())
	var text bytes.Buffer
	// XML cannot hold the control characters that set the fields apart.
	for {
		token, err := d.Next()
		if errors.Is(err, io.EOF) {
			return hex.EncodeToString(hash.Sum(nil)), nil
		} else if err != nil {
			return "", err
		}
		switch e := token.Element; token.Kind {
		case xmlin.CharData:
			text.Write(token.Data)
		case xmlin.StartElement:
			fmt.Fprintf(hash, "%s\x01%s\x00%s", Words(text.String()), e.Space, e.Local)
			for _, a := range slices.SortedFunc(slices.Values(e.Attrs), byName) {
				fmt.Fprintf(hash, "\x00%s\x00%s\x00%s", a.Space, a.Local, Words(a.Value))
			}
			hash.Write([]byte{2})
			text.Reset()
		case xmlin.EndElement:
			fmt.Fprintf(hash, "%s\x03", Words(text.String()))
			text.Reset()
		}
	}
}

func byName(a, b xmlin.Attr) int {
	return cmp.Or(cmp.Compare(a.Space, b.Space), cmp.Compare(a.Local, b.Local))
}

// Space is what XML takes for white space. A no-break space is none.
const Space = " \t\r\n"

// Words returns the words of a text with one space between them.
func Words(text string) string {
	return strings.Join(strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune(Space, r) }), " ")
}
