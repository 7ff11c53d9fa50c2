package ranked

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"
)

// spelled writes a query with | between the terms of a clause, and a comma between clauses.
func spelled(q Query) string {
	spell := func(terms []term, before, between string) string {
		var all []string
		for _, t := range terms {
			all = append(all, before+t.String()+map[bool]string{true: "*"}[t.open])
		}
		return strings.Join(all, between)
	}
	var clauses []string
	for _, terms := range q.clauses {
		clauses = append(clauses, spell(terms, "", "|"))
	}
	if q.unwanted != nil {
		clauses = append(clauses, spell(q.unwanted, "-", ", "))
	}
	return strings.Join(clauses, ", ")
}

var typed = map[string]string{
	`  Felt   HATS `:          "felt, hats",
	`"felt hats" caps`:        "felt hats, caps",
	`“felt hats” „a b“ «c d»`: "felt hats, a b, c d",
	`"never closed`:           "never closed",
	`a OR b | c d`:            "a|b|c, d",
	`(a OR b) AND c`:          "a|b, c",
	`war or peace`:            "war, or, peace",
	`OR a OR`:                 "or, a, or",
	`a OR - b`:                "a|b",
	`a -b -"c d" NOT e −f`:    "a, -b, -c d, -e, -f",
	`Hats - a history`:        "hats, a, history",
	`Jean-Paul Sartre’s`:      "jean paul, sartre s",
	`hat* "felt ha*" "a b"*`:  "hat*, felt ha*, a b*",
	`*hat h*t`:                "hat, h t",
	"Dvor\u030ca\u0301k Straße Æsir ﬁn hy\u00adphen": "dvorak, strasse, aesir, fin, hyphen",
	"서울 \u1109\u1165\u110b\u116e\u11af 東京 ｶﾞｽ":       "서 울, 서 울, 東 京, ガ ス",
	`doi:10.1/a-5(6)`:                       "10 1 a 5 6",
	`DOI: 10.1/a https://dx.doi.org/10.1/b`: "10 1 a, 10 1 b",
	`https://doi.org/10.1%2Fa/%28b%29`:      "10 1 2fa 28b 29|10 1 a b",
	`hdl:1721.1/7`:                          "1721 1 7",
	`ISBN 978 3 16 148410 0 hats`:           "978 3 16 148410 0|9783161484100, hats",
	`isbn:0-8044-2957-X`:                    "0 8044 2957 x|9780804429573",
	`9783161484100`:                         "9783161484100",
	`ISSN 0378-5955`:                        "0378 5955|03785955",
	`1914-1919 doi isbn`:                    "1914 1919, doi, isbn",
	"a\x00b \xff ' \\ & ! <-> :*":           "a b",
}

func TestParse(t *testing.T) {
	for text, want := range typed {
		if got := spelled(Parse(text)); got != want {
			t.Errorf("%q is read as %q, want %q", text, got, want)
		}
	}
}

func TestMarksOfWordsOnAPage(t *testing.T) {
	words := strings.Fields("The Felt, (hats) of Jean-Paul — hatters’ 서울대학교 978-3-16-148410-0")
	for text, want := range map[string]string{
		`"felt hats" paul`: "[{1 3} {4 5}]",
		`hat* -the`:        "[{2 3} {6 7}]",
		`"paul hatters"`:   "[{4 7}]",
		`대학 9783161484100`: "[{7 8} {8 9}]",
		`"hats felt"`:      "[]",
	} {
		if got := fmt.Sprint(Parse(text).Marks(words)); got != want {
			t.Errorf("%s marks %s, want %s", text, got, want)
		}
	}
}

func bracketed(spans []Span) (text string) {
	for _, s := range spans {
		if s.Marked {
			s.Text = "[" + s.Text + "]"
		}
		text += s.Text
	}
	return text
}

func TestSnippetIsWhereMostOfTheWordsAre(t *testing.T) {
	filler := strings.Repeat("and so on ", 40)
	got := bracketed(Parse("felt hats").Snippet("Hats, hats. " + filler + "<b>Felt</b>\n\tHäts " + filler))
	if !strings.HasPrefix(got, "… ") || !strings.HasSuffix(got, " …") || !strings.Contains(got, "on <b>[Felt]</b> [Häts] and") || len(got) > 300 {
		t.Errorf("got %q", got)
	}
}

func FuzzParse(f *testing.F) {
	for text := range typed {
		f.Add(text, strings.Repeat(text+" ﷺ ", 12))
	}
	f.Fuzz(func(t *testing.T, typed, text string) {
		q := Parse(typed)
		for _, term := range slices.Concat(q.wanted(), q.unwanted) {
			if len(term.words) == 0 || len(term.words) > maxPhrase {
				t.Fatalf("a term of %d words", len(term.words))
			}
			for _, w := range term.words {
				if w == "" || !utf8.ValidString(w) || strings.ContainsFunc(w, func(r rune) bool { return !inWords(r) }) {
					t.Fatalf("%q is no token", w)
				}
			}
		}
		var whole string
		for _, s := range q.Marked(text) {
			whole += s.Text
		}
		if snippet := bracketed(q.Snippet(storable(text))); whole != text || !utf8.ValidString(snippet) {
			t.Fatalf("marked %q, snippet %q", whole, snippet)
		}
		q.Marks(strings.Fields(text))
		for stretch := range stretchesOf(text) {
			if !strings.Contains(text, stretch) {
				t.Fatalf("the stretch %q", stretch)
			}
		}
	})
}
