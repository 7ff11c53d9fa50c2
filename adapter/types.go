package adapter

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"strings"

	"hatband/adapter/access"
	"hatband/adapter/index"
	"hatband/adapter/model"
	"hatband/adapter/rules"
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

type stockType struct{ name, description, rules string }

// stockTypes are the content models that a fresh installation offers. Fedora gets
// them from the first change that names one.
var stockTypes = []stockType{
	{"Image", "A photograph, print, map or other picture.", "primaryType: Item\ncomponentTypes: [Image, DukeImage]\n"},
	{"Text", "A book, letter, article or other writing.", "primaryType: Item\ncomponentTypes: [Text, TEI, Image, DukeImage]\n"},
	{"Collection", "A group of items and of other collections.", "primaryType: Container\n"},
}

func (r *reader) stockTypeID(name string) string {
	return r.namespace + ":type-" + strings.ToLower(name)
}

// provideStockType stores all stock types, and the shipped profiles, if the id is
// that of one which Fedora lacks.
func (r *Repository) provideStockType(ctx context.Context, id string) error {
	if !slices.ContainsFunc(stockTypes, func(t stockType) bool { return r.stockTypeID(t.name) == id }) {
		return nil
	}
	if _, err := r.store.KnownHead(ctx, id); !errors.Is(err, model.ErrNotFound) {
		return err
	}
	if err := r.storeProfiles(ctx); err != nil {
		return err
	}
	for _, t := range stockTypes {
		err := r.provide(ctx, model.Draft{Kind: model.ContentModel, ID: r.stockTypeID(t.name), Content: model.Content{
			Name: t.name, Description: t.description,
			Parts: model.Parts{{Role: model.Rules, MIMEType: rulesType(nil), Data: []byte(t.rules + stockRecord)}},
		}})
		if err != nil {
			return err
		}
	}
	return nil
}

// describeStock describes a stock type as it is stored, or else as it would be.
func (r *Models) describeStock(ctx context.Context, t stockType) (Type, error) {
	id := r.stockTypeID(t.name)
	if stored, err := r.TypeOf(ctx, id); !errors.Is(err, model.ErrModelNotFound) {
		return stored, err
	}
	shipped, err := rules.Parse([]byte(t.rules + stockRecord))
	if err != nil {
		return Type{}, err
	}
	return r.typeFrom(ctx, contentModel{id: id, rules: shipped}, t.name, t.description)
}

// TypeOf describes the content model of an id.
func (r *Models) TypeOf(ctx context.Context, id string) (Type, error) {
	s, err := r.referenced(ctx, model.ContentModel, id)
	if err != nil {
		return Type{}, err
	}
	m, err := r.modelNamed(ctx, id)
	if err != nil {
		return Type{}, err
	}
	return r.typeFrom(ctx, m, s.Label(), s.Description)
}

func (r *Models) typeFrom(ctx context.Context, m contentModel, name, description string) (Type, error) {
	form, err := r.formUnder(ctx, m, new(model.Object))
	return Type{m.id, name, description, cmp.Or(m.rules.Kind(), model.Item), m.rules.ComponentTypes(), form}, err
}

// Types lists the content models that a caller can deposit under, the stock
// ones first. Until those are stored, only a caller who could use them is offered them.
func (r *Models) Types(ctx context.Context, c access.Caller) (types []Type, err error) {
	if c.MayStage() && r.Writable() == nil {
		types = make([]Type, len(stockTypes))
		for i, t := range stockTypes {
			if types[i], err = r.describeStock(ctx, t); err != nil {
				return nil, err
			}
		}
	}
	listed := map[string]bool{r.profilesID(): true}
	for _, t := range types {
		listed[t.ID] = true
	}
	found, err := r.index.Search(ctx, c.Scope(), allModels)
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
	return types, err
}

var allModels = index.Query{Kinds: []model.Kind{model.ContentModel}, Limit: math.MaxInt}

// TypeNamed finds a content model by its id, or by its name in any case.
func (r *Models) TypeNamed(ctx context.Context, c access.Caller, name string) (Type, error) {
	for _, t := range stockTypes {
		if (strings.EqualFold(name, t.name) || name == r.stockTypeID(t.name)) && c.MayStage() {
			return r.describeStock(ctx, t)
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
