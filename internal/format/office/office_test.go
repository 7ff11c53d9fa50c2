package office

import (
	"archive/zip"
	"bytes"
	"io"
	"math/rand/v2"
	"strings"
	"testing"
)

func read(part, markup string, limit int) (string, error) {
	var file bytes.Buffer
	packer := zip.NewWriter(&file)
	entry, _ := packer.Create(part)
	_, _ = io.WriteString(entry, markup)
	_ = packer.Close()
	text, err := Text(bytes.NewReader(file.Bytes()), int64(file.Len()), limit)
	return strings.TrimSpace(string(text)), err
}

var samples = []struct{ part, markup, want string }{
	{"word/document.xml", `<d><p><r><t>Arc</t></r><r><t>tic</t><tab/><t>tern</t><instrText>PAGE</instrText></r></p><p><del><delText>gone</delText></del><t>flies</t></p></d>`, "Arctic tern flies"},
	{"word/document.xml", "\xff\xfe<\x00t\x00>\x00\xe4\x00<\x00/\x00t\x00>\x00", "ä"},
	{"word/comments.xml", `<t>aside</t>`, ""},
	{"ppt/slides/slide12.xml", `<s><Choice><p><t>One</t><br/><t>two</t></p></Choice><Fallback><p><t>One</t></p></Fallback></s>`, "One two"},
	{"xl/sharedStrings.xml", `<sst><si><t>a &amp; b</t></si><si><t>c</t></si></sst>`, "a & b c"},
	{"xl/worksheets/sheet1.xml", `<w><c><v>0</v></c><c><is><t>inline</t></is></c></w>`, "inline"},
	{"content.xml", `<d><tracked-changes><p>gone</p></tracked-changes><h>Te<span>rn</span></h><p>a<s/>b<note><p>c</p></note></p></d>`, "Tern a b c"},
}

func TestTexts(t *testing.T) {
	for _, s := range samples {
		if got, err := read(s.part, s.markup, 100); got != s.want || err != nil {
			t.Errorf("%s gives %q (%v), want %q", s.markup, got, err, s.want)
		}
	}
}

func TestLimitAndFailures(t *testing.T) {
	if got, err := read("content.xml", "<d>"+strings.Repeat("<p>a</p>", 1000), 6); got != "a a a" || err != nil {
		t.Errorf("got %q (%v)", got, err)
	}
	if _, err := read("content.xml", "<d><p>", 100); err == nil || !strings.Contains(err.Error(), "content.xml") {
		t.Errorf("a part that breaks off gives %v", err)
	}
	if _, err := Text(strings.NewReader("PK"), 2, 100); err == nil {
		t.Error("a file that is no ZIP was read")
	}
}

func TestRunsDoNotBreakWords(t *testing.T) {
	const want = "größer als 简体"
	random := rand.New(rand.NewPCG(1, 2))
	for range 100 {
		var runs strings.Builder
		for _, r := range want {
			runs.WriteString(string(r) + strings.Repeat("</t></r><r><rPr/><t>", random.IntN(3)))
		}
		if got, err := read("word/document.xml", "<p><r><t>"+runs.String()+"</t></r></p>", 100); got != want || err != nil {
			t.Fatalf("%s gives %q (%v)", &runs, got, err)
		}
	}
}

func FuzzText(f *testing.F) {
	for _, s := range samples {
		f.Add(s.markup)
	}
	f.Fuzz(func(t *testing.T, markup string) {
		for _, part := range []string{"content.xml", "word/document.xml"} {
			if got, err := read(part, markup, 100); err != nil && got != "" {
				t.Errorf("got both %q and %v", got, err)
			}
		}
	})
}
