package loader

import (
	"bytes"
	"encoding/csv"
	"flag"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"hatband/internal/format/xmlin"
)

// relocate sets the href of each element named at, and the root's OBJID.
func relocate(source []byte) ([]byte, error) {
	root, err := xmlin.ParseBytes(source)
	if err != nil {
		return nil, err
	}
	edits := map[*xmlin.Element]edit{root: {"", "OBJID", "id"}}
	for e := range root.Descendants() {
		if href := hrefOf(e); e.Local == "at" && href.Value != "" {
			edits[e] = edit{href.Space, href.Local, "/new"}
		}
	}
	return rewrite(source, root, edits)
}

func TestRewriteKeepsEveryOtherByte(t *testing.T) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		t.Fatal(err)
	}
	type charset struct {
		name, letter string
		encoding.Encoding
	}
	charsets := []charset{
		{"UTF-8", "ü", unicode.UTF8}, {"UTF-8", "𝄞", unicode.UTF8BOM}, {"windows-1252", "€", charmap.Windows1252},
		{"Shift_JIS", "ー", japanese.ShiftJIS},
		{"UTF-16", "㰼", unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)},
		{"UTF-16", "𝄞", unicode.UTF16(unicode.BigEndian, unicode.UseBOM)},
		{"UTF-16LE", "∢", unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)},
	}
	// @ is the value to replace, and * a letter beyond ASCII.
	pieces := []string{
		`<at x:href=@/>`, "<at\r\n note='a > \"b\" x:href=\"c\"' xmlns:y='z'\tx:href = @ >*</at>", `<at LOCREF=@></at>`,
		`<!-- <at x:href="*"/> -->`, `<![CDATA[<at x:href="*"/>]]>`, `<?pi <at x:href="*"/> ?>`,
		`<other x:href="*"/>`, "* &amp; &e; &#x41; ' \" >\r\n",
	}
	rapid.Check(t, func(t *rapid.T) {
		c := rapid.SampledFrom(charsets).Draw(t, "charset")
		doc := `<?xml version="1.0" encoding="` + c.name + `"?><!DOCTYPE m [<!-- it's --><!ENTITY e "a > b">]>` +
			`<m xmlns:x="urn:x"#>` + strings.Join(rapid.SliceOf(rapid.SampledFrom(pieces)).Draw(t, "pieces"), "") + "</m>\r\n"
		encode := func(location, id string) []byte {
			b, err := c.NewEncoder().Bytes([]byte(strings.NewReplacer("@", location, "#>", id+">", "*", c.letter).Replace(doc)))
			if err != nil {
				t.Fatal(err)
			}
			return b
		}
		got, err := relocate(encode("'old "+c.letter+"'", rapid.SampledFrom([]string{"", " OBJID=''"}).Draw(t, "id")))
		if want := encode(`"/new"`, ` OBJID="id"`); err != nil || !bytes.Equal(got, want) {
			t.Fatalf("got %q, %v\nwant %q", got, err, want)
		}
	})
}

func TestRewriteReachesIntoEntities(t *testing.T) {
	got, err := relocate([]byte(`<!DOCTYPE m [<!ENTITY e "<at href='old'/>">]><m>&e;</m>`))
	if want := `<m OBJID="id"><at href="/new"/></m>`; err != nil || strings.TrimSpace(string(got)) != want {
		t.Errorf("got %s, %v", got, err)
	}
}

func FuzzRewrite(f *testing.F) {
	f.Add([]byte(`<!DOCTYPE m [<!ENTITY e "x">]><m a='>'><!-- <at> --><at href="&e;"/><![CDATA[<]]></m>`))
	f.Fuzz(func(t *testing.T, source []byte) {
		doc, err := relocate(source)
		if err != nil {
			return
		}
		before, _ := xmlin.ParseBytes(source)
		after, err := xmlin.ParseBytes(doc)
		if err != nil || after.Attr("", "OBJID") != "id" || after.Text() != before.Text() {
			t.Fatalf("%q became %q: %v", source, doc, err)
		}
	})
}

func TestTextStaysTextInTheReport(t *testing.T) {
	for text, want := range map[string]string{
		"=1+1": "'=1+1", "\t@x": "'\t@x", "-1": "'-1", "+1": "'+1", "'a": "''a", "a,\"b\"\nc": "a,\"b\"\nc", "a\xff": "a\uFFFD", "": "",
	} {
		var report bytes.Buffer
		if err := WriteReport(&report, []Result{{Path: text, ID: text, Detail: text}}); err != nil {
			t.Fatal(err)
		}
		rows, err := csv.NewReader(&report).ReadAll()
		if err != nil || len(rows) != 2 || rows[1][0] != want || rows[1][2] != want || rows[1][5] != want {
			t.Errorf("%q: %q, %v", text, rows, err)
		}
	}
}

func TestTimeLeftIgnoresWhatTookNoTime(t *testing.T) {
	small, large, start := candidate{}, candidate{size: 2 * sipCost}, time.Now()
	m := newMeter([]candidate{large, small, large}, start)
	if p := m.finish(large, Present, start); p != (Progress{1, 3, 0}) {
		t.Errorf("after a SIP that was present: %+v", p)
	}
	if p := m.finish(small, Ingested, start.Add(time.Minute)); p != (Progress{2, 3, 3 * time.Minute}) {
		t.Errorf("after a small SIP: %+v", p)
	}
}
