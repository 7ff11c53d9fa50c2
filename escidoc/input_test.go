package escidoc_test

import (
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"hatband/internal/format/xmlin"
	"hatband/internal/testkit"
	"hatband/internal/testkit/hatbandtest"
)

func TestBadRequestsAreRefusedAndLeaveNothing(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t, hatbandtest.Setting("max-xml-size", "100000"))
	good := s.Item("Title", file{Content: "xyz"})
	change := func(from, to string) string { return replaced(t, good, from, to).String() }
	linking := func(href string) string { return s.Item("Title", file{Href: href}).String() }
	context := `<srel:context xlink:href="/ir/context/` + s.Context + `"/>`
	visibility := "<prop:visibility>public</prop:visibility>"

	for name, c := range map[string]struct {
		body              string
		status            int
		exception, reason string
	}{
		"empty":           {"", 451, "MissingMethodParameter", "XML document"},
		"cut off":         {good.String()[:400], 450, "XmlCorrupted", "line"},
		"external entity": {`<!DOCTYPE a [<!ENTITY e SYSTEM "` + s.Serve("e", "text") + `">]>` + change("Title", "&e;"), 450, "XmlCorrupted", ""},
		"oversized":       {change("Title", strings.Repeat("x", 100000)), 450, "InvalidXml", "100000"},
		"deep":            {change("Title", strings.Repeat("<a>", 300)+strings.Repeat("</a>", 300)), 450, "InvalidXml", "deep"},

		"another kind":      {s.Container("Title").String(), 450, "XmlSchemaValidation", "item/0.10"},
		"another namespace": {change("item/0.10", "item/0.7"), 450, "XmlSchemaValidation", "item/0.7"},
		"unknown element":   {change(context, context+"<prop:colour/>"), 450, "XmlSchemaValidation", "colour"},
		"unknown attribute": {change(`name="escidoc"`, `name="escidoc" lang="en"`), 450, "XmlSchemaValidation", "lang"},
		"repeated element":  {change(visibility, visibility+visibility), 450, "XmlSchemaValidation", "more than once"},
		"missing element":   {change(visibility, ""), 450, "XmlSchemaValidation", "visibility"},
		"wrong order":       {change(context, "<prop:pid>p</prop:pid>"+context), 450, "XmlSchemaValidation", "must come before"},
		"stray text":        {change(context, context+"text"), 450, "XmlSchemaValidation", "text"},
		"two roots":         {change("</record>", "</record><second/>"), 450, "XmlSchemaValidation", "only one"},
		"nameless record":   {change(` name="escidoc"`, ""), 450, "XmlSchemaValidation", "name"},
		"bad record name":   {change(`name="escidoc"`, `name="a/b"`), 450, "XmlSchemaValidation", "a/b"},
		"unknown storage":   {change("internal-managed", "tape"), 450, "XmlSchemaValidation", "tape"},

		"no context":          {change(context, ""), 451, "MissingElementValue", "context"},
		"context, no link":    {change(context, "<srel:context/>"), 451, "MissingAttributeValue", "href"},
		"unknown context":     {change("/ir/context/"+s.Context, "/ir/context/x:none"), 404, "ContextNotFound", "x:none"},
		"item for a context":  {change("/ir/context/", "/ir/item/"), 404, "ContextNotFound", "/ir/item/"},
		"unknown model":       {change("/content-model/"+s.Model, "/content-model/x:none"), 404, "ContentModelNotFound", "x:none"},
		"no main record":      {change(`name="escidoc"`, `name="other"`), 451, "MissingMdRecord", "escidoc"},
		"no content":          {change("eHl6", ""), 451, "MissingContent", ""},
		"bad base64":          {change("eHl6", "e!l6"), 409, "InvalidContent", "base64"},
		"inline and a link":   {change("storage=", `xlink:href="`+s.Serve("f", "f")+`" storage=`), 409, "InvalidContent", "both"},
		"relative link":       {linking("files/a.pdf"), 409, "InvalidContent", "absolute"},
		"link to no content":  {linking("/ir/item/x:1"), 404, "FileNotFound", "no content"},
		"URL that is missing": {linking(s.Serve("there", "") + "-not"), 404, "FileNotFound", "there-not"},
	} {
		t.Run(name, func(t *testing.T) {
			s.Admin.For(t).Put("/ir/item", c.body).Fails(c.status, c.exception).Contains(c.reason)
		})
	}
	equal(t, s.Admin.Get("/ir/items").OK().Text("numberOfRecords"), "0")
}

func TestForbiddenURL(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t, hatbandtest.Setting("fetch-allow"))
	files := hatbandtest.NewFileServer(t)
	for _, storage := range []string{"internal-managed", "external-managed"} {
		s.Admin.Put("/ir/item", s.Item("Title", file{Href: files.Add("a", "a"), Storage: storage})).Fails(409, "InvalidContent").Contains("fetch-allow")
	}
	equal(t, files.Hits(), 0)
}

func TestEncodingsGiveTheSameItem(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	const title = "Größe à côté"
	declared := func(name string) string { return `<?xml version="1.0" encoding="` + name + `"?>` }
	for name, c := range map[string]struct {
		encoding            encoding.Encoding
		prolog, contentType string
	}{
		"byte-order mark":   {unicode.UTF8BOM, "", "text/xml"},
		"UTF-16LE":          {unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), declared("UTF-16"), "text/xml"},
		"UTF-16BE":          {unicode.UTF16(unicode.BigEndian, unicode.UseBOM), "", "application/xml"},
		"Latin-1":           {charmap.ISO8859_1, declared("ISO-8859-1"), "text/xml"},
		"Latin-1 by header": {charmap.ISO8859_1, "", "text/xml; charset=ISO-8859-1"},
	} {
		t.Run(name, func(t *testing.T) {
			body, err := c.encoding.NewEncoder().String(c.prolog + s.Item(title).String())
			equal(t, err, nil)
			admin := s.Admin.For(t)
			item := admin.With("Content-Type", c.contentType).Put("/ir/item", body).OK()
			equal(t, item.XML().Attr(hatbandtest.XLink, "title"), title)
			equal(t, admin.Get(item.Href()+"/md-records/md-record/escidoc/content").String(), hatbandtest.TitleRecord(title))
		})
	}
}

func TestRecordsComeBackAsSent(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	const sent = "<!-- before --><r z='1'  a=\"&#9;\" xmlns='urn:r'>\n\t<![CDATA[<&>]]> &#x1F600;<e></e><?pi data?>\n</r>"
	title := strings.Repeat("<long> & ", 40) + "end"
	request := s.Item(title)
	request.Records = []hatbandtest.Record{{Name: "exact", XML: sent}, {Name: "RELS-EXT", XML: "<prop:inherits/>"}}
	item := s.Admin.Put("/ir/item", request).OK().Href()
	s.Restart()

	retrieved := s.Admin.Get(item).OK().Contains(sent)
	equal(t, retrieved.XML().Attr(hatbandtest.XLink, "title"), title)
	equal(t, s.Admin.Get(item+"/md-records/md-record/exact/content").String(), sent)
	equal(t, s.Admin.Get(item+"/md-records/md-record/RELS-EXT/content").XML().Space, "http://escidoc.de/core/01/properties/")
	equal(t, versionOf(s.Admin.Put(item, retrieved)), "1")
}

// localized points an example's links at what the test has made.
func localized(t *testing.T, s *hatbandtest.Server, name, item, container string) string {
	doc, err := xmlin.Normalize(testkit.ReadCorpus(t, "data/escidoc/examples/"+name))
	if err != nil {
		t.Fatal(err)
	}
	for pattern, with := range map[string]string{
		`(href="/ir/context/)[^"]*`:                             s.Context,
		`(href="/\w+/content-model/)[^"/]*`:                     s.Model,
		`(href="/oum/organizational-unit/)[^"]*`:                s.Unit,
		`(href=")(/ir/item/[^"/]*|##ITEM_?HREF1?##)"`:           item + `"`,
		`(href=")(/ir/container/)?##(CONTAINERID|ITEM_HREF2)##`: container,
		`(href=")https?://[^"]*\.xsd`:                           s.Serve("a.xsd", recordSchema),
		`(href=")https?://localhost[^"]*\.xsl`:                  s.Serve("a.xsl", stylesheet),
		`(href=")https?://[^"]*\.(jpg|xml)`:                     s.Serve("a.xml", "<file/>"),
		`(<prop:name>)`:                                         s.Namespace,
	} {
		doc = regexp.MustCompile(pattern).ReplaceAll(doc, []byte("${1}"+with))
	}
	for _, link := range regexp.MustCompile(`:href="(\w+://[^"]*)`).FindAllSubmatch(doc, -1) {
		if !strings.HasPrefix(string(link[1]), strings.TrimSuffix(s.Serve("a", ""), "a")) {
			t.Fatalf("%s still links to %s", name, link[1])
		}
	}
	return string(doc)
}

func TestExampleRequests(t *testing.T) {
	t.Parallel()
	root := testkit.CorpusPath(t, "data/escidoc/examples")
	s := hatbandtest.Start(t)
	item, container := s.Admin.Put("/ir/item", s.Item("Target")).OK().Href(), s.Admin.Put("/ir/container", s.Container("Target")).OK().Href()
	s.Admin.Publish(item)
	open := s.Admin.Put("/ir/item", s.Item("Open")).OK().Href()

	for _, c := range []struct{ pattern, path, schema string }{
		{"core-1.4/minimal/item-*", "/ir/item", itemXSD},
		{"core-1.4/om/item/*198_for_create*", "/ir/item", itemXSD},
		{"ijc/rest/om/item/0.10/item_one_*", "/ir/item", itemXSD},
		{"core-1.4/om/item/component_*", open + "/components/component", componentsXSD},
		{"core-1.4/minimal/container-*", "/ir/container", containerXSD},
		{"core-1.4/om/container/*", "/ir/container", containerXSD},
		{"core-1.4/minimal/context-*", "/ir/context", contextXSD},
		{"core-1.4/om/context/*", "/ir/context", contextXSD},
		{"core-1.4/*/content-model-*-for-create.xml", "/cmm/content-model", modelXSD},
	} {
		paths, _ := filepath.Glob(filepath.Join(root, c.pattern))
		if len(paths) == 0 {
			t.Fatalf("no example matches %s", c.pattern)
		}
		for _, path := range paths {
			t.Run(filepath.Base(path), func(t *testing.T) {
				admin := s.Admin.For(t)
				created := valid(t, c.schema, admin.Put(c.path, localized(t, s, strings.TrimPrefix(path, root), item, container)))
				equal(t, admin.Put(created.Href(), created).OK().String(), created.String())
			})
		}
	}
	twice := localized(t, s, "core-1.4/om/item/escidoc_item_2_escidoc_md_records_for_create.xml", item, container)
	s.Admin.Put("/ir/item", twice).Fails(409, "InvalidContent")
}
