package loader_test

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"hatband/internal/command/loader"
	"hatband/internal/testkit"
	"hatband/internal/testkit/hatbandtest"
)

func TestLoadsAFolderOnce(t *testing.T) {
	s := newSite(t)
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(sip("ONB_+Z1 a/b", "Süd 1.txt"))
	latin, _ := charmap.ISO8859_1.NewEncoder().String(`<?xml version="1.0" encoding="ISO-8859-1"?>` + sip("latin", "../wide/S%C3%BCd%201.txt"))
	for path, content := range map[string]string{
		"wide/METS.XML": wide, "wide/Süd 1.txt": "south", "caf\xe9/a.mets": latin,
		"many/mets.xml": sip("many", "file://./data/a", `data\100%.txt`, "data/empty", "file://"+s.Dir+"/many/data/a",
			s.Serve("remote", "remote"), "data/broken.xml", "data/old-mets.xml"),
		"many/data/a": "a", "many/data/100%.txt": "b", "many/data/empty": "",
		"many/data/broken.xml": "not XML", "many/data/old-mets.xml": sip("old", "gone"),
		"twin1/mets.xml": sip("", "page"), "twin1/page": "one", "twin2/mets.xml": sip("", "page"), "twin2/page": "two",
		"notes.xml": "<notes/>", "._mets.xml": "\x00\x05", "wide/METS.XML.bak": wide,
	} {
		s.write(path, content)
	}
	all := func(status string) map[string]string {
		return map[string]string{"wide/METS.XML": status, "caf\xe9/a.mets": status, "many/mets.xml": status, "twin1/mets.xml": status, "twin2/mets.xml": status}
	}
	var last loader.Progress
	s.Progress = func(_ loader.Result, p loader.Progress) { last = p }
	results := s.load(all("ingested"))
	s.holds("many", "a", "b", "", "a", "remote", "not XML", sip("old", "gone"))
	s.holds(results["twin1/mets.xml"].ID, "one")
	s.holds(results["twin2/mets.xml"].ID, "two")
	for _, id := range []string{"ONB_+Z1 a/b", "latin"} {
		s.holds(id, "south")
		if name := s.file(id, 0).Header.Get("Content-Disposition"); !strings.Contains(name, "S%C3%BCd%201.txt") {
			t.Errorf("the file of %s is served as %q", id, name)
		}
	}
	s.Admin.Get("/scape/entity/latin?useReferences=no").OK().Contains("Grüße")
	if r := results["wide/METS.XML"]; r.Files != 1 || r.Bytes != 5 || last != (loader.Progress{Done: 5, Total: 5}) {
		t.Errorf("the result is %+v, and the progress %+v", r, last)
	}
	s.load(all("present"))
	s.counts(10, 5)
}

func TestEachFailureHasItsCause(t *testing.T) {
	s := newSite(t)
	secret := filepath.Join(t.TempDir(), "secret.xml")
	s.check(os.WriteFile(secret, []byte(sip("secret")), 0o600))
	outside, _ := filepath.Rel(s.Dir, secret)
	s.check(os.Symlink(secret, filepath.Join(s.Dir, "link")))
	s.check(os.Symlink(outside, filepath.Join(s.Dir, "linked.xml")))
	s.Admin.Post("/scape/entity", sip("taken")).OK()
	want := map[string]string{"linked.xml": "failed: escapes"}
	for path, c := range map[string][2]string{
		"good.xml":      {sip("good"), "ingested"},
		"record.xml":    {strings.Replace(sip("record"), "<fileSec>", `<dmdSec><mdRef xlink:href="page"/></dmdSec><fileSec>`, 1), "ingested: mdRef names them: page"},
		"same-id.xml":   {sip("good"), "failed: good.xml has the same OBJID"},
		"taken.xml":     {sip("taken", "page"), "failed: already has an entity"},
		"cut.xml":       {sip("cut")[:200], "failed: malformed XML"},
		"empty.xml":     {"", "failed: empty"},
		"namespace.xml": {"<mets/>", "failed: line 1: the root element"},
		"size.xml":      {strings.Replace(sip("size", "page"), "<file ", "<file SIZE='many' ", 1), "failed: line 2: SIZE"},
		"checksum.xml":  {strings.Replace(sip("sum", "page"), "<file ", "<file CHECKSUMTYPE='MD5' CHECKSUM='"+strings.Repeat("0", 32)+"' ", 1), "failed: answered 415"},
		"missing.xml":   {sip("missing", "page", "lost"), `failed: line 3: the file "lost"`},
		"parent.xml":    {sip("parent", outside), "failed: outside the folder"},
		"symlink.xml":   {sip("symlink", "link"), "failed: escapes"},
		"folder.xml":    {sip("folder", "."), "failed: not a plain file"},
		"absolute.xml":  {sip("absolute", "file://"+secret), "failed: the server answered"},
	} {
		s.write(path, c[0])
		want[path] = c[1]
	}
	s.write("page", "page")
	s.Parallel = 1
	s.load(want)
	s.counts(1, 2)
}

func TestDocumentWithFilesOfItsOwnIsASIP(t *testing.T) {
	s := newSite(t)
	s.write("METS.xml", sip("package", "rep/METS.xml"))
	s.write("rep/METS.xml", sip("rep", "page"))
	s.write("rep/page", "page")
	s.load(map[string]string{"METS.xml": "ingested", "rep/METS.xml": "ingested"})
	s.holds("rep", "page")
}

func TestReferencedStorage(t *testing.T) {
	s := newSite(t, hatbandtest.Setting("scape-storage", "referenced"))
	s.write("page", "page")
	s.write("a.xml", sip("a", "page"))
	s.load(map[string]string{"a.xml": "ingested"})
	s.holds("a", "page")

	s.write("b.xml", sip("b", "page", "elsewhere/page"))
	s.NoUpload = true
	s.load(map[string]string{"a.xml": "present", "b.xml": "ingested"})
	s.file("b", 1).Fails(http.StatusFound, "")
	s.counts(1, 2)

	// Its file was never uploaded, so it must not count as present.
	s.write("elsewhere/page", "page")
	s.NoUpload = false
	s.load(map[string]string{"a.xml": "present", "b.xml": "failed: made from another document"})
}

func TestRealDocuments(t *testing.T) {
	s := newSite(t, hatbandtest.Setting("scape-storage", "referenced"))
	s.Dir, s.NoUpload = testkit.CorpusPath(t, "data/scape/mets"), true
	names, err := os.ReadDir(s.Dir)
	s.check(err)
	for _, status := range []string{"ingested", "present"} {
		want := map[string]string{}
		for _, name := range names {
			want[name.Name()] = status
		}
		s.load(want)
	}
}

func TestRunThatCannotStart(t *testing.T) {
	s := newSite(t)
	refused := func(o loader.Options, want string) {
		t.Helper()
		if results, err := loader.Run(t.Context(), o); err == nil || !strings.Contains(err.Error(), want) || results != nil {
			t.Errorf("got %v, %v; want an error with %q", results, err, want)
		}
	}
	refused(s.Options, "holds no METS")
	s.write("a.xml", sip("a"))
	o := s.Options
	o.Password = "wrong"
	refused(o, "refuses the login")
	s.counts(0, 0)
}

func TestDepositorResumesAfterUpdates(t *testing.T) {
	s := newSite(t)
	ada := s.Server.User("ada", "depositor")
	s.Options.User, s.Password = ada.Login, ada.Password
	s.write("a.xml", sip("a", "page"))
	s.write("page", "page")
	s.load(map[string]string{"a.xml": "ingested"})
	ada.Put("/scape/entity/a", sip("a")).OK()
	s.load(map[string]string{"a.xml": "present"})
	s.write("a.xml", strings.Replace(sip("a", "page"), "Grüße", "Gruß", 1))
	s.load(map[string]string{"a.xml": "failed: made from another document"})
	s.counts(1, 1)
}
