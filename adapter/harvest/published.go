package harvest

import (
	"context"
	"database/sql"
	"strings"

	"hatband/internal/state"
)

// Published is what a backup keeps of a record, since Fedora cannot tell what was
// public once. It is enough to tell each harvester that has the record of its deletion.
type Published struct {
	ID string
	// Sets are the stored keys of all that it was in.
	Sets []string
	// Formats are the namespaces that it had, but for those that every record has.
	Formats []string
}

// EachPublished visits every record, deleted or not.
func (t Tables) EachPublished(ctx context.Context, tx *sql.Tx, visit func(Published) error) error {
	var id, sets, formats string
	return state.Each(ctx, tx, []any{&id, &sets, &formats}, func() error {
		return visit(Published{id, strings.Fields(sets), strings.Fields(formats)})
	}, `SELECT id, coalesce((SELECT string_agg(set_key, ' ' ORDER BY set_key) FROM harvest_member WHERE record = id), ''),
		coalesce((SELECT string_agg(namespace, ' ' ORDER BY namespace) FROM harvest_metadata WHERE record = id AND namespace NOT IN ($1, $2)), '')
		FROM harvest_record WHERE stamp IS NOT NULL ORDER BY id`, DublinCore, MODS)
}

// Restorer returns a function that adds a record as deleted, unless it is there.
// If it is still public, the index brings it back.
func (t Tables) Restorer(ctx context.Context, tx *sql.Tx) func(Published) error {
	w := &writer{session: t.session(ctx, tx), tx: tx}
	return func(p Published) error {
		if w.stamp == 0 {
			w.tick()
		}
		w.remember(p)
		return failed("update", w.err)
	}
}

func (w *writer) remember(p Published) {
	if !w.exec(`INSERT INTO harvest_record (id, stamp, sets) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING`, p.ID, w.stamp, strings.Join(p.Sets, " ")) {
		return
	}
	for _, key := range p.Sets {
		w.exec(`INSERT INTO harvest_member VALUES ($1, $2, $3)`, p.ID, key, w.stamp)
	}
	w.exec(`INSERT INTO harvest_metadata (record, namespace) SELECT $2, value FROM `+w.values(), append([]string{DublinCore, MODS}, p.Formats...), p.ID)
}
