package index

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"hatband/internal/format/cql"
)

func TestOnlyCostlyQueriesAreRefused(t *testing.T) {
	onBothStores(t, func(t *testing.T, s store) {
		var entries []Entry
		for n := range 2 * fewViews {
			entries = append(entries, release(pending(fmt.Sprint("item:", n), fmt.Sprint("Hat number ", n),
				record("<text>"+strings.Repeat("felt straw silk ", 300)+"</text>"))))
		}
		ix := s.open(t, entries...)
		list := func(n int, separator string, one func(int) string) string {
			all := make([]string, n)
			for i := range all {
				all[i] = one(i)
			}
			return strings.Join(all, separator)
		}
		// Each of these is another phrase, of words that are everywhere.
		common := func(i int) string {
			words := strings.NewReplacer("0", "felt ", "1", "silk ")
			return `"straw ` + words.Replace(fmt.Sprintf("%b", i)) + `"`
		}
		for _, c := range []struct {
			name, cql string
			long      bool
			hits      int
			refusal   cql.Code
		}{
			{name: "a phrase", cql: `"felt straw" sortBy dc.title`, hits: len(entries)},
			{name: "many ids", cql: `"/id" any "` + list(2000, " ", func(i int) string { return fmt.Sprint("item:", i) }) + `"`, long: true, hits: len(entries)},
			{name: "many titles", cql: list(1000, " or ", func(i int) string { return fmt.Sprintf(`dc.title = "hat number %d"`, i) }), long: true, hits: len(entries)},
			{name: "some common phrases", cql: list(18, " or ", common), long: true, hits: len(entries)},
			{name: "many common phrases", cql: list(500, " or ", common), long: true, refusal: cql.QueryTooLong},
		} {
			q := query(t, c.cql)
			q.Effort = Brief
			page, err := ix.Search(t.Context(), anonymous, q)
			if errors.Is(err, ErrLong) != c.long {
				t.Errorf("%s, as a brief search: %v", c.name, err)
			}
			if c.long {
				q.Effort = Long
				page, err = ix.Search(t.Context(), anonymous, q)
			}
			if page.Total != c.hits || diagnostic(err) != c.refusal || err != nil && c.refusal == 0 {
				t.Errorf("%s: %d hits, %v", c.name, page.Total, err)
			}
		}
	})
}
