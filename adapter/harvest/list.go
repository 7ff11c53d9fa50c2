package harvest

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"slices"
	"strconv"
	"time"

	"hatband/adapter/model"
	"hatband/internal/format/xmlout"
	"hatband/internal/state"
)

// Record is an object in one format.
type Record struct {
	ID string
	// Stamp is when it last changed for harvesters.
	Stamp   time.Time
	Sets    []Set
	Deleted bool
	// XML is one element.
	XML []byte
}

// Query selects the records that come after a place in the order of stamps and ids.
type Query struct {
	Namespace string
	// Sets are those that a name may stand for. One that has a definition counts, or else the first that has records.
	Sets []Set
	// After is the stamp and AfterID the id of the last record so far. Without an id, After itself is included.
	After   time.Time
	AfterID string
	// Before is the first stamp that is too late.
	Before time.Time
	Limit  int
	// Headers leaves out the XML, and Count asks for [Page.Total].
	Headers, Count bool
}

// Page is the beginning of what a query selects.
type Page struct {
	Records []Record
	More    bool
	// Total may count records that are hidden for a moment. It is 0 for a format that only some records have.
	Total int
}

const (
	// pageBytes ends a page of large records early.
	pageBytes = 2 << 20
	// With so many records hidden, a list would pass for the loss of a collection.
	manyDue = 100
)

// InAll reports whether every record can be had in a format.
func InAll(namespace string) bool { return namespace == DublinCore || namespace == MODS }

// due is SQL for whether the index hides the public record r until it is put again.
func (s *session) due() string {
	return `coalesce((SELECT due FROM search_object WHERE number = r.object) / 1000 <= ` + s.now() + `, FALSE)`
}

// errFull ends the reading of a page.
var errFull = errors.New("the page is full")

// List leaves out the few records that are due, which get a new stamp when they return.
func (t Tables) List(ctx context.Context, q Query) (p Page, _ error) {
	if q.AfterID != "" && !storable(q.AfterID) {
		return p, nil
	}
	err := t.db.View(ctx, func(tx *sql.Tx) error {
		s := t.session(ctx, tx)
		s.followIndexes()
		if err := s.checkSettled(); err != nil {
			return err
		} else if q.Sets != nil && s.regrouping() {
			return model.Errorf(model.ErrBusy, "the sets are being brought up to date with a change to a large collection")
		}
		from, order, where := `harvest_record r`, `r.stamp, r.id`, `r.stamp < $3`
		args := []any{q.After.UnixMicro(), q.AfterID, q.Before.UnixMicro()}
		counted := from
		var set Set
		if q.Sets != nil {
			var found bool
			if set, found = s.choose(q.Sets); !found {
				return s.err
			} else if set.Defined && s.sorting(set.ID) {
				return model.Errorf(model.ErrBusy, "the set is being brought up to date with its definition")
			}
			counted, order, where = `harvest_member i`, `i.stamp, i.record`, `i.stamp < $3 AND i.set_key = $4`
			from, args = counted+` CROSS JOIN harvest_record r ON r.id = i.record`, append(args, set.key())
		}
		where = ` WHERE (` + order + `) > ($1, $2) AND ` + where
		if q.Count && InAll(q.Namespace) {
			s.scan(`SELECT count(*) FROM `+counted+where, args, &p.Total)
		}
		next := func(arg any) string {
			args = append(args, arg)
			return "$" + strconv.Itoa(len(args))
		}
		query := `SELECT ` + recordColumns(q.Headers) + ` FROM ` + from + ` CROSS JOIN harvest_metadata m ON m.record = r.id AND m.namespace = ` +
			next(q.Namespace) + where + ` AND NOT ` + s.due() + ` ORDER BY ` + order + ` LIMIT ` + next(q.Limit+1)
		p.Records, p.More = s.records(query, args, q.Limit)
		for i, r := range p.Records {
			if set.Defined && !slices.Contains(r.Sets, set) {
				// Nothing else could tell the set's harvesters that the record has left it.
				p.Records[i] = Record{ID: r.ID, Stamp: r.Stamp, Sets: []Set{set}, Deleted: true}
			}
		}
		return s.err
	})
	if errors.Is(err, model.ErrBusy) {
		return Page{}, err
	}
	return p, failed("read", err)
}

// followIndexes holds PostgreSQL to them for the rest of a transaction. Its statistics
// and the plans that it keeps may date from when the tables were small.
func (s *session) followIndexes() {
	if s.postgres {
		s.scan(`SELECT count(set_config(name, 'off', true)), set_config('plan_cache_mode', 'force_custom_plan', true) FROM unnest(ARRAY[
			'enable_sort', 'enable_seqscan', 'enable_bitmapscan', 'enable_hashjoin', 'enable_mergejoin', 'enable_material', 'jit']) AS name`,
			nil, new(int), new(string))
	}
}

// checkSettled refuses a list that would lack much. Most objects that are due may be pages, which are no records.
func (s *session) checkSettled() error {
	var due int
	s.scan(`SELECT count(*) FROM (SELECT 1 FROM search_object o WHERE due <= `+s.now()+` * 1000
		AND EXISTS (SELECT 1 FROM harvest_record WHERE object = o.number) LIMIT $1) AS records`, []any{manyDue}, &due)
	if due >= manyDue {
		return model.Errorf(model.ErrBusy, "many records are being read again, since the rules on who may see them have changed")
	}
	return nil
}

func (s *session) choose(sets []Set) (_ Set, found bool) {
	for _, fits := range []func(Set) bool{s.hasDefinition, s.hasRecords} {
		if i := slices.IndexFunc(sets, fits); i >= 0 {
			return sets[i], true
		}
	}
	return Set{}, false
}

func (s *session) hasDefinition(set Set) bool {
	return set.Defined && specPattern.MatchString(set.ID) && s.scan(`SELECT 1 FROM harvest_definition WHERE spec = $1`, []any{set.ID}, new(int))
}

func (s *session) hasRecords(set Set) bool {
	return xmlout.Representable(set.ID) && s.scan(`SELECT 1 FROM harvest_member WHERE set_key = $1 AND stamp IS NOT NULL LIMIT 1`, []any{set.key()}, new(int))
}

func recordColumns(headers bool) string {
	if headers {
		return `r.id, r.stamp, r.sets, m.xml IS NULL, NULL`
	}
	return `r.id, r.stamp, r.sets, m.xml IS NULL, m.xml`
}

// records runs a query for [recordColumns].
func (s *session) records(query string, args []any, limit int) (records []Record, more bool) {
	var r Record
	var stamp int64
	var sets string
	size := 0
	if s.err != nil {
		return nil, false
	}
	err := state.Each(s.ctx, s.querier, []any{&r.ID, &stamp, &sets, &r.Deleted, &r.XML}, func() error {
		if len(records) == limit || size >= pageBytes {
			return errFull
		}
		r.Stamp, r.Sets = time.UnixMicro(stamp).UTC(), setsIn(sets)
		records, size = append(records, r), size+len(r.XML)
		return nil
	}, s.translate(query, args), args...)
	if more = errors.Is(err, errFull); !more {
		s.err = err
	}
	return records, more
}

// known fails for an id that has never been that of a record, and for one that is due.
func (s *session) known(id string) error {
	var due bool
	found := storable(id) && s.scan(`SELECT `+s.due()+` FROM harvest_record r WHERE id = $1 AND stamp IS NOT NULL`, []any{id}, &due)
	switch {
	case s.err != nil:
		return failed("read", s.err)
	case !found:
		return model.Errorf(model.ErrNotFound, "there is no such record")
	case due:
		return model.Errorf(model.ErrBusy, "the record is being read again, since the rules on who may see it have changed")
	}
	return nil
}

// Record fails with [model.ErrRecordNotFound] if the object has never had the format.
func (t Tables) Record(ctx context.Context, id, namespace string) (Record, error) {
	s := t.session(ctx, t.db)
	if err := s.known(id); err != nil {
		return Record{}, err
	}
	records, _ := s.records(`SELECT `+recordColumns(false)+` FROM harvest_record r
		CROSS JOIN harvest_metadata m ON m.record = r.id AND m.namespace = $2 WHERE r.id = $1`, []any{id, namespace}, 1)
	if len(records) == 0 {
		return Record{}, cmp.Or(failed("read", s.err), model.Errorf(model.ErrRecordNotFound, "the record is not in this format"))
	}
	return records[0], nil
}

// Earliest returns a time that no stamp lies before, or the zero time while there is none.
func (t Tables) Earliest(ctx context.Context) (earliest time.Time, _ error) {
	s := t.session(ctx, t.db)
	var stamp int64
	if s.scan(`SELECT stamp FROM harvest_record WHERE stamp IS NOT NULL ORDER BY stamp LIMIT 1`, nil, &stamp) {
		earliest = time.UnixMicro(stamp).UTC()
	}
	return earliest, failed("read", s.err)
}
