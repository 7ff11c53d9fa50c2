package download

import (
	"flag"
	"mime"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestContentType(t *testing.T) {
	for stated, want := range map[string]string{
		" Application/PDF ":              "application/pdf",
		"text/xml;charset=ISO-8859-1":    "text/xml; charset=ISO-8859-1",
		"image/png; broken":              "image/png",
		"application/pdf; a=b,text/html": "application/pdf",
		"application/x-javascript":       "text/plain",
		"text/javascript1.5;charset=x":   "text/plain; charset=x",
		"":                               octetStream,
		"pdf":                            octetStream,
		"*/*":                            octetStream,
		"application/pdf, text/html":     octetStream,
		"text/plain\r\nSet-Cookie: a=b":  octetStream,
		"multipart/x-mixed-replace":      octetStream,
	} {
		if got := contentType(stated); got != want {
			t.Errorf("contentType(%q) = %q, want %q", stated, got, want)
		}
	}
}

func TestDisposition(t *testing.T) {
	for name, want := range map[string]string{
		"":           "inline",
		"a b;c.pdf":  `inline;filename="a b;c.pdf"`,
		"../a\r\n\\": `inline;filename=".._a___"`,
		`"ü" 5%.txt`: `inline;filename="___ 5_.txt";filename*=UTF-8''%22%C3%BC%22%205%25.txt`,
	} {
		if got := disposition(name); got != want {
			t.Errorf("disposition(%q) = %s, want %s", name, got, want)
		}
	}
}

func TestNamesSurviveAClient(t *testing.T) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		t.Fatal(err)
	}
	rapid.Check(t, func(t *rapid.T) {
		name := rapid.StringMatching(`[\pL\pN "%;'=*,]{1,40}`).Draw(t, "name")
		if _, params, err := mime.ParseMediaType(disposition(name)); err != nil || params["filename"] != name {
			t.Fatalf("got %q, %v", params, err)
		}
	})
}

func FuzzHeadersArePrintable(f *testing.F) {
	for _, text := range []string{"a\r\nb", "\xff\x00", "a/b; c=\"ü\x7f\"", `W/"`, `"`} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, value := range []string{disposition(text), contentType(text), quoteETag(text)} {
			if strings.ContainsFunc(value, func(r rune) bool { return (r < ' ' && r != '\t') || r > '~' }) {
				t.Errorf("%q became %q", text, value)
			}
		}
	})
}
