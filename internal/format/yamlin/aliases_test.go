package yamlin_test

import (
	"encoding/json"
	"strings"
	"testing"

	"hatband/internal/format/yamlin"
)

func TestAliasesAreBounded(t *testing.T) {
	long := "a: &a " + strings.Repeat("x", 100_000) + "\n"
	if got := decode(t, []byte(long+"b: [*a, *a]")); got["b"].([]any)[1] != got["a"] {
		t.Error("an alias is not its anchor")
	}
	nested := "a: &a [x, x]\n"
	for c := 'a'; c < 'z'; c++ {
		nested += string(c+1) + ": &" + string(c+1) + " [*" + string(c) + ", *" + string(c) + "]\n"
	}
	for _, doc := range []string{long + "b: [" + strings.Repeat("*a,", 100) + "]", nested, "a: &a [*a]"} {
		if _, err := yamlin.ToJSON([]byte(doc)); err == nil || !strings.Contains(err.Error(), "aliases") {
			t.Errorf("%.40q: %v", doc, err)
		}
	}
}

func FuzzToJSON(f *testing.F) {
	for _, doc := range []string{"a: &x [1, b]\nc: *x\n<<: {d: ~}", `{"a": "\/&*"}`, "\xFF\xFEa\x00:\x00", "a: |\r\n  \xFC\r\n---\r\n"} {
		f.Add([]byte(doc))
	}
	f.Fuzz(func(t *testing.T, doc []byte) {
		if converted, err := yamlin.ToJSON(doc); err == nil && !json.Valid(converted) {
			t.Errorf("%q is no JSON", converted)
		}
	})
}
