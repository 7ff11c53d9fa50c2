package index

import (
	"slices"
	"strconv"
	"strings"
)

// A pieceRow is a row of search_piece, with what the entry has for it.
type pieceRow struct {
	number uint32
	// stored and next are for the latest version and the latest release.
	stored [2]string
	next   [2]*piece
	isNew  bool
}

// setPieces writes only those that differ. With force it makes the terms of all
// anew, for a rebuild.
func (w *writer) setPieces(object objectRow, owner string, versions [2][]*piece, force bool) {
	rows := map[pieceKey]*pieceRow{}
	if object.written != 0 {
		rows = w.storedPieces(object.number)
	}
	// Numbers order the hits, so the release gets its own before a later version does.
	for version, pieces := range slices.Backward(versions[:]) {
		for _, p := range pieces {
			key := p.pieceKey
			if p.component != "" {
				key.parents = parentsIn(rows, p)
			}
			if rows[key] == nil {
				rows[key] = &pieceRow{number: w.newNumber(pieceShelf), isNew: true}
			}
			rows[key].next[version] = p
		}
	}
	var changed, views [][]any
	for key, row := range rows {
		digests := row.digests()
		differs := digests != row.stored
		before := viewsOf(row.stored)
		for i, after := range viewsOf(digests) {
			if after == before[i] && (!force || after == "") {
				continue
			}
			d, terms := latestDoc(row.number)+doc(i), ""
			if after != "" {
				terms = row.next[i].terms(owner)
			}
			if row.isNew {
				views, w.changed[pieceShelf][d] = append(views, []any{d, verbatim(terms)}), terms
			} else if w.setView(pieceShelf, d, terms) {
				differs = true
			}
		}
		if differs {
			changed = append(changed, []any{
				row.number, object.number, verbatim(key.name), verbatim(key.component), verbatim(key.parents), key.shared,
				digests[0], digests[1], w.sequence,
			})
		}
	}
	w.insert(`INSERT INTO search_piece_view VALUES ...`, views)
	w.insert(`INSERT INTO search_piece VALUES ...
		ON CONFLICT (number) DO UPDATE SET latest = excluded.latest, released = excluded.released, sequence = excluded.sequence`, changed)
}

func (w *writer) storedPieces(object uint32) map[pieceKey]*pieceRow {
	rows := map[pieceKey]*pieceRow{}
	var key pieceKey
	var row pieceRow
	w.each(`SELECT name, component, parents, shared, number, latest, released FROM search_piece WHERE object = $1`,
		[]any{object}, []any{&key.name, &key.component, &key.parents, &key.shared, &row.number, &row.stored[0], &row.stored[1]},
		func() error { rows[key] = new(row); return nil })
	return rows
}

func parentsIn(rows map[pieceKey]*pieceRow, p *piece) string {
	numbers := []string{strconv.Itoa(int(rows[pieceKey{name: p.name}].number))}
	for _, name := range p.shares {
		if section := rows[pieceKey{name: name, shared: true}]; section != nil {
			numbers = append(numbers, strconv.Itoa(int(section.number)))
		}
	}
	return strings.Join(numbers, " ")
}

func (row *pieceRow) digests() (digests [2]string) {
	for i, p := range row.next {
		if p != nil {
			digests[i] = p.digest
		}
	}
	return digests
}

// viewsOf returns the digests of a piece's views. The first serves both versions if it can.
func viewsOf(digests [2]string) [2]string {
	if digests[1] == digests[0] {
		digests[1] = ""
	}
	return digests
}
