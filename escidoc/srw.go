package escidoc

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"hatband/adapter/access"
	"hatband/adapter/alias"
	"hatband/adapter/index"
	"hatband/adapter/model"
	"hatband/escidoc/wire"
	"hatband/internal/format/cql"
	"hatband/internal/web/sru"
)

// A database is one of eSciDoc's search service. Here each is a view of the one index.
type database struct {
	name, title string
	kinds       []model.Kind
	// public, if set, has the statuses of its objects. All callers then search
	// what anybody may see of those, and use the dotted index names.
	public []model.Status
	// harvested makes a hit a summary for the OAI provider.
	harvested bool
}

// databases begins with the default.
var databases = func() []database {
	deposits, units := []model.Kind{model.Item, model.Container}, []model.Kind{model.OrganizationalUnit}
	return []database{
		{name: "escidoc_all", title: "Released items and containers", kinds: deposits, public: []model.Status{model.Released}},
		{name: "escidocou_all", title: "Opened and closed organizational units", kinds: units, public: []model.Status{model.Opened, model.Closed}},
		{name: "escidocoaipmh_all", title: "Released and withdrawn items and containers", kinds: deposits,
			public: []model.Status{model.Released, model.Withdrawn}, harvested: true},
		{name: "item_container_admin", title: "Items and containers", kinds: deposits},
		{name: "ou_admin", title: "Organizational units", kinds: units},
		{name: "context_admin", title: "Contexts", kinds: []model.Kind{model.Context}},
		{name: "content_model_admin", title: "Content models", kinds: []model.Kind{model.ContentModel}},
		{name: "content_relation_admin", title: "Content relations", kinds: []model.Kind{model.ContentRelation}},
	}
}()

// objIDSchema is the record schema whose documents have ids in place of links.
var objIDSchema = sru.Schema{Name: "eSciDocSoap", Identifier: "http://www.escidoc.de/schemas/eSciDocSoap"}

func (db database) names() alias.Names {
	if db.public != nil {
		return alias.Dotted
	}
	return alias.Paths
}

func (db database) service() *sru.Service {
	s := *listServices[db.names()]
	s.Title, s.QueryOptional, s.SRW = db.title, false, true
	s.Schemas = []sru.Schema{s.Schemas[0], objIDSchema}
	return &s
}

// query narrows a query to the database.
func (db database) query(asked cql.Query) index.Query {
	var statuses []cql.Node
	for _, status := range db.public {
		statuses = append(statuses, cql.OneOf("/properties/public-status", string(status)))
	}
	asked.Root = cql.And(cql.Or(statuses...), asked.Root)
	return index.Query{Kinds: db.kinds, Public: db.public != nil, CQL: &asked}
}

// searchDatabase answers an SRU request to the database that the call names.
// Its answer is like that of [search].
func searchDatabase(ctx context.Context, c *call) ([]byte, error) {
	name := cmp.Or(c.name, databases[0].name)
	i := slices.IndexFunc(databases, func(db database) bool { return db.name == name })
	if i < 0 {
		return nil, model.Errorf(errNoRoute, "there is no search database %.80q", name)
	}
	db := databases[i]
	c.path = srwPath + "/" + db.name
	return c.answerSRU(db.service(), func(request *sru.Request) ([]byte, error) {
		if err := c.actAsAsked(ctx, request); err != nil {
			return nil, err
		}
		if request.Scan != nil {
			return c.scan(ctx, db, request)
		}
		return c.searchIn(ctx, db, request)
	})
}

func (c *call) scan(ctx context.Context, db database, request *sru.Request) ([]byte, error) {
	s := request.Scan
	asked := index.Scan{Index: db.names().Index(s.Index), Term: s.Term, Before: s.Before, After: s.After, Beyond: s.Beyond, Main: db.public != nil}
	c.noteIndex(ctx)
	found, err := c.repo.Finder.Scan(ctx, c.caller, db.query(cql.Query{}), asked)
	if err != nil {
		return nil, err
	}
	terms := make([]sru.Term, len(found))
	for i, term := range found {
		terms[i] = sru.Term(term)
	}
	return request.Terms(terms), nil
}

func (c *call) searchIn(ctx context.Context, db database, request *sru.Request) ([]byte, error) {
	// The entries of an earlier version lack what some names stand for. The OAI provider
	// asks only for what has changed since its last call, and so would never learn of those.
	unfilled := c.repo.Harvest.Filled(ctx)
	if unfilled != nil && (db.harvested || !errors.Is(unfilled, model.ErrBusy)) {
		return nil, unfilled
	}
	seer := c.caller
	if db.public != nil {
		seer = access.Caller{Exact: c.caller.Exact}
	}
	t, err := c.repo.Finder.Translate(ctx, seer, db.names(), request.Query)
	if err != nil {
		return nil, err
	}
	q := db.query(*t.Query)
	q.Offset, q.Limit, request.Incomplete = request.Offset, request.Limit, c.noteIndex(ctx) || unfilled != nil
	page, err := c.repo.Search(ctx, c.caller, q)
	if err != nil {
		return nil, err
	}
	hits := make([]wire.Hit, len(page.Objects))
	if !db.harvested && !strings.EqualFold(c.params.Get("x-info5-omitHighlighting"), "true") {
		highlights, err := c.repo.Finder.Highlights(ctx, c.caller, q, t, page.Objects)
		if err != nil {
			return nil, err
		}
		for i, o := range page.Objects {
			hits[i].Highlights = highlights[o.ID]
		}
	}
	c.caller = seer
	c.speakIn(request.Schema)
	render := c.render
	if db.harvested {
		render = (&summarizer{call: c, parents: map[string][]model.Link{}}).summary
	}
	records := make([][]byte, len(hits))
	for i, o := range page.Objects {
		hits[i].Scored = t.Scored
		if hits[i].Document, err = render(ctx, o); err != nil {
			return nil, err
		}
		if records[i], err = c.dialect.Hit(hits[i]); err != nil {
			return nil, err
		}
	}
	return request.Results(page.Total, records), nil
}

// speakIn follows a record schema. The service never spoke the vocabulary of 2007.
func (c *call) speakIn(schema sru.Schema) {
	if schema == objIDSchema {
		c.links = wire.ObjIDs
	}
	c.speak(wire.Current)
}
