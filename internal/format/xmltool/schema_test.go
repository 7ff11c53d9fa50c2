package xmltool

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"hatband/internal/format/xmlin"
)

func xsd(attrs, body string) []byte {
	return fmt.Appendf(nil, `<xs:schema xmlns:xs=%q %s>%s</xs:schema>`, schemaNamespace, attrs, body)
}

func wantError(t *testing.T, err, kind error, text string) {
	t.Helper()
	if !errors.Is(err, kind) || !strings.Contains(err.Error(), text) {
		t.Errorf("got %v; want %v with %q", err, kind, text)
	}
}

func localFile(t *testing.T, content []byte) string {
	path := filepath.Join(t.TempDir(), "local.xml")
	if err := os.WriteFile(path, content, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

var numbers = xsd("", `<xs:import namespace="`+xmlin.XMLNamespace+`" schemaLocation="elsewhere.xsd"/>
<xs:element name="ü"><xs:complexType>
  <xs:sequence><xs:element name="n" type="xs:int" maxOccurs="unbounded"/></xs:sequence>
  <xs:attributeGroup ref="xml:specialAttrs"/>
</xs:complexType></xs:element>`)

func TestValidate(t *testing.T) {
	for doc, lines := range map[string][]int{
		`<ü xml:lang="de-CH" xml:space="preserve"><n>1</n></ü>`:                        nil,
		"<?xml version='1.0' encoding='ISO-8859-1'?><\xfc xml:lang=''><n>1</n></\xfc>": nil,
		`<ü xml:lang="not one"><n>1</n></ü>`:                                           {1},
		`<other/>`:                                                                     {1},
		"<?xml version='1.0'?>\n<!DOCTYPE ü [\n]>\n<!-- -->\n<ü>\n<n>a\nb</n>\n<n>1</n><n/></ü>": {6, 8},
	} {
		found, err := Validate(t.Context(), numbers, nil, []byte(doc))
		if err != nil || len(found) != len(lines) {
			t.Fatalf("%q: %v, %v", doc, found, err)
		}
		for i, p := range found {
			if p.Line != lines[i] || !strings.HasPrefix(p.Message, "Element '") || strings.Contains(p.Message, documentFile) {
				t.Errorf("%q: %+v", doc, p)
			}
		}
	}
	found, err := Validate(t.Context(), numbers, nil, []byte("<ü>"+strings.Repeat("<n/>", 5000)+"</ü>"))
	if err != nil || len(found) != maxProblems {
		t.Errorf("%d problems, %v", len(found), err)
	}
	_, err = Validate(t.Context(), numbers, nil, []byte("<ü>"))
	wantError(t, err, xmlin.ErrMalformed, "document")
}

func TestCheckSchema(t *testing.T) {
	local := localFile(t, xsd("", `<xs:element name="a"/>`))
	for _, tc := range []struct {
		schema []byte
		kind   error
		text   string
	}{
		{[]byte("<html/>"), ErrInvalid, "html"},
		{xsd("", `<xs:element name="a" type="absent"/>`), ErrInvalid, "absent"},
		{xsd("", `<xs:include schemaLocation="`+local+`"/>`), ErrRefused, "xs:include"},
		{xsd("", `<xs:redefine schemaLocation="file://`+local+`"/>`), ErrRefused, "xs:redefine"},
		{xsd("", `<xs:import namespace="urn:a" schemaLocation="../a.xsd"/>`), ErrRefused, `"../a.xsd"`},
		{xsd(`xml:base="`+local+`"`, `<xs:include schemaLocation=""/>`), ErrRefused, "local file"},
		{append([]byte(`<!DOCTYPE s [<!ENTITY e SYSTEM "`+local+`">]>`), xsd("", "&e;")...), ErrInvalid, "external"},
	} {
		wantError(t, CheckSchema(t.Context(), tc.schema, nil), tc.kind, tc.text)
	}
	if err := CheckSchema(t.Context(), numbers, nil); err != nil {
		t.Error(err)
	}
}

func TestOnlyGivenSchemasCount(t *testing.T) {
	local := localFile(t, xsd(`targetNamespace="urn:b"`, `<xs:element name="b"/>`))
	schema := xsd("", `<xs:import namespace="`+local+`"/>
		<xs:element name="a"><xs:complexType><xs:sequence><xs:any/></xs:sequence></xs:complexType></xs:element>`)
	doc := `<a xmlns:i="` + schemaNamespace + `-instance" i:schemaLocation="urn:b ` + local + `"><b xmlns="urn:b"/></a>`
	if found, err := Validate(t.Context(), schema, nil, []byte(doc)); len(found) != 1 || err != nil {
		t.Errorf("got %v, %v", found, err)
	}
}

// The getters in these tests are functions; nothing is fetched.
func TestBundle(t *testing.T) {
	main := xsd(`xmlns:t="urn:t" xml:base="v1/" targetNamespace="urn:main"`, `<!-- <xs:include/> -->
		<xs:import namespace="urn:t"
		  schemaLocation="types.xsd"><xs:annotation/></xs:import>
		<xs:element name="a" type="t:small"/>`)
	site := map[string][]byte{
		"https://u:secret@x.invalid/v1/types.xsd": xsd(`targetNamespace="urn:t" xmlns="urn:t"`, `<xs:import namespace="urn:main" schemaLocation="../main.xsd"/>
			<xs:redefine schemaLocation="/base.xsd"><xs:simpleType name="small">
			<xs:restriction base="small"><xs:maxInclusive value="9"/></xs:restriction></xs:simpleType></xs:redefine>`),
		"https://u:secret@x.invalid/base.xsd": append([]byte("<?xml version='1.0' encoding='ISO-8859-1'?>"),
			xsd("", "<!-- \xfc --><xs:simpleType name='small'><xs:restriction base='xs:int'/></xs:simpleType>")...),
	}
	getOnce := func(_ context.Context, url string) ([]byte, error) {
		defer delete(site, url)
		if site[url] == nil {
			return nil, fs.ErrNotExist
		}
		return site[url], nil
	}
	const location = "https://u:secret@x.invalid/main.xsd"
	imports, err := Bundle(t.Context(), main, location, getOnce)
	if err != nil || strings.Contains(string(imports), "secret") {
		t.Fatalf("got %s, %v", imports, err)
	}
	for value, want := range map[string]int{"9": 0, "10": 1} {
		if found, err := Validate(t.Context(), main, imports, []byte(`<a xmlns="urn:main">`+value+`</a>`)); len(found) != want || err != nil {
			t.Errorf("%s: %v, %v", value, found, err)
		}
	}

	_, err = Bundle(t.Context(), main, location, getOnce)
	wantError(t, err, fs.ErrNotExist, "https://x.invalid/v1/types.xsd")
	_, err = schemaFiles(xsd("", `<xs:include schemaLocation="/other.xsd"/>`), imports)
	wantError(t, err, ErrRefused, "https://x.invalid/other.xsd")
	if imports, err := Bundle(t.Context(), numbers, "", getOnce); imports != nil || err != nil {
		t.Errorf("without imports: %s, %v", imports, err)
	}
}

func TestBundleIsBounded(t *testing.T) {
	endless := `<xs:include schemaLocation="deeper/a.xsd"/>`
	for _, tc := range []struct {
		body string
		kind error
		text string
	}{
		{endless, ErrLimit, "100"},
		{strings.Repeat(" ", maxImportBytes/2) + endless, ErrLimit, "MiB"},
		{`<xs:include schemaLocation="file:///a.xsd"/>`, ErrRefused, "local file"},
	} {
		_, err := Bundle(t.Context(), xsd("", endless), "http://x.invalid/", func(context.Context, string) ([]byte, error) {
			return xsd("", tc.body), nil
		})
		wantError(t, err, tc.kind, tc.text)
	}
}

func FuzzOnlyOwnFilesAreNamed(f *testing.F) {
	f.Add(`<xs:annotation><a/></xs:annotation><xs:include xml:base="b/" schemaLocation='a'></xs:include>`)
	f.Add(`<![CDATA[<a>]]><?a <b>?><xs:import namespace="a>" schemaLocation="a"/>`)
	f.Fuzz(func(t *testing.T, body string) {
		set, err := link(xsd("", body), "http://x.invalid/", func(*url.URL) ([]byte, error) { return xsd("", ""), nil })
		if err != nil {
			return
		}
		root, err := xmlin.ParseBytes(set.files[schemaFile])
		if err != nil {
			t.Fatal(err)
		}
		for _, e := range append(root.All(schemaNamespace, "include"), root.All(schemaNamespace, "import")...) {
			if file, ok := e.LookupAttr("", "schemaLocation"); ok && (set.files[file] == nil || e.Attr(xmlin.XMLNamespace, "base") != "") {
				t.Errorf("left %s", e.Standalone())
			}
		}
	})
}
