package loader_test

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"
)

func TestAFileIsFoundUnderAnotherSpelling(t *testing.T) {
	s := newSite(t)
	found := [][2]string{
		{"Data/Scan1.TXT", "data/scan1.txt"}, {`DATA\B%C3%9Ccher.txt`, "data/bücher.txt"}, {"./data/../data/Σ.txt", "data/ς.txt"},
		{"caf\u00e9.txt", "cafe\u0301.txt"}, {"the%CC%81.txt", "th\u00e9.txt"}, {"gr%FC%DFe.txt", "grüße.txt"}, {"öl.txt", "\xf6l.txt"},
		{"a+b.txt", "a b.txt"}, {"16+%2B+14.txt", "16 + 14.txt"}, {"100%%20wool.txt", "100% wool.txt"}, {"c%2520d.txt", "c d.txt"},
		{"e f.txt", "e%20f.txt"}, {"file://" + s.Dir + "/found/G.txt", "g.txt"}, {"exact+name", "exact+name"},
	}
	var locations, contents []string
	for i, f := range found {
		locations, contents = append(locations, f[0]), append(contents, fmt.Sprint("file ", i))
		s.write("found/"+f[1], contents[i])
	}
	s.write("found/exact name", "not this one")
	s.write("found/mets.xml", sip("found", locations...))
	want := map[string]string{"found/mets.xml": `ingested: another spelling: 13, such as "found/data/scan1.txt" for "Data/Scan1.TXT"`}

	for _, path := range []string{"refused/a/page", "refused/A/page", "refused/masse", "other/secret"} {
		s.write(path, "text")
	}
	s.check(os.Symlink("../other", filepath.Join(s.Dir, "refused/link")))
	for id, c := range map[string][2]string{
		"two":     {"a/Page", `several have it in another spelling: ["refused/A/page" "refused/a/page"]`},
		"word":    {"maße", "no such file"},
		"sibling": {"../Other/secret", "no such file"},
		"escaped": {"%252E%252E/other/secret", "no such file"},
		"link":    {"Link/secret", "no such file"},
	} {
		s.write("refused/"+id+".xml", sip(id, c[0]))
		want["refused/"+id+".xml"] = "failed: " + c[1]
	}
	s.load(want)
	s.holds("found", contents...)
}
