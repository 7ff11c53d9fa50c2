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

var columns = []csvin.Column{{Names: []string{"id"}, Required: true}, {Names: []string{"login_name", "login"}, Required: true}, {Names: []string{"name"}}, {Names: []string{"secret"}, Exact: true}}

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
	f.Add("id,login,secret\n\n1, \"a\n\" ,  \n")
	f.Add("\xff\xfei\x00d\x00")
	f.Fuzz(func(t *testing.T, text string) {
		rows, _ := read(text, "")
		if all := strings.Join(rows, ""); strings.ToValidUTF8(all, "") != all {
			t.Errorf("%q is not UTF-8", all)
		}
	})
}

var withSecret = []csvin.Column{{Names: []string{"id"}, Required: true}, {Names: []string{"secret"}, Exact: true}}

func TestExactValueIsKeptOrDoubted(t *testing.T) {
	for _, c := range []struct{ text, want, doubt string }{
		{"id,secret\n1,\" two words \"\n", " two words ", ""},
		{"id;secret\r\n\r\n1;\"\ttab\u00a0\"", "\ttab\u00a0", ""},
		{"secret,id\n\" \"\"q\"\" \",1\n", ` "q" `, ""},
		{"id, secret\n1, \" a \"\n", " a ", ""},
		{"id,note,secret\n1,\"two\nlines\",\"é \"\n\x1a", "é ", ""},
		{"id,secret\n1,a\x1ab\n", "a\x1ab", ""},
		{"id,secret\n1,NULL\n", "", ""},
		{"id,secret\n1,\"  \"\n", "", ""},
		{"id,secret\n1,  two words \n", "  two words ", "were kept"},
		{"secret,id\n\n a,1\n", " a", "were kept"},
		{"id\tsecret\n1\t a \n", " a ", "were kept"},
		{"id,name,secret\n1, Ada, a\n", "a", "row is padded"},
		{" id | secret \n----+-------\n 1  | a     \n", "a", "table is padded"},
		{"id,secret\n1,\"a\r\nb\"\n", "a\nb", "line end"},
		{"id,secret\n1,\"a\"b\"\n", `a"b`, "quote"},
		{"id\tsecret\n1\ta\\\\b\n", `a\\b`, "backslash"},
	} {
		table, err := csvin.Read(strings.NewReader(c.text), "", withSecret)
		if err != nil || len(table.Rows) != 1 {
			t.Fatalf("%q gives %+v, %v", c.text, table, err)
		}
		got, doubts := table.Rows[0].Get("secret"), strings.Join(table.Rows[0].Doubts, "")
		if got != c.want || !strings.Contains(doubts, c.doubt) || (doubts == "") != (c.doubt == "") {
			t.Errorf("%q gives %q and %q, want %q and %q", c.text, got, doubts, c.want, c.doubt)
		}
	}
}

func TestExactValueSurvivesAWriter(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		secret := rapid.StringMatching(`[ \t"é,;\x{a0}]{0,3}x[ \t"é,;\x{a0}]{0,3}`).Draw(t, "secret")
		var text strings.Builder
		w := csv.NewWriter(&text)
		w.Comma, w.UseCRLF = rapid.SampledFrom([]rune(",;\t|")).Draw(t, "separator"), rapid.Bool().Draw(t, "CRLF")
		if err := w.WriteAll([][]string{{"id", "secret"}, {"1", secret}}); err != nil {
			t.Fatal(err)
		}
		table, err := csvin.Read(strings.NewReader(text.String()), "", withSecret)
		if err != nil || table.Rows[0].Get("secret") != secret {
			t.Fatalf("%q gives %+v, %v", text.String(), table, err)
		}
	})
}
