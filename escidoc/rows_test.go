package escidoc

import (
	"testing"

	"pgregory.net/rapid"

	"hatband/internal/format/cql"
)

// like is SQL's LIKE by its definition.
func like(mask, value []rune) bool {
	switch {
	case len(mask) == 0:
		return len(value) == 0
	case mask[0] == '%':
		return like(mask[1:], value) || len(value) > 0 && like(mask, value[1:])
	case len(value) == 0:
		return false
	case mask[0] == '\\' && len(mask) > 1:
		return mask[1] == value[0] && like(mask[2:], value[1:])
	}
	return (mask[0] == '_' || mask[0] == value[0]) && like(mask[1:], value[1:])
}

func TestMaskIsSQLsLike(t *testing.T) {
	text := rapid.SliceOfN(rapid.SampledFrom([]rune("a%_\\.*(ä\n")), 1, 5)
	rapid.Check(t, func(t *rapid.T) {
		term, value := text.Draw(t, "term"), text.Draw(t, "value")
		matches, err := mask(string(term))
		if err != nil {
			t.Fatal(err)
		}
		for _, value := range [][]rune{value, term} {
			if got := matches(string(value)); got != like(term, value) {
				t.Fatalf("%q on %q gives %t", string(term), string(value), got)
			}
		}
	})
}

func FuzzTable(f *testing.F) {
	f.Add(`"/properties/name"="a\%_%" or "/id">b sortBy "/id"/sort.descending`)
	same := func(row string) string { return row }
	rows := table[string]{columns: []column[string]{idColumn(same), textColumn("name", same), {names: []string{"date"}, kind: instant, value: same}}}
	f.Fuzz(func(t *testing.T, query string) {
		q, err := cql.Parse(query)
		if err != nil {
			return
		}
		found, err := rows.find(q, func() ([]string, error) { return []string{"", "a", "b%"}, nil })
		if err != nil && found != nil {
			t.Errorf("%q finds %q with %v", query, found, err)
		}
	})
}
