package wire_test

import (
	"bytes"
	"encoding/base64"
	"flag"
	"reflect"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"hatband/adapter/model"
	"hatband/escidoc/wire"
	"hatband/internal/format/xmlin"
	"hatband/internal/testkit/hatbandtest"
)

var (
	rest = wire.Dialect{Vocabulary: wire.Current, Links: wire.XLinks, Base: "http://hatband.example"}
	soap = wire.Dialect{Vocabulary: wire.Current, Links: wire.ObjIDs, Base: "http://hatband.example"}

	dialects = map[string]wire.Dialect{"rest": rest, "soap": soap}
	schemas  = map[model.Kind]string{
		model.Item:               "item/0.10/item.xsd",
		model.Container:          "container/0.9/container.xsd",
		model.Context:            "context/0.7/context.xsd",
		model.ContentModel:       "content-model/0.1/content-model.xsd",
		model.OrganizationalUnit: "organizational-unit/0.8/organizational-unit.xsd",
	}
)

// sample returns an object with everything that its kind can have.
func sample(kind model.Kind) *model.Object {
	date, ada := time.Date(2007, 2, 14, 12, 0, 0, 0, time.UTC), model.Link{ID: "u:1", Title: `Ada <"&">`}
	version := model.Version{Number: 2, Date: date, Status: model.Released, Comment: "a < b", Modifier: ada, PID: "hdl:1/2"}
	o := &model.Object{Version: version, Title: "Title", State: model.State{
		ID: "t:1", Kind: kind, Created: date, Modified: date, Creator: ada, Status: model.Released, Latest: version, Release: version,
		Context: model.Link{ID: "t:2"}, Model: model.Link{ID: "t:3"}, PID: "hdl:1", Lock: &model.Lock{Owner: ada, Date: date},
	}}
	record := model.Part{Role: model.Record, Name: "escidoc", Type: "t", Schema: "s", Data: []byte("<!-- c --><r>\n <a/></r>")}
	descriptor := model.Part{Role: model.Descriptor, Name: "settings", Data: []byte("<settings/>")}
	specific := model.Part{Role: model.Specific, Data: []byte(`<old:specific xmlns:old="urn:old"> <a>1</a> </old:specific>`)}
	stream := model.Part{Role: model.Stream, Name: "toc", Title: "TOC", MIMEType: "text/xml", Storage: model.Managed, Data: []byte("<toc/>")}
	relations := []model.Relation{{Predicate: "urn:p", Target: model.Link{ID: "t:4", Kind: model.Container}}}
	units := []model.Link{{ID: "t:5", Kind: model.OrganizationalUnit}}
	o.Content = map[model.Kind]model.Content{
		model.Item: {Parts: model.Parts{specific, record, stream}, Relations: relations, Components: []model.Component{{
			ID: "t:6", Created: date, Creator: ada, Visibility: model.Public, Category: "pre-print", FileName: "a.txt", MIMEType: "text/plain",
			Parts: model.Parts{{Role: model.File, Storage: model.Managed, Checksum: model.Checksum{Algorithm: "SHA-256", Value: "00"}}, record},
		}}},
		model.Container: {Parts: model.Parts{descriptor, record, specific}, Relations: relations,
			Members: []model.Link{{ID: "t:7", Kind: model.Container}, {ID: "t:8", Kind: model.Item}}},
		model.Context: {Name: "Name", Description: "Text", Type: "type", Units: units, Parts: model.Parts{descriptor, record}},
		model.ContentModel: {Name: "Name", Parts: model.Parts{
			{Role: model.Schema, Name: "escidoc", Size: 9}, {Role: model.Schema, Name: "free"}, {Role: model.Rules, Data: []byte("{}")},
			{Role: model.Stylesheet, Name: "view", Type: "escidoc"}, stream}},
		model.OrganizationalUnit: {Parts: model.Parts{record}, Units: units},
	}[kind]
	return o
}

func written(t testing.TB, d wire.Dialect, o *model.Object) []byte {
	doc, err := d.Object(o, []string{"view"})
	if err != nil {
		t.Fatal(err)
	}
	return doc
}

func read(d wire.Dialect, kind model.Kind, doc []byte) (*wire.Submission, error) {
	root, err := xmlin.ParseBytes(doc)
	if err != nil {
		return nil, err
	}
	return d.ReadObject(kind, root)
}

func TestDocumentsAreValid(t *testing.T) {
	for name, d := range dialects {
		for kind, schema := range schemas {
			hatbandtest.ValidXML(t, "data/escidoc/xsd/"+name+"/"+schema, written(t, d, sample(kind)))
		}
		o := sample(model.Item)
		history, err := d.History(o, []model.HistoryEntry{{Version: o.Version, Created: o.Created,
			Events: []model.Event{{Type: model.EventRelease, Date: o.Created, Agent: o.Creator}}}})
		if err != nil {
			t.Fatal(err)
		}
		hatbandtest.ValidXML(t, "data/escidoc/xsd/"+name+"/common/0.4/version-history.xsd", history)
	}
}

func TestSendingBackChangesNothing(t *testing.T) {
	for name, d := range dialects {
		for kind := range schemas {
			o := sample(kind)
			s, err := read(d, kind, written(t, d, o))
			if err != nil {
				t.Fatal(name, kind, err)
			}
			content := o.Clone()
			if err := s.Apply(&content); err != nil {
				t.Fatal(name, kind, err)
			}
			if len(content.Parts) != len(o.Parts) || !s.Seen.Equal(o.Modified) {
				t.Errorf("%s %s: got %+v at %v", name, kind, content.Parts, s.Seen)
			}
			for _, p := range content.Parts {
				if old := o.Parts.Find(p.Role, p.Name); old == nil || p.Type != old.Type || !bytes.Equal(p.Data, old.Data) {
					t.Errorf("%s %s: %+v became %+v", name, kind, old, p)
				}
			}
		}
	}
}

func TestContentLinks(t *testing.T) {
	file := &model.PartRef{Ref: model.Ref{Kind: model.Item, ID: "t:1", Version: 2}, Component: "t:6", Role: model.File}
	for href, want := range map[string]model.Source{
		"/ir/item/t:1:2/components/component/t:6/content":             {Copy: file},
		"/ir/item/t%3A1:2/components/t:6/content":                     {Copy: file},
		rest.Base + "/ir/item/t:1:2/components/component/t:6/content": {Copy: file},
		"/st/staging-file/abc":                                        {Staged: "abc"},
		rest.Base + "/st/staging-file/abc":                            {Staged: "abc"},
		rest.Base + ".other/st/staging-file/abc":                      {URL: rest.Base + ".other/st/staging-file/abc"},
		"/cmm/content-model/t:3/content-streams/content-stream/%C3%A4/content": {
			Copy: &model.PartRef{Ref: model.Ref{Kind: model.ContentModel, ID: "t:3"}, Role: model.Stream, Name: "ä"}},
	} {
		got, err := sourceOf(hatbandtest.Component{Href: href}.String())
		if err != nil || !reflect.DeepEqual(*got, want) {
			t.Errorf("%s: got %+v, %v", href, got, err)
		}
	}
}

func sourceOf(component string) (*model.Source, error) {
	root, err := xmlin.ParseBytes([]byte(component))
	if err != nil {
		return nil, err
	}
	c, _, err := rest.ReadComponent(root)
	if err != nil {
		return nil, err
	}
	return c.File().Source, nil
}

func TestBase64InAnySpelling(t *testing.T) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		t.Fatal(err)
	}
	encodings := []*base64.Encoding{base64.StdEncoding, base64.RawStdEncoding, base64.URLEncoding, base64.RawURLEncoding}
	rapid.Check(t, func(t *rapid.T) {
		want := rapid.SliceOfN(rapid.Byte(), 1, 100).Draw(t, "bytes")
		var text strings.Builder
		for _, symbol := range rapid.SampledFrom(encodings).Draw(t, "encoding").EncodeToString(want) {
			text.WriteString(string(symbol) + rapid.SampledFrom([]string{"", "", " ", "\r\n\t"}).Draw(t, "space"))
		}
		got, err := sourceOf(strings.Replace(hatbandtest.Component{Content: "xyz"}.String(), "eHl6", text.String(), 1))
		if err != nil || !bytes.Equal(got.Bytes, want) {
			t.Fatalf("%q: got %+v, %v", text.String(), got, err)
		}
	})
}

func FuzzRead(f *testing.F) {
	for kind := range schemas {
		f.Add(written(f, rest, sample(kind)))
	}
	f.Add([]byte(`<param last-modification-date="2007-02-14T12:00:00Z"><id>t:1</id><position>start</position></param>`))
	f.Add([]byte(`<param><filter name="items"><id>t:1</id></filter><order-by>a</order-by><limit>1</limit></param>`))
	f.Fuzz(func(t *testing.T, doc []byte) {
		root, err := xmlin.ParseBytes(doc)
		if err != nil {
			return
		}
		coded := func(err error) {
			if err != nil && model.CodeOf(err) == model.ErrInternal {
				t.Errorf("an error without a code: %v", err)
			}
		}
		for kind := range schemas {
			s, err := rest.ReadObject(kind, root)
			if coded(err); err == nil {
				coded(s.Apply(&sample(kind).Content))
			}
		}
		for task := wire.StatusTask; task <= wire.MoveTask; task++ {
			_, err := rest.ReadParam(task, root)
			coded(err)
		}
		_, err = rest.ReadFilter(root)
		coded(err)
	})
}
