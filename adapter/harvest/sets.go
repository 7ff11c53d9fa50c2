package harvest

import (
	"context"
	"slices"
	"strings"

	"hatband/internal/format/xmlout"
)

// A record is in the set of its context, and in that of each collection above it
// that can be reached through public objects. It is in each defined set whose query finds it (sort.go).

// Set is a public collection or context, or is defined by a query.
type Set struct {
	// ID is the spec of a defined set.
	ID               string
	Context, Defined bool
	// These two are given only by [Tables.Sets].
	Title, Description string
}

// The marks begin the stored keys of the sets that are no collections. No id has one.
const contextMark, definedMark = "@", "="

// Place is where the set stands in the order of [Tables.Sets].
func (s Set) Place() string {
	if s.Defined {
		return definedMark + s.ID
	}
	return s.ID
}

func (s Set) key() string {
	if s.Context {
		return contextMark + s.ID
	}
	return s.Place()
}

func setsIn(keys string) (sets []Set) {
	for key := range strings.FieldsSeq(keys) {
		id, isContext := strings.CutPrefix(key, contextMark)
		id, defined := strings.CutPrefix(id, definedMark)
		sets = append(sets, Set{ID: id, Context: isContext, Defined: defined})
	}
	return sets
}

const (
	batchSize = 500
	// A write regroups about so many records itself, and leaves the rest so as not to hold up
	// others. Turning to a container costs as much as some records do.
	ownShare, containerCost = 2000, 10
)

// above pairs each public record of a list with itself, and with all that holds it.
const above = `WITH RECURSIVE above (record, sets, id, role, states) AS (
	SELECT id, sets, id, role, states FROM harvest_record WHERE id IN $1 AND object IS NOT NULL AND role <> 'context'
	UNION SELECT a.record, a.sets, c.id, c.role, c.states FROM above a
		CROSS JOIN harvest_link l ON l.member = a.id CROSS JOIN harvest_record c ON c.id = l.container
		WHERE c.object IS NOT NULL AND CASE l.kind
			WHEN 'context' THEN c.role = 'context' AND a.id = a.record
			WHEN 'stated' THEN c.states AND a.states
			ELSE c.role <> 'context' END)
	SELECT record, sets, id, role FROM above WHERE id = record OR role <> ''`

// regroup stamps those of the records whose sets have changed, or with always all.
func (w *writer) regroup(ids []string, always bool) {
	var record, sets, id, role string
	had, has := make(map[string]string), make(map[string][]string)
	w.each(above, []any{ids}, []any{&record, &sets, &id, &role}, func() {
		if had[record] = sets; id != record {
			has[record] = append(has[record], Set{ID: id, Context: role == contextRole}.key())
		}
	})
	w.each(`SELECT record, spec FROM harvest_match WHERE record IN $1`, []any{ids}, []any{&record, &id}, func() {
		has[record] = append(has[record], definedMark+id)
	})
	groups := make(map[string][]string)
	var moved []string
	for record, old := range had {
		slices.Sort(has[record])
		sets := strings.Join(has[record], " ")
		if sets != old {
			moved = append(moved, record)
		}
		if sets != old || always {
			groups[sets] = append(groups[sets], record)
		}
	}
	for sets, records := range groups {
		w.exec(`UPDATE harvest_record SET stamp = $2, sets = $3 WHERE id IN $1`, records, w.stamp, sets)
		// A record stays in the list of a defined set that it has left, as a deleted one.
		w.exec(`UPDATE harvest_member SET stamp = CASE WHEN set_key LIKE '=%' THEN CAST($2 AS BIGINT) END WHERE record IN $1`, records, w.stamp)
		for key := range strings.FieldsSeq(sets) {
			w.exec(`INSERT INTO harvest_member SELECT value, $2, $3 FROM `+w.values()+` WHERE TRUE
				ON CONFLICT (record, set_key) DO UPDATE SET stamp = excluded.stamp`, records, key, w.stamp)
		}
	}
	if len(moved) > 0 {
		w.reviewMembers(moved)
	}
}

// reviewMembers notes that the members of some objects are to be regrouped.
func (w *writer) reviewMembers(ids []string) {
	noted := w.exec(`INSERT INTO harvest_pending SELECT value, '' FROM `+w.values()+`
		WHERE EXISTS (SELECT 1 FROM harvest_link WHERE container = value) ON CONFLICT (container) DO UPDATE SET after_id = ''`, ids)
	w.pending = w.pending || noted
}

// settle regroups the records that a write has moved, and some of those below them.
func (w *writer) settle(moved []string) {
	for batch := range slices.Chunk(moved, batchSize) {
		w.regroup(batch, false)
	}
	for left := ownShare; w.pending && left > 0; {
		left -= containerCost + w.regroupPending()
	}
}

// regroupPending takes one batch of one container's members, and returns their number.
func (w *writer) regroupPending() int {
	var container, after string
	if w.pending = w.scan(`SELECT container, after_id FROM harvest_pending ORDER BY container LIMIT 1`, nil, &container, &after); !w.pending {
		return 0
	}
	members := w.column(`SELECT member FROM harvest_link WHERE container = $1 AND member > $2 ORDER BY member LIMIT $3`, container, after, batchSize)
	if len(members) < batchSize {
		w.exec(`DELETE FROM harvest_pending WHERE container = $1`, container)
	} else {
		w.exec(`UPDATE harvest_pending SET after_id = $2 WHERE container = $1`, container, members[batchSize-1])
	}
	if len(members) > 0 {
		w.regroup(members, false)
	}
	return len(members)
}

// Regroup finishes what writes to large collections have left, in short transactions.
func (t Tables) Regroup(ctx context.Context) error {
	for {
		s := t.session(ctx, t.db)
		if !s.regrouping() {
			return failed("read", s.err)
		}
		err := t.update(ctx, func(w *writer) {
			w.tick()
			w.regroupPending()
		})
		if err != nil {
			return err
		}
	}
}

func (s *session) regrouping() bool {
	return s.scan(`SELECT 1 FROM harvest_pending LIMIT 1`, nil, new(int))
}

// Sets returns the first of the sets whose places come after one.
func (t Tables) Sets(ctx context.Context, after string, limit int) (sets []Set, _ error) {
	if !xmlout.Representable(after) {
		return nil, nil
	}
	s := t.session(ctx, t.db)
	if err := s.checkSettled(); err != nil {
		return nil, err
	}
	var set Set
	s.each(`SELECT r.id, r.role = 'context', r.title FROM harvest_record r WHERE r.role <> '' AND r.id > $1 AND NOT `+s.due()+` ORDER BY r.id LIMIT $2`,
		[]any{after, limit}, []any{&set.ID, &set.Context, &set.Title}, func() { sets = append(sets, set) })
	set = Set{Defined: true}
	s.each(`SELECT spec, name, description FROM harvest_definition WHERE '=' || spec > $1 ORDER BY spec LIMIT $2`,
		[]any{after, limit}, []any{&set.ID, &set.Title, &set.Description}, func() { sets = append(sets, set) })
	slices.SortFunc(sets, func(a, b Set) int { return strings.Compare(a.Place(), b.Place()) })
	return sets[:min(len(sets), limit)], failed("read", s.err)
}
