package scape

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"hatband/adapter"
	"hatband/adapter/index"
	"hatband/adapter/model"
	"hatband/internal/format/cql"
	"hatband/internal/format/xmlout"
	"hatband/internal/web/routing"
	"hatband/internal/web/sru"
	"hatband/scape/mets"
)

// maxPageBytes ends a page of large records early. Its nextRecordPosition leads on.
const maxPageBytes = 16 << 20

var (
	metsSchema       = sru.Schema{Name: "mets", Identifier: mets.Namespace}
	dublinCoreSchema = sru.Schema{Name: "dc", Identifier: "http://www.openarchives.org/OAI/2.0/oai_dc/"}
	scapeSchema      = sru.Schema{Name: "scape", Identifier: mets.SCAPENamespace}

	searchEntities        = searchOf(index.Entities, "Intellectual entities", metsSchema, dublinCoreSchema)
	searchRepresentations = searchOf(index.Representations, "Representations", scapeSchema)
	searchFiles           = searchOf(index.Files, "Files", scapeSchema)
)

// searchOf makes an SRU endpoint. It reports a bad request as a diagnostic, with status 200.
func searchOf(level index.Level, title string, schemas ...sru.Schema) endpoint {
	service := &sru.Service{Version: "1.2", Title: title, Schemas: schemas, Sets: index.ContextSets(), DefaultRecords: 25, MaxRecords: 1000, StatesMaximum: true}
	for _, f := range level.Fields() {
		// eSciDoc's paths work too, but clients expect each listed index to be of a set.
		if strings.Contains(f.Name, ".") {
			service.Indexes = append(service.Indexes, sru.Index(f))
		}
	}
	return func(ctx context.Context, c *call) error {
		var answer []byte
		request, err := service.Parse(c.r.URL.Query())
		if err == nil {
			answer, err = c.answerSRU(ctx, level, request)
		}
		if _, ok := errors.AsType[*cql.Diagnostic](err); ok {
			answer, err = request.Failure(err), nil
		}
		if err == nil {
			routing.Send(c.w, http.StatusOK, routing.XMLType, answer)
		}
		return err
	}
}

func (c *call) answerSRU(ctx context.Context, level index.Level, request *sru.Request) ([]byte, error) {
	if request.Explain {
		address, err := url.Parse(c.base + c.r.URL.EscapedPath())
		if err != nil {
			return nil, model.Errorf(model.ErrInvalidQuery, "the request has no usable host: %w", err)
		}
		return request.Explanation(address), nil
	}
	references, err := c.useReferences()
	if err != nil {
		return nil, cql.Errorf(cql.UnsupportedParameterValue, "useReferences", "%v", err)
	}
	request.Incomplete = routing.NoteIndex(ctx, c.w.Header(), c.Repository)
	total, hits, err := c.Repository.Find(ctx, c.caller, index.Query{
		Level: level, WithFiles: true, CQL: request.Query, Offset: request.Offset, Limit: request.Limit,
	})
	if err != nil {
		return nil, err
	}
	p := &page{call: c, level: level, schema: request.Schema, references: references, views: make(map[string]*view)}
	records, err := p.records(ctx, hits)
	if err != nil {
		return nil, err
	}
	return request.Records(total, records), nil
}

// page writes the hits of one answer.
type page struct {
	*call
	level      index.Level
	schema     sru.Schema
	references bool
	// views has the entities whose representations or files are hits, by item id.
	views map[string]*view
}

func (p *page) records(ctx context.Context, hits []adapter.Hit) (records []sru.Record, err error) {
	for size := 0; len(records) < len(hits) && size < maxPageBytes; {
		var record sru.Record
		if hit := hits[len(records)]; hit.Object != nil {
			record, err = p.record(ctx, hit)
		}
		// The item may have gone, or been closed, a moment ago.
		if err != nil && !slices.Contains([]model.Code{model.ErrItemNotFound, model.ErrForbidden, model.ErrUnauthenticated}, model.CodeOf(err)) {
			return nil, err
		}
		records, size, err = append(records, record), size+len(record.Data), nil
	}
	return records, nil
}

func (p *page) record(ctx context.Context, hit adapter.Hit) (record sru.Record, err error) {
	if p.level != index.Entities {
		return p.pieceRecord(ctx, hit)
	}
	o := hit.Object
	if p.schema == dublinCoreSchema {
		record.Data, err = p.Repository.DublinCore(ctx, p.caller, model.Ref{ID: o.ID, Version: o.Version.Number})
	} else {
		record.Data, err = p.entityMETS(ctx, p.view(o, ""), p.references)
	}
	record.Extra = p.whereabouts(o, nil)
	return record, err
}

// pieceRecord returns an empty record for a piece that has gone.
func (p *page) pieceRecord(ctx context.Context, hit adapter.Hit) (sru.Record, error) {
	v := p.views[hit.Object.ID]
	if v == nil {
		v = p.view(hit.Object, "")
		if err := p.disclose(ctx, v); err != nil {
			return sru.Record{}, err
		}
		p.views[hit.Object.ID] = v
	}
	r := v.Representation(hit.Group)
	switch {
	case r == nil:
		return sru.Record{}, nil
	case p.level == index.Representations:
		return sru.Record{Data: r.XML(), Extra: p.whereabouts(v.object, nil, r.ID)}, nil
	}
	i := slices.IndexFunc(r.Files, func(f *mets.File) bool { return v.components[f].ID == hit.Component })
	if i < 0 {
		return sru.Record{}, nil
	}
	return sru.Record{Data: r.Files[i].XML(), Extra: p.whereabouts(v.object, &r.Files[i].Fixity, r.ID, r.Files[i].ID)}, nil
}

// whereabouts says what SCAPE's own elements cannot: whose a hit is, where to
// get it, and a file's size and checksum. The ids are those below the entity's.
func (p *page) whereabouts(o *model.Object, fixity *model.Fixity, ids ...string) []byte {
	levels, ids := []string{"entity", "representation", "file"}, append([]string{nameOf(&o.State)}, ids...)
	var w xmlout.Writer
	w.Open("hit", "xmlns", "urn:hatband:scape")
	for i, id := range ids {
		w.Leaf(levels[i], id)
	}
	w.Leaf("version", strconv.Itoa(o.Version.Number))
	w.Leaf("url", p.link(levels[len(ids)-1], ids...))
	if fixity != nil && fixity.Size >= 0 {
		w.Leaf("size", strconv.FormatInt(fixity.Size, 10))
	}
	if fixity != nil && fixity.Checksum.Value != "" {
		w.Leaf("checksum", fixity.Checksum.Value, "type", fixity.Checksum.Algorithm)
	}
	w.Close()
	return w.Bytes()
}
