package scape

import (
	"context"
	"encoding/xml"
	"errors"
	"io"
	"mime/multipart"
	"net/http"
	"net/textproto"
	"slices"
	"strconv"
	"strings"

	"hatband/adapter/model"
	"hatband/internal/format/xmlout"
	"hatband/internal/web/routing"
	"hatband/scape/mets"
)

func getEntity(ctx context.Context, c *call) error {
	references, err := c.useReferences()
	if err != nil {
		return err
	}
	v, err := c.requested(ctx)
	if err != nil {
		return err
	}
	doc, err := c.entityMETS(ctx, v, references)
	if err == nil {
		c.sendOf(v, doc)
	}
	return err
}

func (c *call) entityMETS(ctx context.Context, v *view, references bool) ([]byte, error) {
	if err := c.disclose(ctx, v); err != nil {
		return nil, err
	}
	if references {
		c.refer(v)
	}
	return v.METS(), nil
}

func (c *call) useReferences() (bool, error) {
	switch value := c.r.URL.Query().Get("useReferences"); strings.ToLower(value) {
	case "":
		return !c.Inline, nil
	case "yes", "true":
		return true, nil
	case "no", "false":
		return false, nil
	default:
		return false, model.Errorf(model.ErrInvalidQuery, "useReferences must be yes or no, but is %.50q", value)
	}
}

// sendOf answers with a document that belongs to an entity.
func (c *call) sendOf(v *view, doc []byte) {
	etag := etagOf(v.object)
	if v.withheld {
		// An embargo ends without a change to the entity.
		c.sendXML(doc)
		return
	}
	c.w.Header().Set("ETag", etag)
	if c.listed("If-None-Match", etag) {
		routing.Begin(c.w, http.StatusNotModified, routing.XMLType)
		return
	}
	c.sendXML(doc)
}

// listed reports whether a conditional header names an entity tag. It takes a
// weak one too, as proxies that compress make them so.
func (c *call) listed(header, etag string) bool {
	for tag := range strings.SplitSeq(strings.Join(c.r.Header.Values(header), ","), ",") {
		if tag = strings.TrimPrefix(strings.TrimSpace(tag), "W/"); tag == "*" || tag == etag {
			return true
		}
	}
	return false
}

func getRepresentation(ctx context.Context, c *call) error {
	v, err := c.requested(ctx)
	if err != nil {
		return err
	}
	r, err := v.representation(c.variable("representation"))
	if err != nil {
		return err
	}
	if err := c.disclose(ctx, v); err != nil {
		return err
	}
	c.sendOf(v, r.XML())
	return nil
}

func (v *view) representation(id string) (*mets.Representation, error) {
	if r := v.Representation(id); r != nil {
		return r, nil
	}
	return nil, model.Errorf(model.ErrNotFound, "entity %q has no representation %q", v.ID, id)
}

func listVersions(ctx context.Context, c *call) error {
	ref, err := c.locate(ctx, c.variable("entity"), "")
	if err != nil {
		return err
	}
	o, history, err := c.Repository.History(ctx, c.caller, ref)
	if err != nil {
		return err
	}
	var w xmlout.Writer
	w.Open("scape:version-list", "xmlns:scape", mets.SCAPENamespace, "id", nameOf(&o.State))
	for _, version := range slices.Backward(history) {
		w.Leaf("scape:version", strconv.Itoa(version.Number))
	}
	w.Close()
	c.sendXML(w.Bytes())
	return nil
}

// Anybody may send a list.
const (
	maxListed    = 10_000
	maxListBytes = 4 << 20
)

// listEntities finds every entity before it sends the first, and then holds
// only one at a time.
func listEntities(ctx context.Context, c *call) error {
	references, err := c.useReferences()
	if err != nil {
		return err
	}
	entities, err := c.readList(ctx)
	if err != nil {
		return err
	}
	parts := multipart.NewWriter(c.w)
	routing.Begin(c.w, http.StatusOK, "multipart/mixed; boundary="+parts.Boundary())
	for _, entity := range entities {
		if err := c.writePart(ctx, parts, entity, references); err != nil {
			c.Log.WarnContext(ctx, "a list of entities is cut short", "error", err)
			panic(http.ErrAbortHandler)
		}
	}
	_ = parts.Close() // It fails only when the client has gone.
	return nil
}

func (c *call) readList(ctx context.Context) (entities []linkedKey, _ error) {
	body, err := c.body(min(c.MaxXMLBytes, maxListBytes))
	if err != nil {
		return nil, err
	}
	lines := strings.FieldsFunc(strings.TrimPrefix(string(body), "\uFEFF"), func(r rune) bool { return r == '\r' || r == '\n' })
	if len(lines) > maxListed {
		return nil, model.Errorf(model.ErrTooLarge, "a list may have %d lines", maxListed)
	}
	for _, line := range lines {
		if line = strings.TrimSpace(line); line == "" || line[0] == '#' {
			continue
		}
		entity, err := c.listedEntity(ctx, line)
		if err != nil {
			return nil, err
		}
		entities = append(entities, entity)
	}
	if len(entities) == 0 {
		return nil, model.Errorf(model.ErrInvalidContent, "the list names no entity")
	}
	return entities, nil
}

// listedEntity takes a line as an identifier, which may be a URL itself, and
// else as the URL of an entity or of a version.
func (c *call) listedEntity(ctx context.Context, line string) (linkedKey, error) {
	entity := linkedKey{name: line}
	_, err := c.object(ctx, line, "")
	if _, path, isURL := strings.Cut("/"+line, "/entity/"); errors.Is(err, model.ErrItemNotFound) && isURL {
		path, _, _ = strings.Cut(path, "?")
		name, version, _ := strings.Cut(strings.TrimSuffix(path, "/"), "/")
		entity = linkedKey{segments(name)[0], version}
		_, err = c.object(ctx, entity.name, entity.version)
	}
	return entity, err
}

func (c *call) writePart(ctx context.Context, parts *multipart.Writer, entity linkedKey, references bool) error {
	v, err := c.retrieve(ctx, entity.name, entity.version)
	if err != nil {
		return err
	}
	doc, err := c.entityMETS(ctx, v, references)
	if err != nil {
		return err
	}
	part, err := parts.CreatePart(textproto.MIMEHeader{
		"Content-Type": {routing.XMLType}, "Content-Location": {c.link("entity", v.ID, strconv.Itoa(v.Version))},
	})
	if err != nil {
		return err
	}
	_, _ = io.WriteString(part, xml.Header) // The next write fails too.
	_, err = part.Write(doc)
	return err
}
