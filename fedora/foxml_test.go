package fedora_test

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"pgregory.net/rapid"

	"hatband/fedora"
	"hatband/internal/testkit"
)

const oldFOXML = `<?xml version="1.0" encoding="ISO-8859-1"?>
<f:digitalObject xmlns:f="info:fedora/fedora-system:def/foxml#" xmlns:m="urn:m" PID="old:1">
  <f:objectProperties>
    <f:property NAME="info:fedora/fedora-system:def/model#state" VALUE="I"/>
    <f:property NAME="info:fedora/fedora-system:def/model#label" VALUE="` + "\xE4" + `"/>
    <f:property NAME="info:fedora/fedora-system:def/model#contentModel" VALUE="book"/>
  </f:objectProperties>
  <f:datastream ID="X" CONTROL_GROUP="X">
    <f:datastreamVersion ID="X1.0"><f:contentDigest TYPE="DISABLED" DIGEST="none"/>
      <f:xmlContent> <m:a>b<!--c--></m:a> </f:xmlContent>
    </f:datastreamVersion>
  </f:datastream>
  <f:datastream ID="M" CONTROL_GROUP="M" VERSIONABLE="false">
    <f:datastreamVersion ID="M.1" CREATED="2007-01-02T03:04:05Z"><f:binaryContent>
        AG9u
        ZQ==
    </f:binaryContent></f:datastreamVersion>
    <f:datastreamVersion ID="M.0" CREATED="2006-01-02T03:04:05Z"><f:binaryContent/></f:datastreamVersion>
  </f:datastream>
  <f:disseminator ID="D"><f:disseminatorVersion ID="D.0"/></f:disseminator>
</f:digitalObject>`

func contentOf(v *fedora.Version) string { return string(readAll(must(v.Content.Open()))) }

// describe spells out everything in an object, content included.
func describe(o *fedora.Object) string {
	s := fmt.Sprintf("%q %q %q %s %v %v %q\n", o.PID, o.Label, o.OwnerID, o.State, o.Created, o.Modified, o.Properties)
	for _, d := range o.Datastreams {
		s += fmt.Sprintln(d.ID, d.ControlGroup, d.State, d.Versionable)
		for _, v := range d.Versions {
			if v.Content != nil {
				s += fmt.Sprintf("%q", contentOf(&v))
			}
			v.Content = nil
			s += fmt.Sprintf("%+v\n", v)
		}
	}
	return s
}

func rewritten(o *fedora.Object) (*fedora.Object, error) {
	var b bytes.Buffer
	if err := fedora.WriteFOXML(&b, o); err != nil {
		return nil, err
	}
	return must(fedora.ReadFOXML(&b)), nil
}

func TestReadOldFOXML(t *testing.T) {
	o := must(fedora.ReadFOXML(iotest.OneByteReader(strings.NewReader(oldFOXML))))
	same(t, "properties", []any{o.Label, o.State, len(o.Properties), len(o.Datastreams)}, []any{"ä", fedora.Inactive, 1, 2})
	x, m := o.Datastream("X"), o.Datastream("M")
	same(t, "defaults", []any{x.Versionable, x.State, x.Current().Checksum, m.Versionable}, []any{true, fedora.Active, fedora.Checksum{}, false})
	equal(t, "inline", contentOf(x.Current()), `<m:a xmlns:m="urn:m">b<!--c--></m:a>`)
	equal(t, "binary", contentOf(m.Current()), "\x00one")

	var seen []string
	must(fedora.StreamFOXML(strings.NewReader(oldFOXML), func(d *fedora.Datastream, v *fedora.Version, _ io.Reader) error {
		seen = append(seen, d.ID+" "+v.ID)
		return nil
	}))
	same(t, "streamed", seen, []string{"M M.1", "M M.0"})
}

func TestReadBadFOXML(t *testing.T) {
	for cause, doc := range map[string]string{
		"empty":        "",
		"<mets>":       "<mets/>",
		"namespace":    "<digitalObject/>",
		"malformed":    oldFOXML[:len(oldFOXML)-5],
		"base64":       strings.Replace(oldFOXML, "AG9u", "AG*u", 1),
		"datastream M": strings.Replace(oldFOXML, "ZQ==", "ZQ", 1),
		"not a date":   strings.Replace(oldFOXML, "2007-01", "2007-13", 1),
	} {
		wantRefusal(t, errOf(fedora.ReadFOXML(strings.NewReader(doc))), fedora.ErrInvalid, cause)
	}
}

func TestCorpusSurvivesRewriting(t *testing.T) {
	for _, dir := range []string{"data/fedora/foxml", "data/escidoc/foxml"} {
		files := 0
		err := filepath.WalkDir(testkit.CorpusPath(t, dir), func(path string, entry fs.DirEntry, err error) error {
			if err != nil || entry.IsDir() {
				return err
			}
			files++
			doc := must(os.ReadFile(path))
			o, err := fedora.ReadFOXML(bytes.NewReader(doc))
			if err != nil {
				t.Errorf("%s: %v", path, err)
				return nil
			}
			if again, err := rewritten(o); err != nil || describe(again) != describe(o) {
				t.Errorf("%s changes when it is rewritten (error: %v)", path, err)
			}
			return nil
		})
		if err != nil || files == 0 {
			t.Errorf("%s: %d files, %v", dir, files, err)
		}
	}
}

func TestFOXMLRoundTrip(t *testing.T) {
	equal(t, "seed", flag.Set("rapid.seed", "1"), nil)
	words := rapid.StringOfN(rapid.RuneFrom([]rune("a <>&\"'\t\r\nä😀]")), 0, 20, -1)
	rapid.Check(t, func(t *rapid.T) {
		o := &fedora.Object{PID: "a:1", State: fedora.Deleted, Label: words.Draw(t, "label"), Properties: map[string]string{"p": words.Draw(t, "property")}}
		for i, b := range rapid.SliceOfN(rapid.SliceOf(rapid.Byte()), 0, 4).Draw(t, "contents") {
			o.Datastreams = append(o.Datastreams, fedora.Datastream{
				ID: fmt.Sprint("D", i), ControlGroup: fedora.Managed, State: fedora.Inactive, Versionable: i%2 == 0,
				Versions: []fedora.Version{{
					ID: fmt.Sprint("V", i), Label: words.Draw(t, "label"), MIMEType: "a/b", Content: fedora.Bytes(b), Checksum: sum(b),
					Created: time.UnixMilli(rapid.Int64Range(0, 1<<42).Draw(t, "date")).UTC(),
				}},
			})
		}
		if got, want := describe(must(rewritten(o))), describe(o); got != want {
			t.Fatalf("got\n%s\nwant\n%s", got, want)
		}
	})
}

func FuzzReadFOXML(f *testing.F) {
	f.Add([]byte(oldFOXML))
	f.Fuzz(func(t *testing.T, doc []byte) {
		o, err := fedora.ReadFOXML(bytes.NewReader(doc))
		if err == nil {
			_, err = rewritten(o)
		}
		if err != nil && !errors.Is(err, fedora.ErrInvalid) {
			t.Fatal(err)
		}
	})
}
