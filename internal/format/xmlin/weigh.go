package xmlin

import (
	"bytes"
	"io"
)

// marks are what starts an element or an attribute's value, also where the
// document is a string in a SOAP message or a parameter in a form.
var marks = []struct {
	text string
	cost int64
}{
	{"<", elementCost}, {"&lt;", elementCost}, {"&#", elementCost}, {"%3C", elementCost}, {"%3c", elementCost},
	{"</", -elementCost}, {"&lt;/", -elementCost}, {"%3C%2F", -elementCost},
	{"!DOCTYPE", freeExpansion + freeTree},
	{"=", attributeCost}, {"%3D", attributeCost}, {"%3d", attributeCost},
}

// Weigh estimates, without parsing, the memory that reading a document under the
// limit maxBytes takes: for its source, and for its tree.
func Weigh(r io.Reader, maxBytes int64) (source, tree int64, err error) {
	window := windows.Get().(*[windowSize]byte)
	defer windows.Put(window)
	for ebcdic := false; err == nil; {
		var n int
		n, err = r.Read(window[:])
		if ebcdic = ebcdic || source == 0 && bytes.HasPrefix(window[:n], []byte(ebcdicStart)); ebcdic {
			tree += int64(n/len("<a/>")) * elementCost // It has other marks, so take the worst.
		}
		if source += int64(n); source > maxBytes {
			// A Decoder may come to hold any part of the rest.
			return maxBytes, treeBudget(maxBytes), nil
		}
		for _, m := range marks {
			tree += m.cost * int64(bytes.Count(window[:n], []byte(m.text)))
		}
	}
	if err != io.EOF { // a reader's own failure may wrap io.EOF
		return 0, 0, err
	}
	return source, min(tree, treeBudget(maxBytes)), nil
}
