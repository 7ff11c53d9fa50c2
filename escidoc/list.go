package escidoc

import (
	"context"
	"errors"
	"net/url"
	"slices"
	"strings"

	"hatband/adapter"
	"hatband/adapter/access"
	"hatband/adapter/alias"
	"hatband/adapter/index"
	"hatband/adapter/model"
	"hatband/escidoc/wire"
	"hatband/internal/format/cql"
	"hatband/internal/web/sru"
)

// maxPage is the most objects in one answer, whatever is asked for.
const maxPage = 1000

// collection is a set of objects that can be searched.
type collection func(context.Context, *call, index.Query) (adapter.Page, error)

func objects(ctx context.Context, c *call, q index.Query) (adapter.Page, error) {
	q.Kinds = []model.Kind{c.ref.Kind}
	return c.repo.Search(ctx, c.caller, q)
}

func members(ctx context.Context, c *call, q index.Query) (adapter.Page, error) {
	if c.ref.Kind == model.Container {
		return c.repo.Members(ctx, c.caller, c.ref, q)
	}
	o, err := c.repo.Retrieve(ctx, c.caller, c.ref)
	if err != nil {
		return adapter.Page{}, err
	}
	q.Kinds, q.Context = []model.Kind{model.Item, model.Container}, o.ID
	return c.repo.Search(ctx, c.caller, q)
}

func tocs(ctx context.Context, c *call, q index.Query) (adapter.Page, error) {
	return c.repo.TOCs(ctx, c.caller, c.ref, q)
}

// listServices has the SRU service for each way of naming indexes.
var listServices = func() map[alias.Names]*sru.Service {
	services := map[alias.Names]*sru.Service{}
	for names, sortPrefix := range map[alias.Names]string{alias.Added: "", alias.Paths: "/sort/", alias.Dotted: "sort."} {
		s := &sru.Service{
			Version:        "1.1",
			Title:          "eSciDoc resources",
			Schemas:        []sru.Schema{{Name: "default", Identifier: "default"}},
			DefaultRecords: 20,
			MaxRecords:     maxPage,
			QueryOptional:  true,
			SortPrefix:     sortPrefix,
		}
		for _, f := range names.List() {
			s.Indexes = append(s.Indexes, sru.Index(f))
		}
		services[names] = s
	}
	return services
}()

// listNames gives eSciDoc's meaning to a name that has another here only if asked to.
func (c *call) listNames() alias.Names {
	if c.exact {
		return alias.Paths
	}
	return alias.Added
}

// search makes the operation that answers an SRU request. Its answer has its own
// XML declaration, and reports a bad query as a diagnostic rather than an error.
func search(in collection) operation {
	return func(ctx context.Context, c *call) ([]byte, error) {
		return c.answerSRU(listServices[c.listNames()], func(request *sru.Request) ([]byte, error) {
			return c.searchRetrieve(ctx, in, request)
		})
	}
}

// answerSRU leaves all but explain to a function.
func (c *call) answerSRU(service *sru.Service, answer func(*sru.Request) ([]byte, error)) (doc []byte, err error) {
	request, err := service.Parse(c.params)
	if err == nil && request.Explain {
		address, err := url.Parse(c.dialect.Base + c.path)
		if err != nil {
			return nil, err
		}
		return request.Explanation(address), nil
	}
	if err == nil {
		doc, err = answer(request)
	}
	if _, ok := errors.AsType[*cql.Diagnostic](err); ok {
		return request.Failure(err), nil
	}
	return doc, err
}

func (c *call) searchRetrieve(ctx context.Context, in collection, request *sru.Request) ([]byte, error) {
	if err := c.actAsAsked(ctx, request); err != nil {
		return nil, err
	}
	t, err := c.repo.Finder.Translate(ctx, c.caller, c.listNames(), request.Query)
	if err != nil {
		return nil, err
	}
	request.Incomplete = c.noteIndex(ctx)
	page, err := in(ctx, c, index.Query{CQL: t.Query, Offset: request.Offset, Limit: request.Limit})
	if err != nil {
		return nil, err
	}
	records, err := c.renderAll(ctx, page.Objects)
	if err != nil {
		return nil, err
	}
	for i, doc := range records {
		if records[i], err = c.dialect.Hit(wire.Hit{Document: doc, Scored: t.Scored}); err != nil {
			return nil, err
		}
	}
	return request.Results(page.Total, records), nil
}

func (c *call) renderAll(ctx context.Context, hits []*model.Object) (docs [][]byte, err error) {
	docs = make([][]byte, len(hits))
	for i, o := range hits {
		if docs[i], err = c.render(ctx, o); err != nil {
			return nil, err
		}
	}
	return docs, nil
}

// actAsAsked takes a user and a role from the parameters and, as filters had them, out
// of the query. There, one that does not exist is a value like any other that nothing has.
func (c *call) actAsAsked(ctx context.Context, request *sru.Request) error {
	if err := c.actAs(ctx, c.params.Get("x-info5-userId"), c.params.Get("x-info5-roleId")); err != nil || request.Query == nil {
		return err
	}
	q, asked := request.Query, map[string]string{"user": "", "role": ""}
	q.Root = takeClauses(q.Root, asked)
	err := c.actAs(ctx, asked["user"], asked["role"])
	if code := model.CodeOf(err); code == model.ErrAccountNotFound || code == model.ErrRoleNotFound {
		q.Root, err = cql.OneOf(idIndex), nil
	}
	return err
}

// takeClauses moves the terms of those indexes that values has no value for yet, where
// they hold for the whole query. It returns what remains, which may be nil.
func takeClauses(query cql.Node, values map[string]string) cql.Node {
	switch n := query.(type) {
	case *cql.Clause:
		if value, wanted := values[n.Index]; wanted && value == "" && n.Relation == "=" {
			values[n.Index] = n.Term
			return nil
		}
	case *cql.Boolean:
		if n.Operator == "and" && len(n.Modifiers)+len(n.Assignments()) == 0 {
			return cql.And(takeClauses(n.Left, values), takeClauses(n.Right, values))
		}
	}
	return query
}

// actAs makes the call see what another user sees, or what one role admits.
func (c *call) actAs(ctx context.Context, user, role string) error {
	if user != "" && user != c.caller.ID {
		other, err := c.accounts.ActAs(ctx, c.caller, user)
		if err != nil {
			return err
		}
		c.caller = other
	}
	if role == "" {
		return nil
	}
	only, err := access.ParseRole(role)
	if err != nil && !strings.HasSuffix(role, "default-user") { // the role of everybody, which no grant gives
		return err
	}
	c.caller.Grants = slices.DeleteFunc(slices.Clone(c.caller.Grants), func(g access.Grant) bool { return g.Role != only })
	return nil
}

// retrieveTOCView takes the parameters of an SRU list, and gives a whole page
// unless they say otherwise.
func retrieveTOCView(ctx context.Context, c *call) ([]byte, error) {
	request, err := listServices[alias.Added].Parse(c.params)
	if err != nil {
		return nil, model.Errorf(model.ErrInvalidQuery, "%w", err)
	}
	q := index.Query{CQL: request.Query, Offset: request.Offset, Limit: maxPage}
	if c.params.Has("maximumRecords") {
		q.Limit = request.Limit
	}
	container, err := c.repo.Retrieve(ctx, c.caller, c.ref)
	if err != nil {
		return nil, err
	}
	c.noteIndex(ctx)
	page, err := members(ctx, c, q)
	if err != nil {
		return nil, err
	}
	return c.dialect.TOCView(container, wire.Page{Total: page.Total, Offset: q.Offset, Limit: q.Limit}, page.Objects)
}
