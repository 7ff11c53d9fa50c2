package foxml_test

import (
	"crypto/sha256"
	"fmt"
	"strings"
	"testing"

	"hatband/internal/upstream/foxml"
)

func TestDigestFollowsTheMeaning(t *testing.T) {
	want := fmt.Sprintf("%x", sha256.Sum256([]byte("\x01urn:n\x00a\x00\x00x\x001 2\x00\x00y\x003\x02one two\x01\x00b\x02\x03<\x03")))
	for doc, same := range map[string]bool{
		`<n:a xmlns:n="urn:n" x="1 2" y="3">one two<b/>&lt;</n:a>`:                                   true,
		"<m:a y='3' x='1&#10;2' xmlns:m='urn:n'>\n o<!---->ne&#13;two <b></b> <![CDATA[<]]></m:a>\n": true,
		`<n:a xmlns:n="urn:n" x="1 2" y="3">onetwo<b/>&lt;</n:a>`:                                    false,
		`<n:a xmlns:n="urn:n" x="1 2" y="3">one&#160;two<b/>&lt;</n:a>`:                              false,
		`<n:a xmlns:n="urn:n" x="1 2" y="3">one two<b>&lt;</b></n:a>`:                                false,
		`<n:a xmlns:n="urn:n" x="1 2" y="4">one two<b/>&lt;</n:a>`:                                   false,
		`<n:a xmlns:n="urn:m" x="1 2" y="3">one two<b/>&lt;</n:a>`:                                   false,
	} {
		if got, err := foxml.InlineDigest(strings.NewReader(doc)); err != nil || (got == want) != same {
			t.Errorf("%s: same is %v, want %v (%v)", doc, got == want, same, err)
		}
	}
}
