package harvest

import (
	"cmp"
	"context"
	"database/sql"
	"regexp"
	"time"

	"hatband/adapter/model"
	"hatband/internal/format/xmlout"
)

// Definition makes a set of the public records that a query finds. Its ID, Spec and Query never change.
type Definition struct {
	ID string
	// Spec is the setSpec, and Query is CQL.
	Spec, Query       string
	Name, Description string
	Created, Modified time.Time
	Creator, Modifier model.Link
}

const (
	// Each changed record is tried against all definitions, and their list is searched in memory.
	maxDefinitions = 10_000
	maxText        = 16 << 10
)

var specPattern = regexp.MustCompile(`^[A-Za-z0-9\-_.!~*'()]{1,255}$`)

// Check refuses a definition that cannot be stored or given to harvesters. It does not read the query.
func (d Definition) Check() error {
	switch {
	case !storable(d.ID):
		return model.Errorf(model.ErrInvalidContent, "%.80q cannot be the id of a set definition", d.ID)
	case !specPattern.MatchString(d.Spec):
		return model.Errorf(model.ErrInvalidContent, "%.80q is no setSpec: it takes 1 to 255 letters, digits and marks of -_.!~*'()", d.Spec)
	case d.Name == "":
		return model.Errorf(model.ErrMissingValue, "a set definition needs a name")
	}
	for _, text := range []string{d.Name, d.Description, d.Query, d.Creator.ID, d.Creator.Title, d.Modifier.ID, d.Modifier.Title} {
		if len(text) > maxText || !xmlout.Representable(text) {
			return model.Errorf(model.ErrInvalidContent, "%.80q is longer than %d bytes, or has a character that XML cannot hold", text, maxText)
		}
	}
	return nil
}

func (s *session) definitions(where string, args ...any) (all []Definition) {
	var d Definition
	var created, modified int64
	s.each(`SELECT id, spec, query, name, description, created, creator, creator_title, modified, modifier, modifier_title
		FROM harvest_definition WHERE `+where+` ORDER BY created, id`, args,
		[]any{&d.ID, &d.Spec, &d.Query, &d.Name, &d.Description, &created, &d.Creator.ID, &d.Creator.Title, &modified, &d.Modifier.ID, &d.Modifier.Title},
		func() {
			d.Created, d.Modified = time.UnixMicro(created).UTC(), time.UnixMicro(modified).UTC()
			all = append(all, d)
		})
	return all
}

// Definitions returns all, oldest first.
func (t Tables) Definitions(ctx context.Context) ([]Definition, error) {
	s := t.session(ctx, t.db)
	all := s.definitions(`TRUE`)
	return all, failed("read", s.err)
}

// DefinitionsIn is [Tables.Definitions] for a backup.
func (t Tables) DefinitionsIn(ctx context.Context, tx *sql.Tx) ([]Definition, error) {
	s := t.session(ctx, tx)
	all := s.definitions(`TRUE`)
	return all, failed("read", s.err)
}

// Definition returns the one with an id.
func (t Tables) Definition(ctx context.Context, id string) (Definition, error) {
	s := t.session(ctx, t.db)
	if storable(id) {
		if found := s.definitions(`id = $1`, id); len(found) > 0 {
			return found[0], nil
		}
	}
	return Definition{}, cmp.Or(failed("read", s.err), model.Errorf(model.ErrNotFound, "there is no set definition %.200q", id))
}

// Define adds a definition. [Tables.Sort] then fills its set.
func (t Tables) Define(ctx context.Context, d Definition) error {
	return t.db.Update(ctx, func(tx *sql.Tx) error { return t.DefineIn(ctx, tx, d) })
}

// DefineIn fails with [model.ErrNotUnique], and leaves the transaction usable, if the id or the spec is taken.
func (t Tables) DefineIn(ctx context.Context, tx *sql.Tx, d Definition) error {
	refusal := d.Check()
	if refusal != nil {
		return refusal
	}
	err := t.write(ctx, tx, func(w *writer) {
		w.exec(`UPDATE harvest_state SET definitions = definitions + 1`)
		var count int
		if w.scan(`SELECT count(*) FROM harvest_definition`, nil, &count); count >= maxDefinitions {
			refusal = model.Errorf(model.ErrInvalidContent, "there are %d set definitions already, which is the limit", count)
		} else if !w.exec(`INSERT INTO harvest_definition VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, FALSE) ON CONFLICT DO NOTHING`,
			d.ID, d.Spec, d.Query, d.Name, d.Description,
			d.Created.UnixMicro(), d.Creator.ID, d.Creator.Title, d.Modified.UnixMicro(), d.Modifier.ID, d.Modifier.Title) {
			refusal = model.Errorf(model.ErrNotUnique, "there is a set definition with the specification %s, or with the same id, already", d.Spec)
		}
	})
	return cmp.Or(err, refusal)
}

// Rename stores a definition's name, description and modifier, unless it has changed since it was seen.
func (t Tables) Rename(ctx context.Context, d Definition, seen time.Time) error {
	var renamed bool
	err := t.updateDurably(ctx, func(w *writer) {
		renamed = w.exec(`UPDATE harvest_definition SET name = $3, description = $4, modified = $5, modifier = $6, modifier_title = $7
			WHERE id = $1 AND modified = $2`, d.ID, seen.UnixMicro(), d.Name, d.Description, d.Modified.UnixMicro(), d.Modifier.ID, d.Modifier.Title)
	})
	if err == nil && !renamed {
		return model.Errorf(model.ErrStale, "set definition %s has been changed or deleted meanwhile; retrieve it again", d.ID)
	}
	return err
}

// Undefine removes a definition. [Tables.Sort] then empties its set.
func (t Tables) Undefine(ctx context.Context, d Definition) error {
	return t.updateDurably(ctx, func(w *writer) {
		w.exec(`UPDATE harvest_state SET definitions = definitions + 1`)
		if w.exec(`DELETE FROM harvest_definition WHERE id = $1`, d.ID) {
			w.exec(`INSERT INTO harvest_unsorted (spec, record) SELECT spec, record FROM harvest_match WHERE spec = $1 ON CONFLICT DO NOTHING`, d.Spec)
		}
	})
}

func (t Tables) updateDurably(ctx context.Context, change func(*writer)) error {
	return t.db.Update(ctx, func(tx *sql.Tx) error { return t.write(ctx, tx, change) })
}
