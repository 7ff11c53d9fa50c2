package mapping_test

import (
	"os"
	"testing"

	"hatband/adapter/mapping"
)

func FuzzParse(f *testing.F) {
	defaults, err := os.ReadFile("defaults.yaml")
	if err != nil {
		f.Fatal(err)
	}
	f.Add(defaults)
	f.Add([]byte(`{"mappings": [{"models": ["a:*"]}]}`))
	f.Fuzz(func(t *testing.T, doc []byte) {
		if _, err := mapping.Parse(doc); err != nil && err.Error() == "" {
			t.Error("a refusal names no cause")
		}
	})
}
