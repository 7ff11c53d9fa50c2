package ocr_test

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"hatband/internal/format/ocr"
	"hatband/internal/format/xmlout"
)

func TestMain(m *testing.M) {
	_ = flag.Set("rapid.seed", "1")
	os.Exit(m.Run())
}

func read(r io.Reader) (pages []ocr.Page, err error) {
	err = ocr.Read(r, true, func(p ocr.Page) bool {
		pages = append(pages, p)
		return true
	})
	return pages, err
}

// texts has a bar between the pages.
func texts(t testing.TB, file string) string {
	t.Helper()
	pages, err := read(strings.NewReader(file))
	if err != nil {
		t.Fatal(err)
	}
	var all []string
	for _, p := range pages {
		all = append(all, p.Text())
	}
	return strings.Join(all, "|")
}

const (
	tesseract = `<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE html PUBLIC "-//W3C//DTD XHTML 1.0 Transitional//EN" "xhtml1-transitional.dtd">
<html xmlns="http://www.w3.org/1999/xhtml"><head><title/><meta name='ocr-system' content='tesseract'/></head><body>
<div class='ocr_page' title='image "a;b.tif"; bbox 0 0 1000 1400; ppageno 0'><p class='ocr_par'>
<span class='ocr_line' title="bbox 10 10 900 40"><span class='ocrx_word' title='bbox 10 10 90 40; x_wconf 91'><strong>Café</strong>s</span>
<span class='ocrx_word' title='bbox 100 10 120 40'>&amp;</span><span class='ocrx_word' title='bbox 130 10 200 40'>mil-</span></span>
<span class='ocr_line' title="bbox 10 50 900 80"><span class='ocrx_word' title='bbox 10 50 110 80'>liners</span></span></p></div></body></html>`
	alto = `<?xml version="1.0" encoding="UTF-8"?><!-- made by a scanner -->
<a:alto xmlns:a="http://www.loc.gov/standards/alto/ns-v2#"><a:Description><a:fileName>scan</a:fileName></a:Description>
<a:Layout><a:Page WIDTH="1000" HEIGHT="1400.0"><a:TextLine><a:String CONTENT="Cafés" HPOS="10" VPOS="10" WIDTH="80,0" HEIGHT="30"/><a:SP/>
<a:String CONTENT="&amp;" HPOS="100" VPOS="10" WIDTH="20" HEIGHT="30"/><a:String CONTENT="mil" HPOS="130" VPOS="10" WIDTH="70" HEIGHT="30"/><a:HYP CONTENT="-"/></a:TextLine>
<a:TextLine><a:String CONTENT="liners" HPOS="10" VPOS="50" WIDTH="100" HEIGHT="30"/></a:TextLine></a:Page></a:Layout></a:alto>`
)

func TestWordsHaveTheirPlaces(t *testing.T) {
	want := []ocr.Page{{Width: 1000, Height: 1400, Words: []ocr.Word{
		{Text: "Cafés", Box: ocr.Box{X: 10, Y: 10, Width: 80, Height: 30}},
		{Text: "&", Box: ocr.Box{X: 100, Y: 10, Width: 20, Height: 30}},
		{Text: "milliners", Box: ocr.Box{X: 130, Y: 10, Width: 70, Height: 30}, Rest: ocr.Box{X: 10, Y: 50, Width: 100, Height: 30}},
	}}}
	substituted := strings.Replace(alto, `"liners"`, `"lmers" SUBS_TYPE="HypPart2" SUBS_CONTENT="milliners"`, 1)
	for _, file := range []string{tesseract, alto, substituted} {
		if got, err := read(iotest.OneByteReader(strings.NewReader(file))); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%.60q gives %+v, %v", file, got, err)
		}
	}
}

func TestLineSharesItsBox(t *testing.T) {
	pages, err := read(strings.NewReader(`<div class=ocr_page><span class=ocr_line title="bbox 100 10 200 30">felt bowls</span>`))
	want := []ocr.Word{{Text: "felt", Box: ocr.Box{X: 100, Y: 10, Width: 40, Height: 20}}, {Text: "bowls", Box: ocr.Box{X: 150, Y: 10, Width: 50, Height: 20}}}
	if err != nil || len(pages) != 1 || !slices.Equal(pages[0].Words, want) {
		t.Errorf("got %+v, %v", pages, err)
	}
}

func TestTexts(t *testing.T) {
	for file, want := range map[string]string{
		"a hat-\r\nband\r\nAnglo-\nSaxon 1914-\n18 well-known -\nthen": "a hatband Anglo- Saxon 1914- 18 well-known - then",
		"one\f\fthree\f":        "one||three",
		"<< smudge <b of OCR":   "<< smudge <b of OCR",
		"stray\x00 con\x02trol": "stray control",
		"":                      "",
		`<html><span class=ocr_word title="bbox 1 1 5 5"><span class=xocr_word title="x_wconf 2">old</span></span>`:               "old",
		`<html><span class=ocrx_word><span class=ocrx_cinfo>a</span><span class=ocrx_cinfo>b</span></span>`:                       "ab",
		`<div class=ocr_page><p class=ocr_par>a<br>b</div><div class=ocr_page></div><div class=ocr_page><p class=ocr_par>c</div>`: "a b||c",
		`<html><head><title>A page</title></head><body>of the web</body></html>`:                                                  "",
		`<fits><identity format="TIFF">tiff</identity></fits>`:                                                                    "",
		`<?xml version="1.0"?><empty/>`:                "",
		"II*\x00\x08\x00\x00\x00\x01\x00\x03\x00words": "",
	} {
		if got := texts(t, file); got != want {
			t.Errorf("%q gives %q, want %q", file, got, want)
		}
	}
}

func TestAWordIsItsBestReading(t *testing.T) {
	for name, word := range map[string]string{
		"alternatives": `<span class=alternatives><ins class=alt>hat</ins><del class=alt>bat</del></span>`,
		"letters":      "\n <span class=ocrx_cinfo>h</span>\n <span class=ocrx_cinfo>a</span>\n <span class=ocrx_cinfo>t</span>\n",
		"choices":      "hat\n <span class=ocrx_cinfo id=lstm_choices_1_1_1>\n <span class=ocrx_cinfo id=choice_1_1_1>b</span></span>",
	} {
		if got := texts(t, "<html><span class=ocrx_word>"+word+"</span> <span class=ocrx_word>band</span>"); got != "hat band" {
			t.Errorf("with %s: got %q", name, got)
		}
	}
}

func TestPlainTextIsReadOnlyIfAsked(t *testing.T) {
	if err := ocr.Read(strings.NewReader("Make: Nikon"), false, func(p ocr.Page) bool { t.Errorf("got %v", p); return true }); err != nil {
		t.Error(err)
	}
}

func TestEncodings(t *testing.T) {
	// The first letter beyond ASCII comes after all that is sniffed.
	late := strings.Repeat(" ", 2*ocr.SniffLength) + "Cafés & mil-\nliners"
	for name, e := range map[string]encoding.Encoding{
		"UTF-8": unicode.UTF8BOM, "windows-1252": charmap.Windows1252,
		"UTF-16": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "utf-16": unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
	} {
		for _, file := range []string{late, tesseract, alto} {
			encoded, _ := e.NewEncoder().String(strings.Replace(file, "UTF-8", name, 1))
			if got := texts(t, encoded); got != "Cafés & milliners" {
				t.Errorf("%.50q in %s gives %q", file, name, got)
			}
		}
	}
	czech, _ := charmap.ISO8859_2.NewEncoder().String(`<html><meta charset="ISO-8859-2"><span class=ocr_line>čepice</span>`)
	if got := texts(t, czech) + texts(t, late); got != "čepiceCafés & milliners" {
		t.Errorf("got %q", got)
	}
}

func TestFailuresAreReported(t *testing.T) {
	if _, err := read(strings.NewReader(alto[:len(alto)-30])); err == nil {
		t.Error("half of an ALTO file passes for the whole")
	}
	cut := errors.New("cut")
	for _, file := range []string{"words", tesseract[:600], alto[:400]} {
		if _, err := read(io.MultiReader(strings.NewReader(file+strings.Repeat(" ", ocr.SniffLength)), iotest.ErrReader(cut))); !errors.Is(err, cut) {
			t.Errorf("%.20q gives %v", file, err)
		}
	}
}

func TestEachFormatGivesBackItsWords(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		pages := rapid.SliceOfN(rapid.SliceOfN(rapid.StringMatching(`[a-zé서][a-zß울<>&"']{0,6}`), 1, 5), 1, 3).Draw(t, "pages")
		plain, hocr, alto := "", "<html>", "<alto>"
		var want []string
		for _, words := range pages {
			want = append(want, strings.Join(words, " "))
			plain, hocr, alto = plain+strings.Join(words, "\n")+"\f", hocr+"<div class=ocr_page>", alto+"<Page>"
			for _, w := range words {
				hocr += fmt.Sprintf("<span class=ocrx_word>%s</span>", xmlout.Escape(w))
				alto += fmt.Sprintf(`<String CONTENT="%s"/>`, xmlout.Escape(w))
			}
			hocr, alto = hocr+"</div>", alto+"</Page>"
		}
		for _, file := range []string{plain, hocr, alto + "</alto>"} {
			got, err := read(strings.NewReader(file))
			if err != nil || !slices.EqualFunc(got, want, func(p ocr.Page, text string) bool { return p.Text() == text }) {
				t.Fatalf("%q gives %v, %v", file, got, err)
			}
		}
	})
}

func FuzzRead(f *testing.F) {
	for _, seed := range []string{tesseract, alto, "a-\nb\fc"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, file string) {
		pages, _ := read(strings.NewReader(file))
		for _, p := range pages {
			for _, w := range p.Words {
				if w.Text == "" || !utf8.ValidString(w.Text) || strings.ContainsAny(w.Text, "\x00\n") || !(w.Box.X >= 0 && w.Box.Width >= 0) {
					t.Fatalf("the word %+v", w)
				}
			}
		}
	})
}
