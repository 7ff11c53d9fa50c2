package alias

import (
	"errors"
	"testing"

	"hatband/adapter/index"
	"hatband/adapter/model"
	"hatband/internal/format/cql"
)

// endless finds a new unit below each.
func endless() Lookup {
	id := "u:"
	next := func() ([]string, error) { id += "1"; return []string{id}, nil }
	return Lookup{
		IDs:    func(model.Kind, cql.Node) ([]string, error) { return next() },
		Values: func(model.Kind, string) ([]string, error) { return next() },
	}
}

func TestLookUpsAreBounded(t *testing.T) {
	_, err := Dotted.Translate(&cql.Query{Root: clause("escidoc.any-organization-pids", "=", "u:0")}, endless())
	if d, ok := errors.AsType[*cql.Diagnostic](err); !ok || d.Code != cql.QueryTooLong {
		t.Errorf("got %v", err)
	}
}

func TestAddedLeavesOurNamesAlone(t *testing.T) {
	names := []string{"type", records + "/book/title", "/no/such"}
	for _, f := range index.Objects.Fields() {
		names = append(names, f.Name)
	}
	for _, name := range names {
		q := &cql.Query{Root: clause(name, "=", "http://a/20*"), Sort: []cql.SortKey{cql.SortBy(name, true)}}
		if got, err := Added.Translate(q, Lookup{}); err != nil || got.Query.String() != q.String() {
			t.Errorf("%s became %s (%v)", q, got.Query, err)
		}
	}
}

func FuzzTranslate(f *testing.F) {
	for _, names := range []Names{Paths, Dotted} {
		for _, field := range names.List() {
			f.Add(`"` + field.Name + `" any "true 20*" not "` + field.Name + `" >= "" sortBy "` + field.Name + `"`)
		}
	}
	f.Fuzz(func(t *testing.T, text string) {
		q, err := cql.Parse(text)
		if err != nil {
			return
		}
		before := q.String()
		for _, names := range []Names{Added, Paths, Dotted} {
			got, err := names.Translate(q, endless())
			if _, ok := errors.AsType[*cql.Diagnostic](err); err != nil && !ok || got.Query.Root == nil || q.String() != before {
				t.Fatalf("%s became %s, and gave %v (%v)", before, q, got.Query, err)
			}
		}
	})
}
