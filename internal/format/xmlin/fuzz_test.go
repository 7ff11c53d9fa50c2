package xmlin_test

import (
	"bytes"
	"errors"
	"io"
	"testing"

	"hatband/internal/format/xmlin"
)

// FuzzText holds the text that a tree decodes from its source to what the scanner saw.
func FuzzText(f *testing.F) {
	for doc := range wellFormed {
		f.Add([]byte(doc))
	}
	f.Add([]byte(`<!DOCTYPE a [<!ENTITY e "]]<b>&#13;&#38;#60;</b><![CDATA[&#13;]]>">]><a>&e;><!--> &x; --><?p <b>?>&#x41;</a>`))
	f.Fuzz(func(t *testing.T, doc []byte) {
		options := xmlin.Options{MaxBytes: 1 << 14}
		root, err := xmlin.Parse(bytes.NewReader(doc), options)
		if err != nil {
			return
		}
		d := xmlin.NewDecoder(bytes.NewReader(doc), xmlin.Stored())
		_, rootErr := d.Root()
		streamed, err := io.ReadAll(d.TextReader())
		if err := errors.Join(rootErr, err); err != nil || root.Text() != string(streamed) {
			t.Errorf("the tree has %q, and the stream %q, %v", root.Text(), streamed, err)
		}
	})
}
