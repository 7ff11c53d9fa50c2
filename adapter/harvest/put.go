package harvest

import (
	"context"
	"slices"
	"strings"

	"hatband/adapter/index"
)

// stored is what a write needs to know of a row.
type stored struct {
	exists, public, states bool
	role, digest, links    string
}

func (w *writer) stored(id string) (r stored) {
	r.exists = w.scan(`SELECT object IS NOT NULL, states, role, digest, links FROM harvest_record WHERE id = $1`,
		[]any{id}, &r.public, &r.states, &r.role, &r.digest, &r.links)
	return r
}

// Putting implements [index.Companion].
func (t Tables) Putting(e *index.Entry) func(context.Context, index.Change) error {
	s, o := shownOf(e), e.Latest
	return func(ctx context.Context, c index.Change) error {
		return t.write(ctx, c.Tx, func(w *writer) {
			switch old := w.stored(c.ID); {
			case s != nil:
				w.show(c, old, s)
				if s.role != contextRole {
					w.markUnsorted(c.ID)
				}
			case old.public:
				w.hide(c.ID, old)
			case !old.exists && wasPublic(o):
				// It was closed before these tables were filled.
				w.tick()
				w.remember(Published{ID: c.ID, Sets: []string{Set{ID: o.Context.ID, Context: true}.key()}})
			}
		})
	}
}

// Removing implements [index.Companion].
func (t Tables) Removing(ctx context.Context, c index.Change) error {
	return t.write(ctx, c.Tx, func(w *writer) {
		if old := w.stored(c.ID); old.public {
			w.hide(c.ID, old)
		}
	})
}

func (w *writer) show(c index.Change, old stored, s *shown) {
	// A harvest that ran while the object was due has passed it over.
	changed := old.digest != s.digest || c.WasDue
	if !changed && old.links == s.linksDigest {
		return
	}
	w.tick()
	w.exec(`INSERT INTO harvest_record (id, object, role, title, states, digest, links) VALUES ($1, $2, $3, $4, $5, $6, $7)
		ON CONFLICT (id) DO UPDATE SET object = $2, role = $3, title = $4, states = $5, digest = $6, links = $7`,
		c.ID, c.Number, s.role, s.title, s.states, s.digest, s.linksDigest)
	if old.digest != s.digest {
		w.setDocuments(c.ID, old, s.documents)
	}
	var moved []string
	if old.links != s.linksDigest {
		moved = w.setLinks(c.ID, old, s.links)
	}
	if s.role != contextRole {
		w.regroup([]string{c.ID}, changed)
	}
	if !old.public || old.role != s.role || old.states != s.states {
		w.reviewMembers([]string{c.ID})
	}
	w.settle(moved)
}

func (w *writer) hide(id string, old stored) {
	w.tick()
	w.exec(`UPDATE harvest_record SET object = NULL, role = '', title = '', digest = '', links = '' WHERE id = $1`, id)
	if old.role != contextRole {
		w.setDocuments(id, old, nil)
		w.markDeleted(id)
		w.exec(`DELETE FROM harvest_match WHERE record = $1`, id)
	}
	moved := w.setLinks(id, old, nil)
	w.reviewMembers([]string{id})
	w.settle(moved)
}

// markDeleted puts a record into each set that it was ever in, since the harvesters of any may hold it.
func (w *writer) markDeleted(id string) {
	sets := w.column(`UPDATE harvest_member SET stamp = $2 WHERE record = $1 RETURNING set_key`, id, w.stamp)
	slices.Sort(sets)
	w.exec(`UPDATE harvest_record SET stamp = $2, sets = $3 WHERE id = $1`, id, w.stamp, strings.Join(sets, " "))
}

func (w *writer) setDocuments(id string, old stored, documents map[string]document) {
	if old.public {
		w.exec(`UPDATE harvest_metadata SET xml = NULL WHERE record = $1`, id)
	}
	for namespace, d := range documents {
		w.exec(`INSERT INTO harvest_metadata VALUES ($1, $2, $3, $4) ON CONFLICT (record, namespace) DO UPDATE SET location = $3, xml = $4`,
			id, namespace, d.schema, d.xml)
	}
}

// setLinks returns the other objects that it gives a container, or takes one from.
func (w *writer) setLinks(source string, old stored, links map[link]bool) (moved []string) {
	had := make(map[link]bool)
	if old.public {
		var l link
		w.each(`SELECT container, member, kind FROM harvest_link WHERE source = $1`, []any{source}, []any{&l.container, &l.member, &l.kind},
			func() { had[l] = true })
	}
	// A container can have very many members, so they go in batches.
	apply := func(these, butNot map[link]bool, statement string) {
		members := make(map[link][]string)
		for l := range these {
			if butNot[l] {
				continue
			}
			group := link{container: l.container, kind: l.kind}
			if members[group] = append(members[group], l.member); l.member != source {
				moved = append(moved, l.member)
			}
		}
		for group, ids := range members {
			for batch := range slices.Chunk(ids, batchSize) {
				w.exec(statement, batch, source, group.container, group.kind)
			}
		}
	}
	apply(had, links, `DELETE FROM harvest_link WHERE member IN $1 AND source = $2 AND container = $3 AND kind = $4`)
	apply(links, had, `INSERT INTO harvest_link SELECT $2, $3, value, $4 FROM `+w.values())
	return moved
}
