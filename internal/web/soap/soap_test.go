package soap_test

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"os"
	"reflect"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"hatband/internal/format/xmlin"
	"hatband/internal/format/xmlout"
	"hatband/internal/web/soap"
)

func TestMain(m *testing.M) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
	os.Exit(m.Run())
}

func message(header, body string) string {
	if header != "" {
		header = "<e:Header>" + header + "</e:Header>"
	}
	return `<e:Envelope xmlns:e="` + soap.EnvelopeSpace + `" xmlns:enc="` + soap.EncodingSpace + `" xmlns:xsi="` + soap.InstanceSpace +
		`" xmlns:m="` + soap.MapSpace + `">` + header + "<e:Body>" + body + "</e:Body></e:Envelope>"
}

func security(attrs, content string) string {
	return `<Security xmlns="http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd" ` + attrs + `>` + content + `</Security>`
}

func read(doc string) (*soap.Token, soap.Call, error) {
	r, err := soap.Open(strings.NewReader(doc), xmlin.Options{})
	if err != nil {
		return nil, soap.Call{}, err
	}
	token, err := r.Token()
	if err != nil {
		return nil, soap.Call{}, err
	}
	body, err := r.Body()
	if err != nil {
		return nil, soap.Call{}, err
	}
	call, err := soap.CallIn(body)
	return token, call, err
}

func TestArguments(t *testing.T) {
	type list = []soap.Argument
	type entries = map[string][]string
	for name, c := range map[string]struct {
		body string
		want list
	}{
		"inline":     {`<op><a>x &lt;y</a><b><![CDATA[<z/>]]></b></op>`, list{{Name: "a", Text: "x <y"}, {Name: "b", Text: "<z/>"}}},
		"null":       {`<op><a xsi:nil="true">x</a></op>`, list{{Name: "a"}}},
		"shared":     {`<op><a href="#s"/><b href="#s"/></op><multiRef id="s" enc:root="0">x</multiRef>`, list{{Name: "a", Text: "x"}, {Name: "b", Text: "x"}}},
		"ref first":  {`<multiRef id="s">x</multiRef><op><a href="#s"/></op>`, list{{Name: "a", Text: "x"}}},
		"nested ref": {`<op><a id="s">x</a><b href="#s"/></op>`, list{{Name: "a", Text: "x"}, {Name: "b", Text: "x"}}},
		"empty map":  {`<op><a href="#m"/></op><multiRef id="m" xsi:type="m:Map"/>`, list{{Name: "a", Map: entries{}}}},
		"plain map":  {`<op><a><item><key>k</key><value>v</value></item></a></op>`, list{{Name: "a", Map: entries{"k": {"v"}}}}},
		"map of arrays": {`<op><a href="#m"/></op><multiRef id="m" xsi:type="m:Map">
			<item><key>k</key><value href="#v"/></item><item><key>null</key><value xsi:nil="true"/></item>
			<item><key>none</key><value enc:arrayType="xsd:string[0]"/></item></multiRef>
			<multiRef id="v" enc:arrayType="xsd:string[3]"><i>1</i><i xsi:nil="1"/><i href="#s"/></multiRef><multiRef id="s">2</multiRef>`,
			list{{Name: "a", Map: entries{"k": {"1", "2"}}}}},
	} {
		_, got, err := read(message("", c.body))
		if err != nil || got.Operation != "op" || !reflect.DeepEqual(got.Arguments, c.want) {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}
}

func TestToken(t *testing.T) {
	const token = `<UsernameToken><Username> ada </Username><Password Type="x#PasswordText"> p&amp;w</Password></UsernameToken>`
	for header, want := range map[string]*soap.Token{
		security(`e:mustUnderstand="1"`, token):                               {User: "ada", Password: " p&w"},
		security(`e:actor="urn:other"`, token):                                nil,
		security("", "<Timestamp/>"):                                          nil,
		`<Security>` + token + `</Security>`:                                  nil,
		`<x e:mustUnderstand="1" e:actor="urn:other"/>`:                       nil,
		security("", `<UsernameToken><Username>u</Username></UsernameToken>`): {User: "u"},
	} {
		if got, _, err := read(message(header, "<op/>")); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, %v", header, got, err)
		}
	}
}

func TestFaults(t *testing.T) {
	const digest = `<UsernameToken><Password Type="x#PasswordDigest">p</Password></UsernameToken>`
	repeated := `<op>` + strings.Repeat(`<a href="#s"/>`, 100) + `</op><s id="s">` + strings.Repeat("x", 1<<16) + `</s>`
	wide := `<op><a xsi:type="m:Map">` + strings.Repeat(`<item><key>k</key><value href="#v"/></item>`, 200) +
		`</a></op><v id="v">` + strings.Repeat("<i/>", 200) + `</v>`
	for _, c := range []struct {
		doc  string
		code soap.Code
		text string
	}{
		{"", soap.Client, "empty"},
		{"<item/>", soap.Client, "not a SOAP Envelope"},
		{`<Envelope xmlns="http://www.w3.org/2003/05/soap-envelope"/>`, soap.VersionMismatch, "SOAP 1.1"},
		{`<Envelope xmlns="` + soap.EnvelopeSpace + `"><Header/></Envelope>`, soap.Client, "must hold a Body"},
		{message("", "<op/>") + "<x/>", soap.Client, "malformed"},
		{strings.TrimSuffix(message("", "<op/>"), "</e:Envelope>"), soap.Client, "malformed"},
		{message(`<x e:mustUnderstand="1"/>`, "<op/>"), soap.MustUnderstand, "<x>"},
		{message(security("", digest), "<op/>"), soap.Client, "PasswordText"},
		{message(security("", "<UsernameToken/><UsernameToken/>"), "<op/>"), soap.Client, "more than one"},
		{message("", ""), soap.Client, "no operation"},
		{message("", `<op><a><item/></a></op>`), soap.Client, "must be a string"},
		{message("", `<op><a href="#none"/></op>`), soap.Client, "leads to nothing"},
		{message("", `<op><a href="s"/></op><s id="s"/>`), soap.Client, "leads to nothing"},
		{message("", `<op/><s id="s"/><s id="s"/>`), soap.Client, "twice"},
		{message("", `<op><a href="#s"/></op><s id="s" href="#s"/>`), soap.Client, "back to itself"},
		{message("", `<op><a xsi:type="m:Map"><item/></a></op>`), soap.Client, "no key"},
		{message("", repeated), soap.Client, "too much text"},
		{message("", wide), soap.Client, "values"},
	} {
		_, _, err := read(c.doc)
		if f, ok := errors.AsType[*soap.Fault](err); !ok || f.Code != c.code || !strings.Contains(f.Error(), c.text) {
			t.Errorf("%.300s: got %v, want %s with %q", c.doc, err, c.code, c.text)
		}
	}
}

func TestFaultEnvelope(t *testing.T) {
	f := soap.Faultf(soap.Server, "a < b")
	f.Detail = func(w *xmlout.Writer) { w.Leaf("why", "&") }
	r, err := soap.Open(bytes.NewReader(f.Envelope()), xmlin.Options{})
	if err != nil {
		t.Fatal(err)
	}
	body, err := r.Body()
	e := body.Child(soap.EnvelopeSpace, "Fault")
	got := fmt.Sprint(e.Child("", "faultcode").Text(), "|", e.Child("", "faultstring").Text(), "|", e.Child("", "detail").Text())
	if err != nil || got != "soapenv:Server|a < b|&" {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestTextSurvives(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text := rapid.String().Filter(xmlout.Representable).Draw(t, "text")
		byReference := message("", `<op><a href="#s"/></op><s id="s">`+xmlout.Escape(text)+`</s>`)
		for _, doc := range []string{byReference, string(soap.Response("urn:x", "op", append([]byte{}, text...)))} {
			if _, got, err := read(doc); err != nil || got.Arguments[0].Text != text {
				t.Fatalf("got %+v, %v", got, err)
			}
		}
	})
}

func FuzzRead(f *testing.F) {
	f.Add(message(security("", "<UsernameToken><Password/></UsernameToken>"),
		`<op><a href="#m"/></op><r id="m" xsi:type="m:Map"><item><key>k</key><value><i href="#s"/></value></item></r><s id="s"/>`))
	f.Fuzz(func(t *testing.T, doc string) {
		_, _, err := read(doc)
		if err == nil {
			return
		}
		fault, ok := errors.AsType[*soap.Fault](err)
		if !ok {
			t.Fatalf("%v is no fault", err)
		}
		if _, err := xmlin.ParseBytes(fault.Envelope()); err != nil {
			t.Fatal(err)
		}
	})
}
