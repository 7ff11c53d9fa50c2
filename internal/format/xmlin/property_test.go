package xmlin_test

import (
	"bytes"
	"encoding/xml"
	"errors"
	"flag"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"hatband/internal/format/xmlin"
	"hatband/internal/testkit"
)

func init() {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
}

func drawElement(t *rapid.T, depth int) string {
	pick := func(choices ...string) string { return rapid.SampledFrom(choices).Draw(t, "") }
	name := pick("a", "p:a", "q:é")
	s := "<" + name + pick("", ` xmlns="d"`, ` xmlns=""`) + pick("", ` xmlns:p='inner'`) +
		pick("", ` b="q:T"`, "\r\nb = '&lt;\">'") + pick("", ` p:c="&#10;"`) + pick("", " ")
	if depth == 0 {
		return s + "/>"
	}
	s += ">"
	for range rapid.IntRange(0, 5).Draw(t, "") {
		if rapid.Bool().Draw(t, "") {
			s += drawElement(t, depth-1)
		} else {
			s += pick(" ", "\r\n", "]]", "😀>", "&amp;", "&#13;", "<![CDATA[<]]]>", "<!-- <a> -->", "<?p ?>", strings.Repeat("é", 1500))
		}
	}
	return s + "</" + name + ">"
}

func TestGeneratedDocuments(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		record := drawElement(t, 3)
		doc := `<r xmlns:p="u" xmlns:q="v">` + record + "</r>"
		root := mustParse(t, doc)
		if got, want := string(root.Standalone()), strings.ReplaceAll(doc, "\r\n", "\n"); got != want {
			t.Fatalf("got %q\nwant %q", got, want)
		}
		checkAgainstStandardLibrary(t, root)
		for e := range root.Descendants() {
			checkStandalone(t, e)
		}
	})
}

func checkStandalone(t failer, e *xmlin.Element) {
	t.Helper()
	source := string(e.Standalone())
	again := mustParse(t, "<host>\n"+source+"\n</host>")
	if got := string(again.Content()); got != source || outline(again.Children[0]) != outline(e) {
		t.Fatalf("embedding turns %q, %s\ninto %q, %s", source, outline(e), got, outline(again.Children[0]))
	}
}

// checkAgainstStandardLibrary has encoding/xml read root's source, and compares
// the names of the elements and the text.
func checkAgainstStandardLibrary(t failer, root *xmlin.Element) {
	t.Helper()
	elements := append([]*xmlin.Element{root}, slices.Collect(root.Descendants())...)
	var text []byte
	for d := xml.NewDecoder(bytes.NewReader(root.Standalone())); ; {
		token, err := d.Token()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			t.Fatalf("encoding/xml: %v", err)
		}
		switch token := token.(type) {
		case xml.StartElement:
			if !elements[0].Is(token.Name.Space, token.Name.Local) {
				t.Fatalf("got {%s}%s, want %v", elements[0].Space, elements[0].Local, token.Name)
			}
			elements = elements[1:]
		case xml.CharData:
			text = append(text, token...)
		}
	}
	if len(elements) > 0 || root.Text() != string(text) {
		t.Fatalf("%d elements too many, or the text differs", len(elements))
	}
}

func TestFOXMLFromRealRepositories(t *testing.T) {
	read := 0
	err := filepath.WalkDir(testkit.CorpusPath(t, "data/escidoc/foxml"), func(path string, _ fs.DirEntry, err error) error {
		if err != nil || filepath.Ext(path) != ".xml" {
			return err
		}
		root, err := xmlin.ParseBytes(must(os.ReadFile(path)))
		if err != nil {
			t.Fatalf("%s: %v", path, err)
		}
		read++
		checkAgainstStandardLibrary(t, root)
		for e := range root.Descendants() {
			if e.Parent.Is(xmlin.Any, "xmlContent") {
				checkStandalone(t, e)
			}
		}
		return nil
	})
	if err != nil || read == 0 {
		t.Fatalf("read %d files: %v", read, err)
	}
}

func FuzzParse(f *testing.F) {
	for _, docs := range []map[string]string{wellFormed, malformed} {
		for doc := range docs {
			f.Add(doc)
		}
	}
	f.Fuzz(func(t *testing.T, doc string) {
		root, err := parse(t, doc, xmlin.Options{MaxBytes: 1 << 14, MaxDepth: 50})
		if err == nil {
			checkStandalone(t, root)
			mustParse(t, "<host>"+string(must(xmlin.Normalize([]byte(doc))))+"</host>")
			return
		}
		known := []error{xmlin.ErrEmpty, xmlin.ErrMalformed, xmlin.ErrTooDeep, xmlin.ErrTooLarge}
		if !slices.ContainsFunc(known, func(kind error) bool { return errors.Is(err, kind) }) {
			t.Fatalf("an error of no known kind: %v", err)
		}
	})
}
