package trident

import (
	"cmp"
	"context"
	"math"
	"net/http"
	"slices"
	"strconv"

	"hatband/adapter/index"
	"hatband/adapter/model"
	"hatband/internal/format/cql"
	"hatband/internal/format/xmlout"
	"hatband/internal/web/routing"
)

const (
	findParameters = "params returnSchema start rows"

	defaultRows, maxRows = 25, 1000
	// maxPageBytes ends a page of large records early. Its next leads on.
	maxPageBytes = 16 << 20
)

var resultSchemas = slices.Concat([]string{"METS", "Services"}, crosswalked)

func (c *call) query() (q index.Query, err error) {
	q.Kinds = []model.Kind{model.Item, model.Container}
	if text := cmp.Or(c.parameter("params"), c.parameter("query")); text != "" {
		if q.CQL, err = cql.Parse(text); err != nil {
			return q, model.Errorf(model.ErrInvalidQuery, "%w", err)
		}
	}
	if q.Offset, err = c.number("start", 0, math.MaxInt32); err == nil {
		q.Limit, err = c.number("rows", defaultRows, maxRows)
	}
	return q, err
}

func find(ctx context.Context, c *call) error {
	schema := cmp.Or(c.parameter("returnSchema"), c.parameter("schema"))
	if schema != "" && spelling(resultSchemas, schema) == "" {
		return model.Errorf(errSchema, "results cannot be had in the schema %.40q, only in %v", schema, resultSchemas)
	}
	q, err := c.query()
	if err != nil {
		return err
	}
	incomplete := routing.NoteIndex(ctx, c.w.Header(), c.Repository)
	total, hits, err := c.Repository.Find(ctx, c.caller, q)
	if err != nil {
		return err
	}
	var items xmlout.Writer
	done := 0
	for ; done < len(hits) && len(items.Bytes()) < maxPageBytes; done++ {
		if o := hits[done].Object; o != nil {
			if err := c.writeHit(ctx, &items, o, schema); err != nil {
				return err
			}
		}
	}
	attributes := []string{"total", strconv.Itoa(total), "start", strconv.Itoa(q.Offset)}
	if next := q.Offset + done; done > 0 && next < total {
		attributes = append(attributes, "next", strconv.Itoa(next))
	}
	if incomplete {
		attributes = append(attributes, "incomplete", "true")
	}
	var w xmlout.Writer
	w.Open("resultset", attributes...)
	w.Raw(items.Bytes())
	w.Close()
	c.send(http.StatusOK, w.Bytes())
	return nil
}

func (c *call) writeHit(ctx context.Context, w *xmlout.Writer, o *model.Object, schema string) error {
	w.Open("item", "id", o.ID, "href", c.itemLink(o))
	defer w.Close()
	if schema != "" {
		doc, err := c.represent(ctx, o, schema)
		w.Raw(doc)
		return err
	}
	w.Leaf("identifier", o.ID)
	w.Leaf("title", o.Label())
	w.Leaf("itemType", typeOf(o))
	w.Leaf("itemStatus", statusOf(o))
	w.Leaf("thumbnailurl", c.itemLink(o, "thumbnail"))
	return nil
}
