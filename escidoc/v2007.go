package escidoc

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"slices"

	"hatband/adapter/model"
	"hatband/escidoc/wire"
)

// The specification of 2007 differs from eSciDoc's last release in the documents
// of items, which package wire has, and in what this file has.

// schemaParameter selects a vocabulary by the version of its item schema.
const schemaParameter = "schema"

// Failures under the names that they had in 2007.
const (
	errContentTypeNotFound model.Code = "content type not found"
	errMissingParameter    model.Code = "missing parameter in 2007"
	// errLoginAgain is a refusal that leads to the login form.
	errLoginAgain model.Code = "forbidden to this login"
)

var codes2007 = map[model.Code]model.Code{
	model.ErrModelNotFound:   errContentTypeNotFound,
	model.ErrInvalidModel:    wire.ErrReadonlyElement,
	model.ErrMissingRecord:   model.ErrMissingValue,
	model.ErrInvalidQuery:    errInvalidXML,
	model.ErrForbidden:       errLoginAgain,
	wire.ErrCorrupted:        errInvalidXML,
	wire.ErrMissingParameter: errMissingParameter,
}

// vocabularyFor returns the vocabulary that a request's address asks for.
func (s *service) vocabularyFor(r *http.Request) (*wire.Vocabulary, error) {
	name := cmp.Or(r.URL.Query().Get(schemaParameter), s.schema)
	if v := wire.VocabularyNamed(name); v != nil {
		return v, nil
	}
	return nil, model.Errorf(model.ErrInvalidContent, "there is no schema %.20q, only %s and %s", name, wire.Current.Name, wire.Of2007.Name)
}

// speak makes a vocabulary that of the items in the call's answer, and puts a
// call that may be about an item under its checks.
func (c *call) speak(v *wire.Vocabulary) {
	c.items = v
	c.dialect = c.dialectOf(cmp.Or(c.ref.Kind, model.Item))
	c.caller.HeedsOwnLock = c.dialect.Is2007()
}

// dialectOf returns the dialect in which the call writes a kind of object.
func (c *call) dialectOf(kind model.Kind) wire.Dialect {
	d := wire.Dialect{Vocabulary: wire.Current, Links: c.links, Base: c.dialect.Base, Exact: c.exact}
	if kind == model.Item && c.items == wire.Of2007 {
		d.Vocabulary, d.Links, d.Exact = wire.Of2007, wire.XLinks, false
	}
	return d
}

// renamed gives a failure the name that it has in the call's vocabulary.
func (c *call) renamed(err error) error {
	switch {
	case err != nil && c.dialect.Exact:
		return exactFailure(err)
	case err == nil || !c.dialect.Is2007():
		return err
	}
	if code, ok := codes2007[model.CodeOf(err)]; ok {
		return model.Errorf(code, "%w", err)
	}
	return err
}

// admit checks the document that was sent against the version that it changes.
func (c *call) admit(o *model.Object) error { return c.dialect.Admit(c.sent, o, c.component) }

// filter2007 holds a filter to the prerequisites of 2007.
func (c *call) filter2007(ctx context.Context, f *wire.Filter) error {
	if f.User != "" || f.Role != "" {
		return model.Errorf(errInvalidXML, "there are no filters by user or role in schema %s", wire.Of2007.Name)
	}
	if len(f.Criteria) == 0 {
		return model.Errorf(wire.ErrMissingParameter, "at least one <filter> must have a value")
	}
	var ids []string
	for i, criterion := range f.Criteria {
		switch criterion.Name {
		case "items", "objid":
			ids = append(ids, criterion.Values...)
		case "status":
			// What is in revision is shown as pending.
			if slices.Contains(criterion.Values, string(model.Pending)) {
				f.Criteria[i].Values = append(f.Criteria[i].Values, string(model.InRevision))
			}
		case "creator", "related":
		default:
			return model.Errorf(errInvalidXML, "there is no filter %.80q, only items, objid, creator, related and status", criterion.Name)
		}
	}
	return c.needItems(ctx, ids)
}

// needItems fails if an item does not exist. One that the caller may not see is
// only left out of the answer.
func (c *call) needItems(ctx context.Context, ids []string) error {
	if len(ids) > maxPage {
		return model.Errorf(errInvalidXML, "a filter may name at most %d items", maxPage)
	}
	for _, id := range ids {
		_, err := c.repo.Retrieve(ctx, c.caller, model.ParseRef(model.Item, id))
		if err != nil && !errors.Is(err, model.ErrForbidden) && !errors.Is(err, model.ErrUnauthenticated) {
			return err
		}
	}
	return nil
}
