package csvin_test

import (
	"encoding/csv"
	"flag"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"pgregory.net/rapid"

	"hatband/internal/format/csvin"
)

var columns = []csvin.Column{{Names: []string{"id"}, Required: true}, {Names: []string{"login_name", "login"}, Required: true}, {Names: []string{"name"}}}

func read(text, encoding string) (rows []string, err error) {
	table, err := csvin.Read(strings.NewReader(text), encoding, columns)
	if err != nil {
		return nil, err
	}
	for _, r := range table.Rows {
		if r.Err != nil {
			return nil, r.Err
		}
		rows = append(rows, r.Get("id")+"/"+r.Get("login_name")+"/"+r.Get("name"))
	}
	return rows, nil
}

func in(e encoding.Encoding, text string) string {
	text, _ = e.NewEncoder().String(text)
	return text
}

const clean = "id,login_name,name\n1,jm,\"Müller, Jürgen\"\n2,ada,\n"

func TestSpellingsOfOneTable(t *testing.T) {
	for name, text := range map[string]string{
		"clean":        clean,
		"BOM":          "\ufeff" + clean,
		"UTF-16":       in(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), clean),
		"UTF-16 bare":  in(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), clean),
		"UTF-32":       in(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), clean),
		"Windows-1252": in(charmap.Windows1252, clean),
		"old Mac":      strings.ReplaceAll(clean, "\n", "\r"),
		"Excel":        "sep=;\r\nAccounts, 2012;;\r\n;;\r\nID;Login Name;NAME;\r\n1;jm;Müller, Jürgen;\r\n;;;\r\n2;ada;;\r\n",
		"tabs":         "name\tlogin\textra\tid\nMüller, Jürgen\tjm\t\t1\n\\N\tada\t\t2\n",
		"psql":         " id | loginname | name\n----+-----------+-----\n  1 | jm        | Müller, Jürgen\n  2 | ada       |\n(2 rows)\n",
		"pasted":       "```csv\n" + strings.Replace(clean, "ada", "ada\x00", 1) + "```\n",
		"two exports":  "id, login, name\n1, jm, \"Müller, Jürgen\"\n\nid, login, name\n2, ada, NULL",
	} {
		if got, err := read(text, ""); err != nil || !slices.Equal(got, []string{"1/jm/Müller, Jürgen", "2/ada/"}) {
			t.Errorf("%s: %q, %v", name, got, err)
		}
	}
	if got, err := read(in(charmap.CodePage850, clean), "ibm850"); err != nil || got[0] != "1/jm/Müller, Jürgen" {
		t.Errorf("a named encoding gives %q, %v", got, err)
	}
}

func TestWhatCannotBeRead(t *testing.T) {
	for text, cause := range map[string]string{
		"":                                   "the column id and the column login_name",
		"id,mail\n1,a":                       "has the column login_name",
		"id,login,ID\n":                      "the column id twice",
		"PK\x03\x04":                         "workbook",
		"id,login,name\n1,jm,Müller, Jürgen": "needs quotes",
		"id,login,name\n1,jm,\"J\n2,ada,A\n": "quote is not closed",
		in(charmap.CodePage850, clean):       "line 2 is neither UTF-8",
		in(charmap.Macintosh, clean):         "--encoding",
	} {
		if _, err := read(text, ""); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%q: got %v, want %s", text, err, cause)
		}
	}
}

func TestReadsWhatWasWritten(t *testing.T) {
	_ = flag.Set("rapid.seed", "7")
	cell := rapid.StringMatching(`[a-zé]([a-z,;|"' \t]{0,6}[a-z"])?`)
	rapid.Check(t, func(t *rapid.T) {
		var text strings.Builder
		w := csv.NewWriter(&text)
		w.Comma, w.UseCRLF = rapid.SampledFrom([]rune(",;\t|")).Draw(t, "separator"), rapid.Bool().Draw(t, "CRLF")
		rows := rapid.SliceOf(rapid.SliceOfN(cell, 3, 3)).Draw(t, "rows")
		_ = w.WriteAll(append([][]string{{"id", "login", "name"}}, rows...))
		got, err := read(text.String(), "")
		if err != nil || !slices.EqualFunc(got, rows, func(got string, row []string) bool { return got == strings.Join(row, "/") }) {
			t.Fatalf("%q gives %q, %v", &text, got, err)
		}
	})
}

func FuzzRead(f *testing.F) {
	f.Add(clean)
	f.Add("\xff\xfei\x00d\x00")
	f.Fuzz(func(t *testing.T, text string) {
		rows, _ := read(text, "")
		if all := strings.Join(rows, ""); strings.ToValidUTF8(all, "") != all {
			t.Errorf("%q is not UTF-8", all)
		}
	})
}
