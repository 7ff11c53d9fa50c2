package index

import (
	"maps"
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
}

// setPieces writes only those that differ. With force it makes the terms of all
// anew, for a rebuild.
func (w *writer) setPieces(object uint32, owner string, versions [2][]*piece, force bool) {
	rows := w.storedPieces(object)
	// Numbers order the hits, so the release gets its own before a later version does.
	for version, pieces := range slices.Backward(versions[:]) {
		for _, p := range pieces {
			key := p.pieceKey
			if p.component != "" {
				key.parents = parentsIn(rows, p)
			}
			if rows[key] == nil {
				rows[key] = &pieceRow{number: uint32(w.exec(
					`INSERT INTO search_piece (object, name, component, parents, shared) VALUES (?, ?, ?, ?, ?)`,
					object, key.name, key.component, key.parents, key.shared))}
			}
			rows[key].next[version] = p
		}
	}
	for _, row := range rows {
		w.setPiece(row, owner, force)
	}
}

func (w *writer) storedPieces(object uint32) map[pieceKey]*pieceRow {
	rows := map[pieceKey]*pieceRow{}
	if w.err == nil {
		var key pieceKey
		var row pieceRow
		w.err = each(w.ctx, w.tx, `SELECT name, component, parents, shared, number, latest, released FROM search_piece WHERE object = ?`,
			[]any{object}, []any{&key.name, &key.component, &key.parents, &key.shared, &row.number, &row.stored[0], &row.stored[1]},
			func() error { rows[key] = new(row); return nil })
	}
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

func (w *writer) setPiece(row *pieceRow, owner string, force bool) {
	var digests [2]string
	for i, p := range row.next {
		if p != nil {
			digests[i] = p.digest
		}
	}
	if digests == row.stored && (!force || digests == [2]string{}) {
		return
	}
	w.exec(`UPDATE search_piece SET latest = ?, released = ?, sequence = ? WHERE number = ?`, digests[0], digests[1], w.sequence, row.number)
	before := viewsOf(row.stored)
	for i, after := range viewsOf(digests) {
		if after == before[i] && (!force || after == "") {
			continue
		}
		d := latestDoc(row.number) + doc(i)
		pending, seen := w.pendingPieces[d]
		pending.stored, pending.owner, pending.piece = pending.stored || !seen && before[i] != "", owner, nil
		if after != "" {
			pending.piece = row.next[i]
		}
		w.pendingPieces[d] = pending
	}
}

// viewsOf returns the digests of a piece's views. The first serves both versions if it can.
func viewsOf(digests [2]string) [2]string {
	if digests[1] == digests[0] {
		digests[1] = ""
	}
	return digests
}

// A pendingPiece is a view to write, or without a piece one to delete.
type pendingPiece struct {
	stored bool
	owner  string
	piece  *piece
}

func (w *writer) flushPieces() {
	for _, d := range slices.Sorted(maps.Keys(w.pendingPieces)) {
		p := w.pendingPieces[d]
		if p.stored {
			w.exec(`DELETE FROM search_piece_view WHERE rowid = ?`, d)
		}
		if p.piece != nil && w.err == nil {
			w.exec(`INSERT INTO search_piece_view (rowid, terms) VALUES (?, ?)`, d, p.piece.terms(p.owner))
		}
	}
}
