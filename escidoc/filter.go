package escidoc

import (
	"cmp"
	"context"
	"strings"

	"hatband/adapter/index"
	"hatband/adapter/model"
	"hatband/escidoc/wire"
	"hatband/internal/format/cql"
)

// The POST filters of eSciDoc up to 1.2 become queries on the same index as SRU.

const (
	coreSpace = "http://escidoc.de/core/01"
	idIndex   = "/id"
	kindIndex = "/type"
)

// filterNames has the criteria that the index does not know by their names. It
// does know the predicates and paths of the later form.
var filterNames = map[string]string{
	"objid":                 idIndex,
	"items":                 idIndex,
	"containers":            idIndex,
	"contexts":              idIndex,
	"members":               idIndex,
	"creator":               "/properties/created-by/id",
	"created-by":            "/properties/created-by/id",
	"status":                "/properties/public-status",
	"public-status":         "/properties/public-status",
	"latest-version-status": "/properties/version/status",
	"context":               "/properties/context/id",
	"content-type":          "/properties/content-model/id",
	"content-model":         "/properties/content-model/id",
	"context-type":          "/properties/type",
	"related":               index.Related,
	"related-to":            "/relations/relation/id",
	"object-type":           kindIndex,

	"http://purl.org/dc/elements/1.1/identifier":      idIndex,
	"http://www.w3.org/1999/02/22-rdf-syntax-ns#type": kindIndex,
	coreSpace + "/properties/created-by":              "/properties/created-by/id",
}

func indexNamed(name string) string {
	if strings.HasPrefix(name, "/structural-relations/") {
		return coreSpace + name
	}
	return cmp.Or(filterNames[name], name)
}

// filter makes the operation that answers a filter with whole documents.
func filter(in collection) operation {
	return func(ctx context.Context, c *call) ([]byte, error) {
		page, hits, err := c.filter(ctx, in)
		if err != nil {
			return nil, err
		}
		docs, err := c.renderAll(ctx, hits)
		if err != nil {
			return nil, err
		}
		return c.dialect.List(c.listedKind(), page, docs)
	}
}

// filterReferences makes the operation that answers a filter with links.
func filterReferences(in collection) operation {
	return func(ctx context.Context, c *call) ([]byte, error) {
		page, hits, err := c.filter(ctx, in)
		if err != nil {
			return nil, err
		}
		return c.dialect.References(c.listedKind(), page, hits)
	}
}

// listedKind is empty for the members of an object.
func (c *call) listedKind() model.Kind {
	if c.ref.ID != "" {
		return ""
	}
	return c.ref.Kind
}

func (c *call) filter(ctx context.Context, in collection) (wire.Page, []*model.Object, error) {
	root, err := c.parse(min(c.maxBytes, maxSmallBytes))
	if err != nil {
		return wire.Page{}, nil, err
	}
	f, err := c.dialect.ReadFilter(root)
	if err == nil && c.dialect.Is2007() {
		err = c.filter2007(ctx, &f)
	}
	if err != nil {
		return wire.Page{}, nil, err
	}
	if err := c.actAs(ctx, f.User, f.Role); err != nil {
		return wire.Page{}, nil, err
	}
	q := queryOf(f)
	c.noteIndex(ctx)
	page, err := in(ctx, c, q)
	return wire.Page{Total: page.Total, Offset: q.Offset, Limit: q.Limit}, page.Objects, err
}

func queryOf(f wire.Filter) index.Query {
	// A filter without a limit, or with 0, asks for as much as it can get.
	q := index.Query{CQL: new(cql.Query), Offset: f.Offset, Limit: min(cmp.Or(f.Limit, maxPage), maxPage)}
	var conditions []cql.Node
	for _, criterion := range f.Criteria {
		name, values := indexNamed(criterion.Name), criterion.Values
		if name == kindIndex {
			for i, value := range values {
				values[i] = strings.TrimPrefix(value, coreSpace+"/resources/")
			}
		}
		// A criterion left blank is not applied, but an empty list of ids names nothing.
		if len(values) > 0 || name == idIndex {
			conditions = append(conditions, cql.OneOf(name, values...))
		}
	}
	q.CQL.Root = cql.And(conditions...)
	for _, order := range f.Order {
		q.CQL.Sort = append(q.CQL.Sort, cql.SortBy(indexNamed(order.Name), order.Descending))
	}
	return q
}
