package xmlin_test

import (
	"testing"

	"hatband/internal/format/xmlin"
)

const xsi = `xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"`

func TestContent(t *testing.T) {
	const verbatim = "<p:b xmlns:p='w'  z = '&#65;' a=\"&quot;\" >\n\t<![CDATA[<]]>&#x42;<!-- c --><p:c /><p:d></p:d ></p:b>"
	for inside, want := range map[string]string{
		"":       "",
		verbatim: verbatim,
		"\n <!--c--> t <?p?><p:b/>\n<q:c/>&#32; ": `<!--c--> t <?p?><p:b xmlns:p="u&amp;"/>` + "\n" + `<q:c xmlns:q="v"/>&#32;`,
		`<b xml:lang="de"><c q:d=""/></b>`:        `<b xmlns="d" xmlns:q="v" xml:lang="de"><c q:d=""/></b>`,
		`<q:b><p:c xmlns:p="w"/></q:b>`:           `<q:b xmlns:q="v"><p:c xmlns:p="w"/></q:b>`,
		`<q:b><p:c xmlns:p="w"/><p:c/></q:b>`:     `<q:b xmlns:p="u&amp;" xmlns:q="v"><p:c xmlns:p="w"/><p:c/></q:b>`,
		`<b xmlns="" xsi:type="q:T"/>`:            `<b xmlns:q="v" ` + xsi + ` xmlns="" xsi:type="q:T"/>`,
		`<q:b xsi:type="T"/>`:                     `<q:b xmlns="d" xmlns:q="v" ` + xsi + ` xsi:type="T"/>`,
		`<b> q:name </b>`:                         `<b xmlns="d" xmlns:q="v"> q:name </b>`,
		`<q:b c="word" d="p:12">p: no</q:b>`:      `<q:b xmlns:q="v" c="word" d="p:12">p: no</q:b>`,
	} {
		got := string(mustParse(t, `<a xmlns="d" xmlns:p="u&amp;" xmlns:q="v" `+xsi+`>`+inside+`</a>`).Content())
		if got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
		if again := string(mustParse(t, `<q:host xmlns:q="other" xmlns:p="other">`+got+`</q:host>`).Content()); again != got {
			t.Errorf("embedding turns %s\ninto %s", got, again)
		}
	}
}

func TestNormalize(t *testing.T) {
	doc := "<?xml version='1.0' encoding='ISO-8859-1'?>\r\n<!DOCTYPE a [<!--d--><!ENTITY e '\xFC'>]>\r\n<!--b-->\r\n<a  b='&e;' c='1'>&e;</a><?p?>\r\n"
	got, err := xmlin.Normalize([]byte(doc))
	if want := "<!--b-->\n<a b=\"ü\" c='1'>ü</a><?p?>"; err != nil || string(got) != want {
		t.Errorf("got %q, %v, want %q", got, err, want)
	}
	for doc := range malformed {
		if got, err := xmlin.Normalize([]byte(doc)); err == nil {
			t.Errorf("%q gives %q", doc, got)
		}
	}
}
