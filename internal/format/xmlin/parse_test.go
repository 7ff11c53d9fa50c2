package xmlin_test

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"hatband/internal/format/xmlin"
)

// failer is what testing.T and rapid.T have in common.
type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

// parse reads doc both at once and byte by byte, which must make no difference.
func parse(t failer, doc string, o xmlin.Options) (*xmlin.Element, error) {
	t.Helper()
	root, err := xmlin.Parse(strings.NewReader(doc), o)
	slowRoot, slowErr := xmlin.Parse(iotest.OneByteReader(strings.NewReader(doc)), o)
	if (err == nil) != (slowErr == nil) || outline(root) != outline(slowRoot) || string(root.Standalone()) != string(slowRoot.Standalone()) {
		t.Fatalf("%.200q gives %s, %v at once, but %s, %v byte by byte", doc, outline(root), err, outline(slowRoot), slowErr)
	}
	return root, err
}

func mustParse(t failer, doc string) *xmlin.Element {
	t.Helper()
	root, err := parse(t, doc, xmlin.Options{})
	if err != nil {
		t.Fatalf("%.200q: %v", doc, err)
	}
	return root
}

// outline spells out what an element means, whatever its spelling.
func outline(e *xmlin.Element) string {
	if e == nil {
		return "nil"
	}
	s := fmt.Sprintf("{%s}%s", e.Space, e.Local)
	for _, a := range e.Attrs {
		s += fmt.Sprintf(" {%s}%s=%q", a.Space, a.Local, a.Value)
	}
	if text := e.OwnText(); text != "" {
		s += fmt.Sprintf(" %q", text)
	}
	for _, child := range e.Children {
		s += " (" + outline(child) + ")"
	}
	return s
}

var wellFormed = map[string]string{
	`<a/>`: `{}a`,
	"\n<?xml version='1.1' standalone='no' ?><!--c--><?p d?><a\n></a\n><!---->\n": `{}a`,
	`<a xmlns="u" b="1"><c xmlns=""/><d/></a>`:                                    `{u}a {}b="1" ({}c) ({u}d)`,
	`<p:a p:b="1" xmlns:p="u" b='2'><p:c xmlns:p="v"/><p:d/></p:a>`:               `{u}a {u}b="1" {}b="2" ({v}c) ({u}d)`,
	`<a xml:lang="de"/>`:                             `{}a {http://www.w3.org/XML/1998/namespace}lang="de"`,
	`<größe·1 é = '">/>' />`:                         `{}größe·1 {}é="\">/>"`,
	`<a>&lt;&gt;&amp;&apos;&quot;&#65;&#x1F600;</a>`: `{}a "<>&'\"A😀"`,
	"<a b='1\t2\r\n3&#10;&#9;'>1\r\n2\r3&#13;</a>":   `{}a {}b="1 2 3\n\t" "1\n2\n3\r"`,
	`<a>]]<![CDATA[<b>&amp;]]]]><![CDATA[]]>>]</a>`:  `{}a "]]<b>&amp;]]>]"`,
	`<a>1<!-- - -->2<b>x</b>3<?p?></a>`:              `{}a "123" ({}b "x")`,

	`<!DOCTYPE a PUBLIC "-//x" "a>[.dtd"><a/>`:                                                                 `{}a`,
	`<!DOCTYPE a [<!ENTITY n "u#"><!ENTITY m '&n;"'><!ENTITY n "late">]><a xmlns="&n;" b="&m;">&m;</a>`:        `{u#}a {}b="u#\"" "u#\""`,
	`<!DOCTYPE a [<!ENTITY e "<b c='&f;'>&#38;#60;</b>"><!ENTITY f "">]><a>&e;&e;</a>`:                         `{}a ({}b {}c="" "<") ({}b {}c="" "<")`,
	`<!DOCTYPE a [<!ENTITY e "]]"><!ENTITY r "&#13;">]><a>&e;>&r;</a>`:                                         `{}a "]]>\r"`,
	`<!DOCTYPE a [<!ENTITY % p "<!ENTITY e 'v'>"> %p; <!-- ']> --><?p ]>?><!ELEMENT a ANY>] ><a>&e;</a>`:       `{}a "v"`,
	`<!DOCTYPE a [<!ATTLIST a b CDATA " 1" c (x|y) #IMPLIED xmlns CDATA #FIXED "u" b CDATA "2">]><a c=" x "/>`: `{u}a {}c="x" {}b=" 1"`,
	`<!DOCTYPE a [<!ENTITY unused SYSTEM "unused.txt">]><a/>`:                                                  `{}a`,
}

func TestWellFormed(t *testing.T) {
	for doc, want := range wellFormed {
		root := mustParse(t, doc)
		if got := outline(root); got != want {
			t.Errorf("%s\n got %s\nwant %s", doc, got, want)
		}
		if got := outline(mustParse(t, string(root.Standalone()))); got != want {
			t.Errorf("%s\n stands alone as %s\nwant %s", doc, got, want)
		}
	}
}

var malformed = map[string]string{
	"<a>\n<b>\n</a>":                "line 3: </a> does not match <b>, opened on line 2",
	"<a>\r\n<b>\r":                  "line 3: the document ends inside <b>, opened on line 2",
	"<a\n\nb='1'>\n<p:c/></a>":      `line 4: the prefix "p" of p:c is not declared`,
	"<a>\n\n\x01</a>":               "line 3: the character U+0001",
	"<a>\nGr\xFC\xDFe</a>":          "line 2: bytes that are not valid",
	"<a/>\xE2\x82":                  "bytes that are not valid",
	"<a>\uFFFF</a>":                 "U+FFFF",
	`<a p:b="1"/>`:                  "not declared",
	`<a><b xmlns:p="u"/><p:c/></a>`: "not declared",
	`<xmlns:a/>`:                    "not declared",
	`<a b="1" b="2"/>`:              "attribute b twice",
	`<a xmlns:p="u" xmlns:q="u" p:b="" q:b=""/>`:                                                "attribute b twice",
	`<a b="" c="" d="" e="" f="" g="" h="" i="" j="" k="" l="" m="" n="" o="" p="" q="" b=""/>`: "attribute b twice",
	`<a xmlns:p="u" xmlns:p="u"/>`:                                                              `prefix "p" twice`,
	`<a xmlns:p=""/>`:                                                                           "cannot be declared",
	`<a xmlns:xml="u"/>`:                                                                        "cannot be declared",
	`<a xmlns:xmlns="u"/>`:                                                                      "cannot be declared",
	`<p:a xmlns:p="u" xmlns:q="u"></q:a>`:                                                       "does not match",
	`<a/><a/>`:                                                                                  "second root",
	`<a/>x`:                                                                                     "text after",
	`<a/></a>`:                                                                                  "no start tag",
	`{"a": 1}`:                                                                                  "text before",
	`<!-- c -->`:                                                                                "no root",
	`<a`:                                                                                        "not closed",
	`<a b="1/>`:                                                                                 "not closed",
	`<a><!-- c`:                                                                                 "not closed",
	`<a><![CDATA[ ]]`:                                                                           "not closed",
	`<a b=1/>`:                                                                                  "no value in quotes",
	`<a b/>`:                                                                                    "no value in quotes",
	`<a b="1"c="2"/>`:                                                                           "unexpected",
	`<a / >`:                                                                                    "unexpected",
	`<a></a b>`:                                                                                 "unexpected",
	`<a b="<"/>`:                                                                                "&lt;",
	`<1a/>`:                                                                                     "not a valid name",
	`<a:b:c/>`:                                                                                  "not a valid name",
	`<a>1 < 2</a>`:                                                                              "a name is expected",
	`<a>R & D</a>`:                                                                              "&amp;",
	`<a b="?x=1&y=2"/>`:                                                                         "&amp;",
	`<a>&nbsp;</a>`:                                                                             "&nbsp; is not declared",
	`<a>&#0;</a>`:                                                                               "not a character",
	`<a>&#xD800;</a>`:                                                                           "not a character",
	`<a>&#X41;</a>`:                                                                             "not a character",
	`<a>]]></a>`:                                                                                "not allowed in text",
	`<a><!-- -- --></a>`:                                                                        "inside a comment",
	`<![CDATA[]]><a/>`:                                                                          "not allowed here",
	`<a><?xml version="1.0"?></a>`:                                                              "only at the start",
	`<?xml encoding="UTF-8"?><a/>`:                                                              "declaration is not valid",
	`<?1?><a/>`:                                                                                 "no valid target",
	`<?xml version="1.0" encoding="runes"?><a/>`:               `"runes" is not known`,
	`<a/><!DOCTYPE a>`:                                         "not allowed here",
	`<!DOCTYPE><a/>`:                                           "DOCTYPE is not valid",
	`<!DOCTYPE a [<!ENTITY e>]><a/>`:                           "not valid",
	`<!DOCTYPE a [<!ENTITY e "&e;">]><a>&e;</a>`:               "refers to itself",
	`<!DOCTYPE a [<!ENTITY e "&e;">]><a b="&e;"/>`:             "refers to itself",
	`<!DOCTYPE a [<!ENTITY e "<b>">]><a>&e;</b></a>`:           "leaves an element open",
	`<!DOCTYPE a [<!ENTITY e "</a><a>">]><a>&e;</a>`:           "no start tag",
	`<!DOCTYPE a [<!ENTITY e SYSTEM "e.txt">]><a>&e;</a>`:      "external entities are not read",
	`<!DOCTYPE a [<!ENTITY e SYSTEM "e.txt">]><a b="&e;"/>`:    "external entities are not read",
	`<!DOCTYPE a [<!ENTITY % p SYSTEM "p.dtd">%p;]><a>&e;</a>`: "not declared",
}

func TestMalformed(t *testing.T) {
	for doc, want := range malformed {
		if _, err := parse(t, doc, xmlin.Options{}); !errors.Is(err, xmlin.ErrMalformed) || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", doc, err, want)
		}
	}
}

func TestEmpty(t *testing.T) {
	for _, doc := range []string{"", " \r\n", "\xEF\xBB\xBF", "\xFF\xFE"} {
		if _, err := parse(t, doc, xmlin.Options{}); !errors.Is(err, xmlin.ErrEmpty) {
			t.Errorf("%q: got %v", doc, err)
		}
	}
}

func TestReadErrorsPassThrough(t *testing.T) {
	broken := fmt.Errorf("connection lost: %w", io.EOF)
	doc := `<!DOCTYPE a [<!--` + strings.Repeat(" ", 600) + `--><!ENTITY e "v">]><a b="c">é&e;<![CDATA[x]]><!--c--><?p?></a> `
	for n := range len(doc) + 1 {
		_, err := xmlin.Parse(io.MultiReader(strings.NewReader(doc[:n]), iotest.ErrReader(broken)), xmlin.Options{})
		if !errors.Is(err, broken) {
			t.Errorf("after %d bytes: got %v", n, err)
		}
	}
}

func TestNavigation(t *testing.T) {
	root := mustParse(t, "<a xmlns:p='u' p:x='' y='1'>0<b>1<p:c>2</p:c></b>\n<p:b>3</p:b><b/></a>")
	var order []string
	for e := range root.Descendants() {
		order = append(order, e.Local+e.OwnText())
	}
	_, present := root.LookupAttr("u", "x")
	_, unprefixed := root.LookupAttr("", "x")
	space, _ := root.Child("", "b").Resolve("p")
	got := []any{
		strings.Join(order, " "), root.Text(), root.Child("", "b").Child("u", "c").Text(), root.Child("u", "b").Line,
		len(root.All("", "b")), len(root.All(xmlin.Any, "b")), root.Attr(xmlin.Any, "y"), present, unprefixed, space,
	}
	if want := []any{"b1 c2 b3 b", "012\n3", "2", 2, 2, 3, "1", true, false, "u"}; !slices.Equal(got, want) {
		t.Errorf("got %#v\nwant %#v", got, want)
	}
}

func TestNilElementHasNothing(t *testing.T) {
	e := mustParse(t, "<a/>").Child("", "b").Child("", "c")
	space, _ := e.Resolve("xml")
	if e.Is("", "") || e.Attr("", "a")+e.Text()+e.OwnText()+space != "" || e.All("", "a") != nil ||
		e.Standalone() != nil || e.Content() != nil || slices.Collect(e.Descendants()) != nil {
		t.Error("a nil element has something")
	}
}
