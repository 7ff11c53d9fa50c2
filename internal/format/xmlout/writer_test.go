package xmlout_test

import (
	"strings"
	"testing"

	"hatband/internal/format/xmlin"
	"hatband/internal/format/xmlout"
)

func TestLayout(t *testing.T) {
	var w xmlout.Writer
	w.Declaration()
	w.Open("p:a", "xmlns:p", "u")
	w.Empty("b", "c", "1", "d", "")
	w.Open("e")
	w.Leaf("f", " two\nlines ")
	w.Raw([]byte("<g>\n<h/> </g>"))
	w.Raw(nil)
	w.Close()
	w.Open("mixed")
	w.Text("1 < 2")
	w.Open("i")
	w.Leaf("j", "")
	w.Close()
	w.Close()
	w.Close()
	const want = `<?xml version="1.0" encoding="UTF-8"?>
<p:a xmlns:p="u">
  <b c="1" d=""/>
  <e>
    <f> two
lines </f>
    <g>
<h/> </g>
  </e>
  <mixed>1 &lt; 2<i><j/></i></mixed>
</p:a>
`
	if got := string(w.Bytes()); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func FuzzTextStaysText(f *testing.F) {
	for _, s := range []string{"", `</a><b c="'&amp;]]>`, "\t\r\n \r", "Grüße 😀 \uFFFD\u0085", "\x00\x1B\uFFFE", "\xFF\xE2\x82<"} {
		f.Add(s)
	}
	f.Fuzz(func(t *testing.T, s string) {
		var w xmlout.Writer
		w.Leaf("a", s, "b", s)
		root, err := xmlin.ParseBytes(w.Bytes())
		if err != nil {
			t.Fatal(err)
		}
		want := strings.Map(func(r rune) rune {
			if r < ' ' && !strings.ContainsRune("\t\r\n", r) || r == 0xFFFE || r == 0xFFFF {
				return '\uFFFD'
			}
			return r
		}, s)
		if root.Text() != want || root.Attr("", "b") != want || xmlout.Representable(s) != (want == s) {
			t.Errorf("%q is written as %s", s, w.Bytes())
		}
	})
}
