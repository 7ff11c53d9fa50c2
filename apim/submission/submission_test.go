package submission

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"hatband/fedora"
	"hatband/internal/format/xmlin"
	"hatband/internal/format/xmlout"
)

func TestMain(m *testing.M) {
	_ = flag.Set("rapid.seed", "1")
	os.Exit(m.Run())
}

// recorder notes what it is shown, and keeps the locations of External datastreams.
type recorder struct{ seen []string }

func (r *recorder) note(parts ...any) error {
	r.seen = append(r.seen, strings.TrimSuffix(fmt.Sprintln(parts...), "\n"))
	return nil
}

func (r *recorder) Label(string)            {}
func (r *recorder) Datastream(string) error { return nil }
func (r *recorder) AltIDs(string) error     { return nil }
func (r *recorder) Text(v Version) error    { return r.note(v.Datastream, "text") }

func (r *recorder) Inline(v Version, doc *xmlin.Element) error {
	return r.note(v.Datastream, "{"+doc.Space+"}"+doc.Local, doc.Text())
}

func (r *recorder) Embedded(v Version, content io.Reader) error {
	data, err := io.ReadAll(content)
	return errors.Join(err, r.note(v.Datastream, string(data)))
}

func (r *recorder) Location(v Version, location string) (bool, error) {
	return v.Group == "E", r.note(v.Datastream, v.Group, location)
}

// rewrite fills each gap with the word "gap".
func rewrite(format fedora.Format, doc string) (out string, seen []string, err error) {
	var b strings.Builder
	r := new(recorder)
	result, err := Rewrite(&b, strings.NewReader(doc), string(format), xmlin.Options{}, r)
	out = b.String()
	for _, gap := range slices.Backward(result.Gaps) {
		out = out[:gap] + "gap" + out[gap:]
	}
	return out, r.seen, err
}

func foxml(inner string) string {
	return `<f:digitalObject xmlns:f="` + nsFOXML + `" xmlns:o="urn:outer" PID="a:1">` + inner + `</f:digitalObject>`
}

func TestRewrite(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text := rapid.StringMatching(`[a<>&"'é\]\n]{0,20}`).Draw(t, "text")
		escaped, padding := xmlout.Escape(text), strings.Repeat(" ", rapid.IntRange(0, 9000).Draw(t, "padding"))
		out, seen, err := rewrite(fedora.FOXML11, foxml(padding+
			`<f:datastream ID="A" CONTROL_GROUP="M"><f:contentLocation REF="`+escaped+`"/><f:binaryContent> YW
			Jj </f:binaryContent></f:datastream><f:datastream ID="B" CONTROL_GROUP="E"><f:contentLocation REF="`+escaped+`"/>`+
			`<f:xmlContent><o:r>`+escaped+`</o:r><plain/></f:xmlContent></f:datastream>`))
		want := []string{"A M " + text, "A abc", "B E " + text, "B {urn:outer}r " + text, "B {}plain "}
		if err != nil || !slices.Equal(seen, want) {
			t.Fatalf("the guard saw %q, %v", seen, err)
		}
		want[0] = "A M gap"
		if _, seen, err = rewrite(fedora.FOXML11, out); err != nil || !slices.Equal(seen, want) {
			t.Fatalf("the result holds %q, %v", seen, err)
		}
	})
}

func TestAmbiguousDocumentsAreRefused(t *testing.T) {
	feed := func(entries string) string {
		return `<feed xmlns="` + nsAtom + `" xmlns:t="` + nsThread + `">` + entries + `</feed>`
	}
	const id = "<id>info:fedora/a:1/A</id>"
	group := `<category scheme="` + nsModel + `controlGroup" term="E"/>`
	for format, docs := range map[fedora.Format][]string{
		fedora.FOXML11: {
			foxml(`<f:datastream CONTROL_GROUP="E" f:CONTROL_GROUP="M"/>`), foxml(`<f:digitalObject PID="b:1"/>`),
			foxml(`<f:binaryContent>&lt;a/></f:binaryContent>`), foxml(`<f:xmlContent>&lt;a/></f:xmlContent>`), feed(""),
		},
		fedora.Atom11: {
			feed("<entry>" + id + id + "</entry>"), feed("<entry>" + id + "</entry><entry>" + id + "</entry>"),
			feed(`<entry><content src="x"/>` + id + "</entry>"), feed("<entry>" + id + group + group + "</entry>"),
		},
		"other": {foxml("")},
	} {
		for _, doc := range docs {
			if _, _, err := rewrite(format, doc); !errors.Is(err, ErrInvalid) {
				t.Errorf("%s: %v", doc, err)
			}
		}
	}
}

func FuzzRewrite(f *testing.F) {
	f.Add(foxml(`<f:datastream ID="A"><f:contentLocation REF="x"/><f:binaryContent>YQ==</f:binaryContent><f:xmlContent><a/></f:xmlContent></f:datastream>`))
	f.Fuzz(func(t *testing.T, doc string) {
		out, seen, err := rewrite(fedora.FOXML11, doc)
		if err != nil {
			return
		}
		if _, again, err := rewrite(fedora.FOXML11, out); err != nil || len(again) != len(seen) {
			t.Errorf("the guard saw %q, and the result holds %q, %v", seen, again, err)
		}
	})
}
