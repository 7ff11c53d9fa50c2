package wire

import (
	"math/rand/v2"
	"strings"
	"testing"

	"hatband/adapter/model"
)

func TestTriplePatternsComeBack(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	pick := func(values ...string) string { return values[random.IntN(len(values))] }
	term := func(prefix, value string) string {
		if value == "" {
			return "*"
		}
		return "<" + prefix + value + ">"
	}
	for range 500 {
		want := TripleQuery{Subject: pick("", "a:1", "a.b:%3A~"), Predicate: pick("", "urn:x#p", "http://example.org/größe"), Object: pick("", "b:2")}
		pattern := strings.Join([]string{"", term(fedoraURI, want.Subject), term("", want.Predicate), term(fedoraURI, want.Object)}, pick(" ", "  ", "\n\t"))
		if got, err := ParseTriplePattern(pattern); got != want || err != nil {
			t.Fatalf("%q gives %+v, %v", pattern, got, err)
		}
		if _, err := ParseTriplePattern(pattern + pick(" *", " <urn:x>", " more", " . # and")); model.CodeOf(err) != ErrTripleQuery {
			t.Fatalf("%q with a fourth part gives %v", pattern, err)
		}
	}
}

// FuzzTriplePatterns makes sure that no end which is given becomes a wildcard.
func FuzzTriplePatterns(f *testing.F) {
	for _, seed := range []string{"* * *", `<info:fedora/a:1> <urn:p> "two words"@en`, "_:b * <info:fedora/>", "<urn:s><urn:p><urn:o>.# * *"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, pattern string) {
		q, err := ParseTriplePattern(pattern)
		if words := strings.Fields(pattern); err == nil && !q.Void && ((q.Subject == "") != (words[0] == "*") || (q.Object == "") != (words[2] == "*")) {
			t.Errorf("%q gives %+v", pattern, q)
		}
	})
}
