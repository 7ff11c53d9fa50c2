package adapter

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"math"
	"strings"
	"time"

	"hatband/adapter/access"
	"hatband/adapter/alias"
	"hatband/adapter/harvest"
	"hatband/adapter/index"
	"hatband/adapter/model"
	"hatband/internal/format/cql"
	"hatband/internal/observe/auditlog"
)

// Sets has the definitions of sets for harvesters. Everybody may read them, and
// system administrators change them.
type Sets struct{ *writer }

// Definitions returns all, oldest first.
func (r *Sets) Definitions(ctx context.Context, _ access.Caller) ([]harvest.Definition, error) {
	return harvest.New(r.db).Definitions(ctx)
}

// Definition returns one.
func (r *Sets) Definition(ctx context.Context, _ access.Caller, id string) (harvest.Definition, error) {
	return harvest.New(r.db).Definition(ctx, id)
}

// Define adds a definition with the spec, query, name and description of d.
func (r *Sets) Define(ctx context.Context, c access.Caller, d harvest.Definition) (harvest.Definition, error) {
	if err := r.permitSets(c, "create a set definition"); err != nil {
		return d, err
	}
	d.ID, d.Created, d.Creator = r.namespace+":set-"+strings.ToLower(rand.Text()[:12]), now(), c.Link()
	d.Modified, d.Modifier = d.Created, d.Creator
	if _, err := r.publicHits(ctx, d.Query, []string{}); err != nil {
		return d, err
	}
	return d, r.define(ctx, d)
}

// ImportSet adds a definition as it was elsewhere, even if Hatband cannot run its query.
// Its set is then empty, and badQuery says why.
func (r *Commands) ImportSet(ctx context.Context, d harvest.Definition) (badQuery, err error) {
	if err := r.Writable(); err != nil {
		return nil, err
	}
	if _, badQuery = r.publicHits(ctx, d.Query, []string{}); badQuery != nil && !errors.Is(badQuery, model.ErrInvalidQuery) {
		return nil, badQuery
	}
	return badQuery, r.define(ctx, d)
}

func (r *writer) define(ctx context.Context, d harvest.Definition) error {
	return r.auditSet(ctx, "create", d, harvest.New(r.db).Define(ctx, d))
}

// Rename changes a definition's name and, unless that is nil, its description. seen is as in [Change], but needed.
func (r *Sets) Rename(ctx context.Context, c access.Caller, id string, seen time.Time, name string, description *string) (harvest.Definition, error) {
	d, err := r.setToChange(ctx, c, "update", id)
	description = cmp.Or(description, new(d.Description))
	switch {
	case err != nil:
		return d, err
	case !seen.Equal(d.Modified):
		return d, model.Errorf(model.ErrStale, "set definition %s was last modified at %s, not at %s; retrieve it again",
			id, d.Modified.Format(timeLayout), seen.UTC().Format(timeLayout))
	case name == d.Name && *description == d.Description:
		return d, nil
	}
	if d.Name, d.Description, d.Modifier, d.Modified = name, *description, c.Link(), now(); !d.Modified.After(seen) {
		d.Modified = seen.UTC().Add(time.Millisecond)
	}
	if err := d.Check(); err != nil {
		return d, err
	}
	return d, r.auditSet(ctx, "update", d, harvest.New(r.db).Rename(ctx, d, seen))
}

// Undefine deletes a definition.
func (r *Sets) Undefine(ctx context.Context, c access.Caller, id string) error {
	d, err := r.setToChange(ctx, c, "delete", id)
	if err != nil {
		return err
	}
	return r.auditSet(ctx, "delete", d, harvest.New(r.db).Undefine(ctx, d))
}

func (r *Sets) setToChange(ctx context.Context, c access.Caller, verb, id string) (harvest.Definition, error) {
	if err := r.permitSets(c, verb+" set definition "+id); err != nil {
		return harvest.Definition{}, err
	}
	return r.Definition(ctx, c, id)
}

func (r *reader) permitSets(c access.Caller, what string) error {
	if !c.Has(access.SystemAdministrator) {
		return c.Refusal(what)
	}
	return r.Writable()
}

// auditSet records a change unless it has failed, and passes its error on.
func (r *writer) auditSet(ctx context.Context, action string, d harvest.Definition, err error) error {
	if err == nil {
		r.auditLog.Record(ctx, auditlog.Change{Action: action, Object: d.ID, Kind: "set definition", Detail: d.Spec})
	}
	return noRoom(err)
}

// publicHits runs a definition's query as an anonymous caller from nowhere, among some objects or with nil among all.
func (r *reader) publicHits(ctx context.Context, query string, among []string) ([]string, error) {
	parsed, err := cql.Parse(query)
	if err != nil {
		return nil, model.Errorf(model.ErrInvalidQuery, "%w", err)
	}
	parsed.Sort = nil
	var anybody access.Caller
	translated, err := r.translate(ctx, anybody, alias.Dotted, parsed)
	if _, bad := errors.AsType[*cql.Diagnostic](err); bad {
		return nil, model.Errorf(model.ErrInvalidQuery, "%w", err)
	} else if err != nil {
		return nil, err
	}
	found, err := r.index.Search(ctx, anybody.Scope(), index.Query{
		Kinds: []model.Kind{model.Item, model.Container}, CQL: translated.Query, Within: among, Limit: math.MaxInt,
		Text: r.ranked.Text(ctx, r.textRequest(anybody)),
	})
	return hitIDs(found), err
}

// sortSets is [harvest.Tables.Sort]. An imported query that cannot be run finds nothing.
func (h *Harvest) sortSets(ctx context.Context) error {
	select {
	case h.sorting <- struct{}{}:
		defer func() { <-h.sorting }()
	case <-ctx.Done():
		return ctx.Err()
	}
	return h.tables.Sort(ctx, func(ctx context.Context, query string, among []string) ([]string, error) {
		ids, err := h.reads.publicHits(ctx, query, among)
		if errors.Is(err, model.ErrInvalidQuery) {
			return nil, nil
		}
		return ids, err
	})
}

// sortWait is how long a harvester waits for the latest changes to reach the defined sets.
const sortWait = 2 * time.Second

// catchUp may fail: the background goes on, and what it sorts gets a new stamp.
func (h *Harvest) catchUp(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, sortWait)
	defer cancel()
	_ = h.sortSets(ctx)
}
