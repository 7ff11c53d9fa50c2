package mets_test

import (
	"bytes"
	"cmp"
	"flag"
	"fmt"
	"maps"
	"net/url"
	"os"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"hatband/adapter/model"
	"hatband/internal/format/xmlin"
	"hatband/scape/mets"
)

func TestMain(m *testing.M) {
	_ = flag.Set("rapid.seed", "1")
	_ = flag.Set("rapid.nofailfile", "true")
	os.Exit(m.Run())
}

var identifiers = rapid.StringMatching(`(_x0041_|_x0001_|_x0000_2|_x005F|a b|[a-bx_0-1A:+"<ß文😀]){1,6}`)

func TestEscapeIsReversible(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		id := identifiers.Draw(t, "id")
		if escaped := mets.Escape(id); !xmlin.IsNCName(escaped) || mets.Unescape(escaped) != id {
			t.Fatalf("%q is escaped as %q, which reads as %q", id, escaped, mets.Unescape(escaped))
		}
	})
}

func TestURI(t *testing.T) {
	for location, want := range map[string]string{
		"a b/100%.tif": "a%20b/100%25.tif", "a%20b": "a%20b", "http://[::1]/a[1]#b#c": "http://[::1]/a%5B1%5D#b%23c", `C:\ä`: "C:%5Cä",
	} {
		got := mets.URI(location)
		if _, err := url.Parse(got); got != want || err != nil {
			t.Errorf("%q gives %q, not %q: %v", location, got, want, err)
		}
	}
}

func read(doc []byte) (*mets.Entity, error) {
	root, err := xmlin.ParseBytes(doc)
	if err != nil {
		return nil, err
	}
	return mets.Read(root, func(string) ([]byte, error) { return nil, nil })
}

var sections = rapid.SliceOfN(rapid.Custom(func(t *rapid.T) *mets.Section {
	return &mets.Section{
		ID: identifiers.Draw(t, "id"), Label: rapid.SampledFrom([]string{"", `a "<label>"`}).Draw(t, "label"),
		Purpose: rapid.SampledFrom([]model.Purpose{model.Descriptive, model.Technical, model.Rights, model.Original, model.Provenance}).Draw(t, "purpose"),
		Type:    rapid.SampledFrom([]string{"", "DC", "own type"}).Draw(t, "type"),
		Data:    []byte(rapid.SampledFrom([]string{"<a>1</a>", `<rights xmlns="info:lc/xmlns/premis-v2"/>`}).Draw(t, "data")),
	}
}), 0, 3)

var bitstreams = rapid.SliceOfNDistinct(rapid.Custom(func(t *rapid.T) *mets.Bitstream {
	b := model.Bitstream{ID: identifiers.Draw(t, "id"), Offset: rapid.Int64Range(0, 2).Draw(t, "offset"), Length: rapid.Int64Range(0, 2).Draw(t, "length")}
	return &mets.Bitstream{Bitstream: b, Sections: sections.Draw(t, "sections")}
}), 0, 2, func(b *mets.Bitstream) string { return b.ID })

var files = rapid.SliceOfNDistinct(rapid.Custom(func(t *rapid.T) *mets.File {
	return &mets.File{
		ID: identifiers.Draw(t, "id"), Name: identifiers.Draw(t, "name"), Location: "hdfs:/a b", Fixity: model.Fixity{Size: 7},
		Sections: sections.Draw(t, "sections"), Bitstreams: bitstreams.Draw(t, "bitstreams"),
	}
}), 0, 3, func(f *mets.File) string { return f.ID })

var representations = rapid.SliceOfNDistinct(rapid.Custom(func(t *rapid.T) *mets.Representation {
	return &mets.Representation{ID: identifiers.Draw(t, "id"), Title: "Title", Sections: sections.Draw(t, "sections"), Files: files.Draw(t, "files")}
}), 0, 3, func(r *mets.Representation) string { return r.ID })

// outline lists each part of an entity with its owners, in no order.
func outline(e *mets.Entity) map[string]int {
	lines := make(map[string]int)
	add := func(owner string, sections ...*mets.Section) {
		lines[owner]++
		for _, s := range sections {
			lines[fmt.Sprintf("%s %q %s %q %q %s", owner, s.ID, s.Purpose, mets.TypeOf(s), s.Label, s.Data)]++
		}
	}
	add("record", e.Record)
	add("entity", e.Sections...)
	for _, r := range e.Representations {
		add(fmt.Sprintf("%q %q", r.ID, r.Title), r.Sections...)
		for _, f := range r.Files {
			add(fmt.Sprintf("%q %q %q %s %v", r.ID, f.ID, f.Name, mets.URI(f.Location), f.Fixity), f.Sections...)
			for _, b := range f.Bitstreams {
				add(fmt.Sprintf("%q %q %#v", r.ID, f.ID, b.Bitstream), b.Sections...)
			}
		}
	}
	return lines
}

func TestWhatIsWrittenReadsBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		e := &mets.Entity{ID: "e", Record: mets.TitleRecord("t"), Sections: sections.Draw(t, "sections"), Representations: representations.Draw(t, "representations")}
		e.Record.ID = "D"
		back, err := read(e.METS())
		if err != nil || !maps.Equal(outline(back), outline(e)) {
			t.Fatalf("%v\n%s", err, e.METS())
		}
	})
}

func TestTooManyParts(t *testing.T) {
	for _, content := range []string{
		strings.Repeat(`<dmdSec><mdRef/></dmdSec>`, 5001),
		`<fileSec><file>` + strings.Repeat(`<stream/>`, 5001) + `</file></fileSec>`,
		`<amdSec ID="a">` + strings.Repeat(`<techMD><mdRef/></techMD>`, 6000) + `</amdSec><fileSec><file ADMID="a"/></fileSec>`,
	} {
		_, err := read([]byte(`<mets xmlns="` + mets.Namespace + `">` + content + `</mets>`))
		if err == nil || !strings.Contains(err.Error(), "more than 5000") {
			t.Errorf("%.50s: %v", content, err)
		}
	}
}

func TestUnwrappedContentIsRefused(t *testing.T) {
	for content, refused := range map[string]bool{"dGV4dA==": true, "<page/>": true, `<binData xmlns="">dGV4dA==</binData>`: true, " ": false} {
		_, err := read([]byte(`<mets xmlns="` + mets.Namespace + `"><fileSec><file><FContent>` + content + `</FContent></file></fileSec></mets>`))
		if (err != nil) != refused || refused && !strings.Contains(err.Error(), "neither binData nor xmlData") {
			t.Errorf("%s: %v", content, err)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add([]byte(`<mets xmlns="http://www.loc.gov/METS/"><dmdSec ID="d"><mdWrap><xmlData><a/>text</xmlData></mdWrap></dmdSec>
		<amdSec ID="a"><techMD ID="t"><mdRef/></techMD></amdSec>
		<fileSec><fileGrp><file ID="f" ADMID="a" SIZE="1"><FLocat href="x"/><stream ID="s" BEGIN="1" END="2"/></file></fileGrp></fileSec>
		<structMap><div TYPE="IntellectualEntity" DMDID="d"><div><div TYPE="File"><fptr FILEID="f"/><div TYPE="Bitstream"/></div></div>
		<div><fptr FILEID="f"/></div></div></structMap></mets>`))
	f.Add([]byte(`<representation xmlns="http://scape-project.eu/model"><a xmlns=""/><files><bitstream/><uri>x</uri></files></representation>`))
	f.Fuzz(func(t *testing.T, doc []byte) {
		if root, err := xmlin.ParseBytes(doc); err == nil {
			if r, err := (&mets.Representation{ID: "r"}).Updated(root); err == nil {
				if _, err := xmlin.Parse(bytes.NewReader(r.XML()), xmlin.Stored()); err != nil {
					t.Fatalf("%v\n%s", err, r.XML())
				}
			}
		}
		e, err := read(doc)
		if err != nil {
			return
		}
		e.Record = cmp.Or(e.Record, mets.TitleRecord("t"))
		if _, err := read(e.METS()); err != nil {
			t.Fatalf("%v\n%s", err, e.METS())
		}
	})
}
