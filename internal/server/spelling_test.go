package server_test

import (
	"net/http"
	"os"
	"path/filepath"
	"reflect"
	"strconv"
	"strings"
	"testing"

	"github.com/spf13/pflag"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"hatband/adapter/mapping"
	"hatband/internal/config"
	"hatband/internal/testkit/hatbandtest"
)

// A spelling is a way in which editors save text.
type spelling struct {
	name     string
	encoding encoding.Encoding
	lineEnd  string
}

// The first is what the others are compared with.
var spellings = []spelling{
	{"UTF-8", unicode.UTF8, "\n"},
	{"UTF-8", unicode.UTF8BOM, "\r\n"},
	{"UTF-16", unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "\r\n"},
	{"UTF-16", unicode.UTF16(unicode.BigEndian, unicode.UseBOM), "\n"},
	{"windows-1252", charmap.Windows1252, "\r"},
}

const accented = "Größe à 5 €"

// readsAlike gives read a text in each spelling, and returns what they all came to.
func readsAlike[T any](t *testing.T, text string, read func(saved string) T) (want T) {
	t.Helper()
	for i, s := range spellings {
		// Each is a document of its own, so that what an earlier one stored cannot pass for it.
		doc := strings.ReplaceAll(text, "{n}", strconv.Itoa(i))
		if strings.HasPrefix(doc, "<") {
			doc = `<?xml version="1.0" encoding="` + s.name + "\"?>\n" + doc
		}
		saved, err := s.encoding.NewEncoder().String(strings.ReplaceAll(doc, "\n", s.lineEnd))
		if err != nil {
			t.Fatal(err)
		}
		if got := read(saved); i == 0 {
			want = got
		} else if !reflect.DeepEqual(got, want) {
			t.Errorf("%s with %q:\ngot  %+v\nwant %+v", s.name, s.lineEnd, got, want)
		}
	}
	return want
}

func TestDocumentsReadAlikeInEverySpelling(t *testing.T) {
	t.Parallel()
	s := hatbandtest.Start(t)
	const record = `<dc:dublin-core xmlns:dc="http://purl.org/dc/elements/1.1/">` + "\n<dc:title>" + accented + "\nand more</dc:title>\n</dc:dublin-core>"

	item := s.Item("Title")
	item.Records = []hatbandtest.Record{{Name: "note", XML: record}}
	ofItem := readsAlike(t, item.String(), func(saved string) string {
		return s.Admin.Get(s.Admin.Put("/ir/item", saved).OK().Href() + "/md-records/md-record/note/content").OK().String()
	})

	mets := `<m:mets xmlns:m="http://www.loc.gov/METS/" OBJID="e{n}">` + "\n" + `<m:dmdSec ID="D"><m:mdWrap><m:xmlData>` + record +
		"</m:xmlData></m:mdWrap></m:dmdSec>\n<m:structMap><m:div/></m:structMap></m:mets>"
	ofMETS := readsAlike(t, mets, func(saved string) string {
		id := s.Admin.Post("/scape/entity", saved).Fails(http.StatusCreated, "").String()
		return s.Admin.Get("/scape/metadata/" + id + "/DESCRIPTIVE").OK().Text("title")
	})

	n := 0
	profile := `<metadata_application_profile name="p{n}" schema="DC">` + "\n" + `<fields><field name="title" path="dc:title"` +
		"\nlabel=\"" + accented + "\nand more\"/></fields>\n</metadata_application_profile>"
	ofProfile := readsAlike(t, profile, func(saved string) string {
		path := "/trident/maps/p" + strconv.Itoa(n)
		n++
		s.Admin.Put(path, saved).OK()
		return s.Admin.Get(path).OK().Find("fields/field").Attr("", "label")
	})

	n = 0
	ofRules := readsAlike(t, "# "+accented+"\ncomponents:\n  - category: "+accented+"\n    max: 1{n}\n", func(saved string) string {
		path := "/cmm/content-model/" + s.Model + "/rules"
		s.Admin.Put(path, saved).OK()
		limit := "1" + strconv.Itoa(n)
		n++
		return strings.Replace(s.Admin.Get(path).OK().Contains(limit).String(), limit, "", 1)
	})

	for _, got := range []string{ofItem, ofMETS, ofProfile, ofRules} {
		if !strings.Contains(got, accented) {
			t.Errorf("%q is not in %q", accented, got)
		}
	}
}

func TestFilesReadAlikeInEverySpelling(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	save := func(name, text string) string {
		path := filepath.Join(dir, name)
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		return path
	}
	configured := func(text string) *config.Config {
		path := save("hatband.yaml", text)
		c, err := config.Load(pflag.NewFlagSet("", pflag.ContinueOnError), func(name string) string {
			return map[string]string{"HATBAND_CONFIG": path}[name]
		})
		if err != nil {
			t.Fatal(err)
		}
		return c
	}
	settings := readsAlike(t, "fedora-user: "+accented+"\nfetch-allow:\n  - 10.0.0.0/8\nmax-xml-size: 2MiB\n", configured)
	secret := readsAlike(t, accented+"\n", func(saved string) string {
		return string(configured("fedora-password-file: " + save("secret", saved)).FedoraPassword)
	})
	mappings := readsAlike(t, "mappings:\n  - model: \"a:*\"\n    datastreams:\n      - id: OBJ\n        category: "+accented+"\n", func(saved string) mapping.Set {
		set, err := mapping.Load(save("mappings.yaml", saved))
		if err != nil {
			t.Fatal(err)
		}
		return set
	})
	category := mappings.For(mapping.Class{Namespace: "a", Models: []string{"a:1"}}).Datastream("OBJ", "image/tiff", "").Category
	if settings.FedoraUser != accented || secret != accented || category != accented {
		t.Errorf("got %q, %q and %q", settings.FedoraUser, secret, category)
	}
}
