package adapter

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"hatband/adapter/model"
	"hatband/adapter/rules"
	"hatband/cache"
	"hatband/internal/format/xmltool"
)

// contentModel is what an object's content model asks of it. The zero value
// asks nothing.
type contentModel struct {
	id, title, revision string
	parts               model.Parts
	rules               *rules.Rules
	fromESciDoc         bool
}

// modelOf is rulingModel for a read, which can do without a model that is gone.
func (r *reader) modelOf(ctx context.Context, s *model.State) (contentModel, error) {
	m, err := r.rulingModel(ctx, s)
	if errors.Is(err, model.ErrModelNotFound) {
		return contentModel{}, nil
	}
	return m, err
}

func (r *reader) modelNamed(ctx context.Context, id string) (contentModel, error) {
	return r.modelOf(ctx, &model.State{Model: model.Link{ID: id}})
}

// rulingModel returns the latest version of an object's content model. One that
// is gone is an error, since nobody can tell what its rules would say.
func (r *reader) rulingModel(ctx context.Context, s *model.State) (contentModel, error) {
	if s.Model.ID == "" || !s.Can(model.FollowRules) {
		return contentModel{}, nil
	}
	m, err := r.referenced(ctx, model.ContentModel, s.Model.ID)
	if errors.Is(err, model.ErrModelNotFound) {
		return contentModel{}, model.Errorf(model.ErrModelNotFound,
			"the content model %s of %s is missing, so its rules cannot be checked; an administrator must put it back into Fedora", s.Model.ID, s.ID)
	} else if err != nil {
		return contentModel{}, err
	}
	cm := contentModel{id: m.ID, title: m.Title, revision: m.ID + " " + m.Revision, parts: m.Parts, fromESciDoc: m.head.MadeByESciDoc()}
	if doc := m.Parts.Data(model.Rules, ""); doc != nil {
		cm.rules, err = cache.Get(ctx, r.cache, "rules "+cm.revision, 0, func(context.Context) (*rules.Rules, int64, error) {
			parsed, err := rules.Parse(doc)
			return parsed, 4 * int64(len(doc)), err
		})
	}
	return cm, err
}

func (m contentModel) mainRecord(o *model.Object) []byte {
	return o.Parts.Data(model.Record, m.mainRecordName(o))
}

func (m contentModel) mainRecordName(o *model.Object) string {
	if name := m.rules.DefaultRecord(); o.Parts.Data(model.Record, name) != nil {
		return name
	}
	return model.MainRecord
}

// isTOC also knows the model that eSciDoc shipped for tables of contents.
func (m contentModel) isTOC() bool { return m.rules.IsTOC() || strings.EqualFold(m.id, "escidoc:toc") }

// definition returns a schema or stylesheet. eSciDoc kept only their locations.
func (r *reader) definition(ctx context.Context, p *model.Part) ([]byte, error) {
	if p.Data != nil {
		return p.Data, nil
	}
	if p.Storage == model.Managed {
		return readDefinition(r.store.Open(ctx, p, 0, -1))
	}
	return cache.Get(ctx, r.cache, "definition "+p.Location, 10*time.Minute, func(ctx context.Context) ([]byte, int64, error) {
		data, err := r.fetchDefinition(ctx, p.Location)
		return data, int64(cap(data)), err
	})
}

func (r *reader) fetchDefinition(ctx context.Context, url string) ([]byte, error) {
	response, err := r.fetcher.Open(ctx, url, 0)
	if err != nil {
		return nil, fetchFailed(err)
	}
	return readDefinition(response.Body, nil)
}

// fillModel checks the definitions that are new, and gathers the schemas that
// they import, so that validation never depends on another server.
func (op *operation) fillModel(ctx context.Context, o, before *model.Object, sent model.Content) error {
	o.Name, o.Description = strings.TrimSpace(sent.Name), strings.TrimSpace(sent.Description)
	if o.Name == "" {
		return model.Errorf(model.ErrMissingValue, "a content model needs a name")
	}
	var imports model.Parts
	for _, p := range o.Parts {
		var err error
		stored := p.Pin != model.Pin{} || p.Storage != model.Managed
		switch {
		case stored && p.Role == model.Schema && p.Data != nil:
			if kept := before.Parts.Find(model.Imports, p.Name); kept != nil {
				imports = append(imports, *kept)
			}
		case stored:
		case p.Role == model.Schema:
			err = op.checkSchema(ctx, p, sent.Parts.Find(p.Role, p.Name).Source, &imports)
		case p.Role == model.Stylesheet, p.Role == model.Stream && p.Name == dcMapping:
			err = op.checkStylesheet(ctx, p)
		case p.Role == model.Rules:
			_, err = rules.Parse(p.Data)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", strings.TrimSpace(string(p.Role)+" "+p.Name), toolFailed(err))
		}
	}
	o.Parts.Replace(model.Imports, imports...)
	return nil
}

func (op *operation) checkSchema(ctx context.Context, p model.Part, source *model.Source, imports *model.Parts) error {
	location := ""
	if source != nil {
		location = source.URL
	}
	bundle, err := xmltool.Bundle(ctx, p.Data, location, op.fetchDefinition)
	if err != nil {
		return err
	}
	if bundle != nil {
		part, err := withData(model.Part{Role: model.Imports, Name: p.Name, Storage: model.Managed}, nil, bundle)
		if err != nil {
			return err
		}
		imports.Set(part)
	}
	return xmltool.CheckSchema(ctx, p.Data, bundle)
}

func (op *operation) checkStylesheet(ctx context.Context, p model.Part) (err error) {
	if p.Data == nil {
		if p.Data, err = readDefinition(op.intake.files[p.Checksum.Value].Open()); err != nil {
			return err
		}
	}
	return xmltool.CheckStylesheet(ctx, p.Data)
}

// toolFailed gives an error of xmllint's or xsltproc's its code.
func toolFailed(err error) error {
	switch {
	case err == nil || model.CodeOf(err) != model.ErrInternal:
		return err
	case errors.Is(err, xmltool.ErrMissingTool):
		return model.Errorf(model.ErrInternal, "%w", err)
	case errors.Is(err, xmltool.ErrRefused), errors.Is(err, xmltool.ErrInvalid), errors.Is(err, xmltool.ErrLimit):
		return model.Errorf(model.ErrInvalidContent, "%w", err)
	}
	return err
}
