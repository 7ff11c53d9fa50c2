package index

import (
	"context"
	"errors"
	"strconv"
)

// Views lack postings in a store that had them in SQLite's FTS5, and after damaged
// ones were dropped. They get them before the next search. search_backlog has, for
// each shelf, the view from which on they have none yet.

// errBacklog says that a search must wait for [Index.workOffBacklog].
var errBacklog = errors.New("some views have no postings")

// So many views, or bytes of them, go into one transaction.
const backlogViews, backlogBytes = 1000, 2 << 20

// workOffBacklog may be interrupted, and may run beside any write.
func (ix *Index) workOffBacklog(ctx context.Context) error {
	for _, sh := range shelves {
		for more := true; more; {
			if err := ix.write(ctx, func(w *writer) { more = w.postBacklog(sh) }); err != nil {
				return err
			}
		}
	}
	return nil
}

func (w *writer) postBacklog(sh shelf) (more bool) {
	var next, d int64
	if !w.scan(`SELECT next FROM search_backlog WHERE shelf = $1`, []any{sh.number}, &next) {
		return false
	}
	var terms string
	views, bytes := map[doc]string{}, 0
	w.each(`SELECT doc, terms FROM `+sh.views+` WHERE doc >= $1 ORDER BY doc LIMIT `+strconv.Itoa(backlogViews), []any{next}, []any{&d, &terms}, func() error {
		views[doc(d)], bytes = terms, bytes+len(terms)
		if more = bytes >= backlogBytes || len(views) == backlogViews; more {
			return errEnough
		}
		return nil
	})
	w.sequence++
	w.post(sh, views)
	if more {
		w.exec(`UPDATE search_backlog SET next = $2 WHERE shelf = $1`, sh.number, d+1)
	} else {
		w.exec(`DELETE FROM search_backlog WHERE shelf = $1`, sh.number)
	}
	return more
}
