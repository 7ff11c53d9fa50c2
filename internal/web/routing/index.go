package routing

import (
	"context"
	"net/http"

	"hatband/adapter"
)

// NoteIndex says in the header of an answer if the index is incomplete, and reports
// whether it is. It is called before the search, since a build may end meanwhile.
func NoteIndex(ctx context.Context, h http.Header, repo *adapter.Repository) (incomplete bool) {
	if incomplete = repo.IndexIncomplete(ctx); incomplete {
		h.Set("Hatband-Index", "incomplete")
	}
	return incomplete
}
