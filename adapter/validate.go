package adapter

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"strings"
	"time"

	"hatband/adapter/access"
	"hatband/adapter/catalogue"
	"hatband/adapter/model"
	"hatband/adapter/rules"
	"hatband/cache"
	"hatband/internal/format/xmltool"
	"hatband/internal/format/yamlin"
)

// enforce refuses an object that breaks its content model's rules, listing
// those along with any that were found before.
func (r *reader) enforce(ctx context.Context, o *model.Object, stage rules.Stage, found ...model.Violation) error {
	m, err := r.rulingModel(ctx, &o.State)
	if err != nil {
		return err
	}
	broken, err := r.brokenRules(ctx, o, m, stage)
	if broken = append(broken, found...); err == nil && len(broken) > 0 {
		return broken
	}
	return err
}

// brokenRules checks all rules but those on members.
func (r *reader) brokenRules(ctx context.Context, o *model.Object, m contentModel, stage rules.Stage) (model.Violations, error) {
	if m.rules == nil {
		return nil, nil
	}
	// A surrogate is judged by what it shows, which is released and so public.
	o, err := r.withOriginal(ctx, access.Caller{}, o)
	if err != nil {
		return nil, err
	}
	return m.rules.Check(ctx, o.Kind, &o.Content, stage, func(ctx context.Context, p rules.Profile, record []byte) ([]xmltool.Problem, error) {
		problems, err := r.profileProblems(ctx, p.Profile, record, stage)
		schema := cmp.Or(m.parts.Find(model.Schema, p.Profile), m.parts.Find(model.Schema, p.Name))
		if err != nil || schema == nil || schema.Storage == "" {
			return problems, err
		}
		more, err := r.validateRecord(ctx, m, schema, record)
		return append(problems, more...), err
	})
}

func (r *reader) validateRecord(ctx context.Context, m contentModel, p *model.Part, record []byte) ([]xmltool.Problem, error) {
	key := "validated " + m.revision + " " + p.Name + " " + model.Digest(record)
	return cache.Get(ctx, r.cache, key, time.Hour, func(ctx context.Context) ([]xmltool.Problem, int64, error) {
		schema, err := r.definition(ctx, p)
		if err != nil {
			return nil, 0, err
		}
		imports := m.parts.Data(model.Imports, p.Name)
		if p.Location != "" {
			if imports, err = xmltool.Bundle(ctx, schema, p.Location, r.fetchDefinition); err != nil {
				return nil, 0, toolFailed(err)
			}
		}
		problems, err := xmltool.Validate(ctx, schema, imports, record)
		return problems, 512 * int64(len(problems)), toolFailed(err)
	})
}

// allBrokenRules checks a stored object's content and its members. With
// catalogue.ErrIncomplete it still returns all that it could find.
func (r *reader) allBrokenRules(ctx context.Context, o *model.Object, m contentModel, stage rules.Stage) (model.Violations, error) {
	broken, err := r.brokenRules(ctx, o, m, stage)
	if err != nil || m.rules == nil {
		return broken, err
	}
	var unsure error
	for _, member := range o.Members {
		head, err := r.store.KnownHead(ctx, member.ID)
		if errors.Is(err, model.ErrNotFound) {
			continue
		} else if err != nil {
			return nil, err
		}
		more, err := r.brokenByMember(ctx, o, m, &head.State)
		if errors.Is(err, catalogue.ErrIncomplete) {
			unsure = err
		} else if err != nil {
			return nil, err
		}
		broken = append(broken, more...)
	}
	return broken, unsure
}

// Validate lists the rules that would keep a version from being submitted.
func (r *Repository) Validate(ctx context.Context, c access.Caller, ref model.Ref) (model.Violations, error) {
	v, err := r.view(ctx, c, ref)
	if err != nil {
		return nil, err
	}
	m, err := r.rulingModel(ctx, &v.State)
	if err != nil {
		return nil, err
	}
	return decide(ctx, r.reader, func() (model.Violations, error) { return r.allBrokenRules(ctx, v.Object, m, rules.AtSubmit) })
}

// ValidateDraft is Validate for an object that the caller could create. It
// fetches no content.
func (r *Repository) ValidateDraft(ctx context.Context, c access.Caller, d model.Draft) (model.Violations, error) {
	return operate(ctx, r.writer, c, func(op *operation) (model.Violations, error) {
		w, err := op.placed(ctx, access.Create, d)
		if err != nil {
			return nil, err
		}
		o := &w.After
		o.Content = d.Content
		o.Members = nil
		_, byMembers, err := op.checkMembers(ctx, o, linkIDs(d.Members), false)
		if err != nil {
			return nil, err
		}
		err = op.enforce(ctx, o, rules.AtSubmit, byMembers...)
		if broken, ok := errors.AsType[model.Violations](err); ok {
			return broken, nil
		}
		return nil, err
	})
}

// noRules is the document of a model that has none.
var noRules = []byte("{}\n")

var lineFeeds = strings.NewReplacer("\r\n", "\n", "\r", "\n")

// Rules returns a content model's rules document, in UTF-8 and with line feeds however it was sent.
func (r *Models) Rules(ctx context.Context, c access.Caller, ref model.Ref) (doc []byte, mimeType string, err error) {
	v, err := r.view(ctx, c, ref)
	if err != nil {
		return nil, "", err
	}
	if doc = v.Parts.Data(model.Rules, ""); doc == nil {
		doc = noRules
	}
	if text, err := yamlin.ToUTF8(doc); err == nil {
		doc = []byte(lineFeeds.Replace(string(text)))
	}
	return doc, rulesType(doc), nil
}

func rulesType(doc []byte) string {
	if bytes.HasPrefix(bytes.TrimSpace(doc), []byte("{")) {
		return "application/json"
	}
	return "application/yaml"
}

// SetRules gives a content model new rules, in a new version. They hold for
// each later write, and leave stored objects as they are.
func (r *Models) SetRules(ctx context.Context, c access.Caller, ref model.Ref, seen time.Time, doc []byte) (*model.Object, error) {
	return r.objects.Update(ctx, c, ref, Change{Seen: seen, Comment: "Rules changed.", Edit: func(content *model.Content) error {
		if _, err := rules.Parse(doc); err != nil {
			return err
		}
		content.Parts.Set(model.Part{Role: model.Rules, MIMEType: rulesType(doc), Data: doc})
		return nil
	}})
}

// Breach is an object with the rules that it breaks.
type Breach struct {
	Object     model.Link
	Violations model.Violations
}

// TryRules lists the objects of a content model that proposed rules would
// break. Lower limits count for those whose latest version has been submitted.
func (r *Models) TryRules(ctx context.Context, c access.Caller, ref model.Ref, doc []byte) ([]Breach, error) {
	head, err := r.head(ctx, ref)
	if err != nil {
		return nil, err
	}
	if !c.Scope().All {
		return nil, c.Refusal("try rules on the objects of content model " + ref.ID)
	}
	m, err := r.modelNamed(ctx, head.ID)
	if err != nil {
		return nil, err
	}
	if m.rules, err = rules.Parse(doc); err != nil {
		return nil, err
	}
	var breaches []Breach
	for after := ""; ; {
		ids, err := decide(ctx, r.reader, func() ([]string, error) { return r.catalogue.UsingModel(ctx, m.id, after, indexPage) })
		if err != nil || len(ids) == 0 {
			return breaches, err
		}
		for _, after = range ids {
			breach, err := r.breach(ctx, after, m)
			if err != nil {
				return nil, err
			}
			if len(breach.Violations) > 0 {
				breaches = append(breaches, breach)
			}
		}
	}
}

func (r *Models) breach(ctx context.Context, id string, m contentModel) (Breach, error) {
	s, err := r.latest(ctx, id)
	if errors.Is(err, model.ErrNotFound) {
		return Breach{}, nil
	} else if err != nil {
		return Breach{}, err
	}
	broken, err := r.allBrokenRules(ctx, s.Object, m, stageOf(s.Latest.Status))
	return Breach{s.Link(), broken}, err
}

// stageOf says which rules a version has to keep: what is past submission stays complete.
func stageOf(status model.Status) rules.Stage {
	if status == model.Submitted || status == model.Released {
		return rules.AtSubmit
	}
	return rules.AtWrite
}
