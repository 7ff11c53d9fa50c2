package adapter

import (
	"cmp"
	"context"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"hatband/adapter/model"
	"hatband/adapter/rules"
	"hatband/adapter/store"
)

// fill checks the content that a caller sent, and makes it that of the write.
// Members are not its business.
func (op *operation) fill(ctx context.Context, w *store.Write, sent model.Content) (err error) {
	o := &w.After
	before := &model.Object{State: o.State}
	if w.Before != nil {
		before = w.Before
	}
	m, err := op.rulingModel(ctx, &o.State)
	if err != nil {
		return err
	}
	if err := op.fillLinks(ctx, o, before, sent); err != nil {
		return err
	}
	// eSciDoc lets an update take all of an item's records away, though not the main one alone.
	stripped := op.caller.Exact && w.Before != nil && o.Kind == model.Item &&
		!slices.ContainsFunc(sent.Parts, func(p model.Part) bool { return p.Role == model.Record })
	if err := checkMainRecord(o, sent.Parts, m.rules); err != nil && !stripped {
		return err
	}
	if o.Parts, err = op.storable(ctx, owner{id: o.ID, before: before.Parts}, sent.Parts); err != nil {
		return err
	}
	if o.Components, err = op.storableComponents(ctx, before, sent.Components); err != nil {
		return err
	}
	o.Groups, o.AltIDs = sent.Groups, sent.AltIDs
	switch o.Kind {
	case model.Item:
		o.Name = sent.Name
	case model.Context:
		err = op.fillContext(ctx, o, before, sent)
	case model.ContentModel:
		err = op.fillModel(ctx, o, before, sent)
	case model.ContentRelation:
		err = op.fillStatement(ctx, o, before, sent)
	}
	if err != nil {
		return err
	}
	w.Files = op.intake.files
	if err := op.describe(ctx, w, m); err != nil || o.Kind != model.OrganizationalUnit {
		return err
	}
	return op.fillUnit(ctx, o, before, sent)
}

func (op *operation) fillLinks(ctx context.Context, o, before *model.Object, sent model.Content) (err error) {
	if o.Relations, err = op.checkRelations(ctx, before.Relations, sent.Relations); err != nil {
		return err
	}
	if o.Units, err = op.checkUnits(ctx, o.Kind, before.Units, sent.Units); err != nil {
		return err
	}
	origin := sent.Origin
	origin.Kind = model.Item
	switch {
	case origin.ID == "" || origin == before.Origin:
		return nil
	case o.Kind != model.Item || before.Revision != "" && origin.ID != before.Origin.ID:
		return model.Errorf(model.ErrInvalidContent, "an origin is given when an item is created, and stays")
	}
	o.Origin = origin
	return op.checkOrigin(ctx, origin)
}

func checkMainRecord(o *model.Object, sent model.Parts, r *rules.Rules) error {
	if !o.Kind.Deposited() && o.Kind != model.OrganizationalUnit || o.Origin.ID != "" || !o.Can(model.FollowRules) ||
		sent.Find(model.Record, model.MainRecord) != nil || sent.Find(model.Record, r.DefaultRecord()) != nil {
		return nil
	}
	return model.Errorf(model.ErrMissingRecord, "the %s needs a record named %q", o.Kind.Noun(), r.DefaultRecord())
}

func (op *operation) storableComponents(ctx context.Context, before *model.Object, sent []model.Component) ([]model.Component, error) {
	if err := op.intake.gather(ctx, sent, func(s *model.Source) bool { return s.URL != "" }); err != nil {
		return nil, err
	}
	stored := make(map[string]*model.Component)
	for i, k := range before.Components {
		stored[k.ID] = &before.Components[i]
	}
	var components []model.Component
	for i, k := range sent {
		old := stored[k.ID]
		switch {
		case k.Inherited:
			continue
		case !before.Can(model.HoldFiles):
			return nil, model.Errorf(model.ErrInvalidContent, "only items have components")
		case old == nil && before.Component(k.ID) != nil:
			return nil, model.Errorf(model.ErrInvalidContent, "component %s is given twice", k.ID)
		case old == nil && k.ID != "":
			return nil, componentNotFound(before, k.ID)
		}
		delete(stored, k.ID)
		if k.Visibility == model.LikeGroup {
			k.Visibility = before.VisibilityIn(k.Category)
		}
		k, err := op.storableComponent(ctx, before.ID, old, k)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", placeOf(sent[i], i), err)
		}
		components = append(components, k)
	}
	return components, nil
}

func (op *operation) storableComponent(ctx context.Context, item string, old *model.Component, k model.Component) (_ model.Component, err error) {
	if old == nil {
		old = &model.Component{Created: now(), Creator: op.caller.Link()}
	}
	k.Created, k.Creator, k.PID, k.Pin = old.Created, old.Creator, old.PID, old.Pin
	switch {
	case strings.TrimSpace(k.Visibility) == "":
		return k, model.Errorf(model.ErrMissingValue, "it has no visibility")
	case strings.TrimSpace(k.Category) == "":
		return k, model.Errorf(model.ErrMissingValue, "it has no content category")
	case k.File() == nil:
		k.Parts = append(slices.Clone(k.Parts), model.Part{Role: model.File})
	}
	source := k.File().Source
	if k.Parts, err = op.storable(ctx, owner{item, k.ID, old.Parts}, k.Parts); err != nil {
		return k, err
	}
	file := k.File()
	if was := old.File(); was != nil && was.Pin == file.Pin && was.Location == file.Location && was.Storage == file.Storage {
		*file = *was
		k.FileName = cmp.Or(k.FileName, old.FileName)
	} else {
		// A content PID names bytes, so it stays behind with those of the older versions.
		k.PID = ""
		// The file's title is the name that its source gave it.
		k.MIMEType, k.FileName = cmp.Or(k.MIMEType, file.MIMEType), cmp.Or(k.FileName, file.Title)
		file.MIMEType, file.Title = k.MIMEType, ""
	}
	if err := op.vouch(ctx, file, source); err != nil {
		return k, err
	}
	describeComponent(&k)
	if sameParts(k.Parts, old.Parts) {
		k.Parts = old.Parts
	}
	if !reflect.DeepEqual(k, *old) {
		k.Pin = model.Pin{}
	}
	return k, nil
}

// sameContent reports whether an update would change nothing. The order of
// parts and of relations is no change, since clients do not keep it.
func sameContent(a, b *model.Content) bool {
	samePin := func(a, b model.Component) bool { return a.ID == b.ID && a.Pin == b.Pin }
	return a.Name == b.Name && a.Description == b.Description && a.Type == b.Type && a.Origin == b.Origin &&
		slices.Equal(a.Units, b.Units) && slices.Equal(a.Members, b.Members) && sameParts(a.Parts, b.Parts) &&
		slices.Equal(a.Groups, b.Groups) && slices.Equal(a.AltIDs, b.AltIDs) && slices.Equal(a.Predecessors, b.Predecessors) &&
		slices.EqualFunc(a.Components, b.Components, samePin) && sameRelations(a.Relations, b.Relations)
}

func sameParts(a, b model.Parts) bool {
	others := b.Index()
	return len(a) == len(b) && !slices.ContainsFunc(a, func(p model.Part) bool {
		return !reflect.DeepEqual(&p, others.Like(p))
	})
}
