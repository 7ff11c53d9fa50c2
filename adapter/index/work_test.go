package index

import (
	"strings"
	"testing"
	"time"

	"hatband/adapter/model"
)

func TestPartIsDueWhicheverIsPutFirst(t *testing.T) {
	onBothStores(t, testPartIsDueWhicheverIsPutFirst)
}

func testPartIsDueWhicheverIsPutFirst(t *testing.T, s store) {
	ix := s.open(t)
	existing := func(id string, b model.Basis) Entry {
		e := pending(id, id, func(o *model.Object) { o.Abilities = model.EditRecords })
		e.Basis = b
		return e
	}
	page := func(id, bookDigest string) Entry {
		return existing(id, model.Basis{
			Sources:   map[string]string{model.WorkPrefix + "book:1": bookDigest},
			WorksRead: map[string]time.Time{"book:1": time.Now().Add(-time.Minute)},
		})
	}
	leaf := func(id string, namedBy ...string) Entry {
		return existing(id, model.Basis{NamedBy: map[string][]string{id: namedBy}})
	}
	check(t, ix.Put(t.Context(),
		page("stale:before", "open"), page("right:before", "closed"), leaf("stale:named-before"), leaf("right:alone"),
		existing("book:1", model.Basis{AsWork: "closed", Parts: []string{"right:named-after", "stale:named-after", "stale:named-before"}}),
		page("stale:after", "open"), page("right:after", "closed"), leaf("stale:named-after"), leaf("right:named-after", "book:1"),
	))
	due, err := ix.Due(t.Context(), 100)
	check(t, err)
	if got := strings.Join(due, " "); len(due) != 4 || strings.Count(got, "stale:") != 4 {
		t.Errorf("due: %s", got)
	}
}
