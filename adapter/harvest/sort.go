package harvest

import (
	"context"
	"maps"
	"math/rand/v2"
	"slices"
)

// This file sorts records into the defined sets. A query cannot run inside a write to
// the index, so the write only notes its record. Sorting stamps it again if its sets differ.

// A Search returns the ids of the public objects that a query finds among some, or with nil among all.
type Search func(ctx context.Context, query string, among []string) ([]string, error)

// everySpec stands for all definitions in harvest_unsorted.
const everySpec = ""

// markUnsorted gives the note a new number, by which a sorter knows that its result is out of date.
func (w *writer) markUnsorted(id string) {
	w.exec(`INSERT INTO harvest_unsorted SELECT '', $1, $2 WHERE EXISTS (SELECT 1 FROM harvest_definition)
		ON CONFLICT (spec, record) DO UPDATE SET sequence = excluded.sequence`, id, rand.Int64())
}

// TextRead notes the record of a file whose text can now be searched, if a query may ask for that.
func (t Tables) TextRead(ctx context.Context, file uint32) error {
	s := t.session(ctx, t.db)
	var id string
	if !s.scan(`SELECT r.id FROM ranked_file f CROSS JOIN harvest_record r ON r.object = f.object
		WHERE f.number = $1 AND EXISTS (SELECT 1 FROM harvest_definition WHERE lower(query) LIKE '%fulltext%')`, []any{file}, &id) {
		return failed("read", s.err)
	}
	return t.update(ctx, func(w *writer) { w.markUnsorted(id) })
}

// Sort brings the defined sets up to date, in short transactions. Several may run at once.
func (t Tables) Sort(ctx context.Context, search Search) error {
	for {
		s := t.session(ctx, t.db)
		so := sorter{Tables: t, search: search}
		s.scan(`SELECT definitions FROM harvest_state`, nil, &so.generation)
		var spec string
		var err error
		switch {
		case s.scan(`SELECT spec FROM harvest_unsorted ORDER BY spec LIMIT 1`, nil, &spec):
			err = so.sortBatch(s, spec)
		case s.scan(`SELECT spec FROM harvest_definition WHERE NOT searched LIMIT 1`, nil, &spec):
			err = so.begin(s, spec)
		default:
			return failed("read", s.err)
		}
		if err != nil {
			return err
		}
	}
}

// A sorter takes one step, for the definitions as they were at one time.
type sorter struct {
	Tables
	search     Search
	generation int64
}

// apply drops a step whose definitions have changed. The next one begins anew.
func (so sorter) apply(ctx context.Context, change func(*writer)) error {
	return so.update(ctx, func(w *writer) {
		w.tick()
		if w.scan(`SELECT 1 FROM harvest_state WHERE definitions = $1`, []any{so.generation}, new(int)) {
			change(w)
		}
	})
}

// begin notes the hits of a new definition. They are tried again, as they may have changed by then.
func (so sorter) begin(s *session, spec string) (err error) {
	var hits []string
	for _, d := range s.definitions(`spec = $1`, spec) {
		if hits, err = so.search(s.ctx, d.Query, nil); err != nil {
			return err
		}
	}
	if s.err != nil {
		return failed("read", s.err)
	}
	return so.apply(s.ctx, func(w *writer) {
		for batch := range slices.Chunk(hits, batchSize) {
			w.exec(`INSERT INTO harvest_unsorted (spec, record) SELECT $2, value FROM `+w.values()+` WHERE TRUE ON CONFLICT DO NOTHING`, batch, spec)
		}
		w.exec(`UPDATE harvest_definition SET searched = TRUE WHERE spec = $1`, spec)
	})
}

func (so sorter) sortBatch(s *session, spec string) error {
	var record string
	var sequence int64
	notes := make(map[int64][]string)
	s.each(`SELECT record, sequence FROM harvest_unsorted WHERE spec = $1 ORDER BY record LIMIT $2`, []any{spec, batchSize}, []any{&record, &sequence},
		func() { notes[sequence] = append(notes[sequence], record) })
	records := slices.Concat(slices.Collect(maps.Values(notes))...)
	definitions := s.definitions(`$1 IN ('', spec)`, spec)
	if s.err != nil || len(records) == 0 {
		return failed("read", s.err)
	}
	matches := make(map[string][]string)
	for _, d := range definitions {
		hits, err := so.search(s.ctx, d.Query, records)
		if err != nil {
			return err
		} else if len(hits) > 0 {
			matches[d.Spec] = hits
		}
	}
	return so.apply(s.ctx, func(w *writer) {
		// What has been written again since, or sorted by another, is not for this step to settle.
		var taken []string
		for sequence, noted := range notes {
			taken = append(taken, w.column(`DELETE FROM harvest_unsorted WHERE record IN $1 AND spec = $2 AND sequence = $3 RETURNING record`,
				noted, spec, sequence)...)
		}
		if taken != nil {
			w.setMatches(spec, taken, matches)
		}
	})
}

// setMatches gives records their places in one defined set, or in all.
func (w *writer) setMatches(spec string, records []string, matches map[string][]string) {
	if spec == everySpec {
		// This keeps another sorter from going by what the records were before.
		w.exec(`DELETE FROM harvest_unsorted WHERE record IN $1 AND spec <> ''`, records)
	}
	w.exec(`DELETE FROM harvest_match WHERE record IN $1 AND $2 IN ('', spec)`, records, spec)
	for spec, hits := range matches {
		if hits = slices.DeleteFunc(slices.Clone(hits), func(id string) bool { return !slices.Contains(records, id) }); len(hits) > 0 {
			w.exec(`INSERT INTO harvest_match SELECT id, $2 FROM harvest_record WHERE id IN $1 AND object IS NOT NULL AND role <> 'context'`, hits, spec)
		}
	}
	w.regroup(records, false)
}

// sorting reports whether a defined set is still being filled or emptied.
func (s *session) sorting(spec string) bool {
	return s.scan(`SELECT 1 WHERE EXISTS (SELECT 1 FROM harvest_unsorted WHERE spec = $1)
		OR EXISTS (SELECT 1 FROM harvest_definition WHERE spec = $1 AND NOT searched)`, []any{spec}, new(int))
}
