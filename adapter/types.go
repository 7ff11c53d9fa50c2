package adapter

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"hatband/adapter/access"
	"hatband/adapter/index"
	"hatband/adapter/model"
)

// Type is a content model as a depositor meets it.
type Type struct {
	ID, Name, Description string
	// Kind is what its objects are: items, unless the rules say containers.
	Kind model.Kind
	// ComponentTypes is nil if the rules admit any.
	ComponentTypes []string
	// Form is that of a new object.
	Form
}

const stockRecord = "metadataProfiles: [{name: escidoc, profile: duke-core, default: true}]\n"

// stockTypes are the content models that a fresh installation offers.
var stockTypes = []struct{ name, description, rules string }{
	{"Image", "A photograph, print, map or other picture.", "primaryType: Item\ncomponentTypes: [Image, DukeImage]\n"},
	{"Text", "A book, letter, article or other writing.", "primaryType: Item\ncomponentTypes: [Text, TEI, Image, DukeImage]\n"},
	{"Collection", "A group of items and of other collections.", "primaryType: Container\n"},
}

func (r *Repository) stockTypeID(name string) string {
	return r.namespace + ":type-" + strings.ToLower(name)
}

// DefaultTypes returns Image, Text and Collection. They are created, along with
// the shipped profiles, when they are first asked for.
func (r *Repository) DefaultTypes(ctx context.Context) ([]Type, error) {
	if err := r.storeProfiles(ctx); err != nil {
		return nil, err
	}
	types := make([]Type, len(stockTypes))
	for i, t := range stockTypes {
		id := r.stockTypeID(t.name)
		err := r.provide(ctx, model.Draft{Kind: model.ContentModel, ID: id, Content: model.Content{
			Name: t.name, Description: t.description,
			Parts: model.Parts{{Role: model.Rules, MIMEType: rulesType(nil), Data: []byte(t.rules + stockRecord)}},
		}})
		if err == nil {
			types[i], err = r.TypeOf(ctx, id)
		}
		if err != nil {
			return nil, err
		}
	}
	return types, nil
}

// TypeOf describes the content model of an id.
func (r *Repository) TypeOf(ctx context.Context, id string) (Type, error) {
	s, err := r.referenced(ctx, model.ContentModel, id)
	if err != nil {
		return Type{}, err
	}
	blank := &model.Object{State: model.State{Model: model.Link{ID: id}}}
	m, err := r.modelOf(ctx, &blank.State)
	if err != nil {
		return Type{}, err
	}
	form, err := r.FormOf(ctx, blank)
	return Type{id, cmp.Or(s.Name, s.Title, id), s.Description, cmp.Or(m.rules.Kind(), model.Item), m.rules.ComponentTypes(), form}, err
}

// Types lists the content models that a caller can deposit under, the default
// ones first. It creates those only for a caller who could go on to use them.
func (r *Repository) Types(ctx context.Context, c access.Caller) (types []Type, err error) {
	if c.MayStage() && r.Writable() == nil {
		if types, err = r.DefaultTypes(ctx); err != nil {
			return nil, err
		}
	}
	listed := map[string]bool{r.profilesID(): true}
	for _, t := range types {
		listed[t.ID] = true
	}
	for q := (index.Query{Kinds: []model.Kind{model.ContentModel}, Limit: indexPage}); ; q.Offset += indexPage {
		found, err := r.index.Search(ctx, c.Scope(), q)
		if err != nil || len(found.Hits) == 0 {
			return types, err
		}
		for _, hit := range found.Hits {
			if listed[hit.ID] {
				continue
			}
			if t, err := r.TypeOf(ctx, hit.ID); err == nil {
				types = append(types, t)
			} else if !errors.Is(err, model.ErrModelNotFound) && !errors.Is(err, model.ErrIntegrity) {
				return nil, err
			}
		}
	}
}

// TypeNamed finds a content model by its id, or by its name in any case.
func (r *Repository) TypeNamed(ctx context.Context, c access.Caller, name string) (Type, error) {
	for i, t := range stockTypes {
		if (strings.EqualFold(name, t.name) || name == r.stockTypeID(t.name)) && c.MayStage() {
			types, err := r.DefaultTypes(ctx)
			if err != nil {
				return Type{}, err
			}
			return types[i], nil
		}
	}
	if strings.Contains(name, ":") && name != r.profilesID() {
		if t, err := r.TypeOf(ctx, name); !errors.Is(err, model.ErrModelNotFound) {
			return t, err
		}
	}
	types, err := r.Types(ctx, c)
	switch types = slices.DeleteFunc(types, func(t Type) bool { return !strings.EqualFold(t.Name, name) }); {
	case err != nil:
		return Type{}, err
	case len(types) == 0:
		return Type{}, model.Errorf(model.ErrModelNotFound, "there is no type %q", name)
	case len(types) > 1:
		return Type{}, model.Errorf(model.ErrNameNotUnique, "%s and %s are both named %q; give the id", types[0].ID, types[1].ID, name)
	}
	return types[0], nil
}
