package adapter

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/adapter/store"
)

// target gathers the facts on which the caller's permissions for an object rest.
func (r *reader) target(ctx context.Context, c access.Caller, head *store.Commit) (t access.Target, err error) {
	if t, err = r.placed(ctx, c, &head.State); err != nil {
		return t, err
	}
	if head.Kind == model.OrganizationalUnit {
		t.Ancestors, err = r.unitsAbove(ctx, c, head.Kind, head.Units)
		return t, err
	}
	if slices.ContainsFunc(c.Grants, func(g access.Grant) bool { return g.Role == access.Collaborator }) {
		for _, k := range head.Components {
			t.Components = append(t.Components, k.ID)
		}
	}
	return t, nil
}

// placed is a target with the containers above it, as far as the caller's grants make them matter.
func (r *reader) placed(ctx context.Context, c access.Caller, s *model.State) (t access.Target, err error) {
	if t.State = s; !s.Kind.Deposited() || !s.Can(model.TakeGrants) {
		return t, nil
	}
	if !s.Can(model.ListMembers) && c.Scope().Below != nil {
		if t.Above, err = r.index.Above(ctx, s.ID); err != nil {
			return t, err
		}
	}
	if !c.NeedsAncestors() {
		return t, nil
	}
	if t.Parents, err = r.index.Parents(ctx, s.ID); err != nil {
		return t, err
	}
	t.Ancestors, err = r.index.Ancestors(ctx, s.ID)
	return t, err
}

func (r *reader) permit(ctx context.Context, c access.Caller, action access.Action, head *store.Commit) error {
	t, err := r.target(ctx, c, head)
	if err != nil || c.May(action, t) {
		return err
	}
	if c.NeedsAncestors() && head.Kind.Deposited() {
		// A container that the index lacks may be the one that gives the right.
		if err := r.catalogue.Check(ctx); err != nil {
			return err
		}
	}
	return c.Refusal(string(action) + " " + head.Kind.Noun() + " " + head.ID)
}

// managed returns the object of a sound grant that the caller manages, or nil for
// one that holds everywhere.
func (r *reader) managed(ctx context.Context, c access.Caller, g access.Grant) (*store.Commit, error) {
	if err := g.Check(); err != nil {
		return nil, err
	}
	if g.Object == "" || g.Object == store.ForeignContext || c.Anonymous() {
		switch {
		case !c.Has(access.SystemAdministrator):
			return nil, c.Refusal("manage grants for the whole repository")
		case g.Object != "" && !r.store.Mappings.Grants():
			return nil, errNoGrants(g.Object + " is the context of existing Fedora objects")
		case g.Object != "":
			return nil, checkGrantedOn(g, model.Context, false)
		}
		return nil, nil
	}
	head, kind, err := r.grantedObject(ctx, g.Object)
	if err != nil {
		return nil, err
	}
	if err := r.permit(ctx, c, access.ManageGrants, head); err != nil {
		return nil, err
	}
	if !head.Can(model.TakeGrants) {
		return nil, errNoGrants(head.ID + " is an existing Fedora object")
	}
	if err := checkGrantedOn(g, kind, head.Can(model.TakeEditors)); err != nil {
		return nil, err
	}
	return head, nil
}

func errNoGrants(what string) error {
	return model.Errorf(model.ErrInvalidContent, "%s, which no grant opens until a mapping says grants: true for the object and its works", what)
}

func checkGrantedOn(g access.Grant, kind model.Kind, takesEditors bool) error {
	switch {
	case !slices.Contains(g.Role.GrantedOn(), kind):
		var kinds []string
		for _, k := range g.Role.GrantedOn() {
			kinds = append(kinds, withArticle(k))
		}
		return model.Errorf(model.ErrInvalidContent, "the role %s is granted on %s, but %s is %s", g.Role, strings.Join(kinds, " or "), g.Object, withArticle(kind))
	case !takesEditors && slices.Contains([]access.Role{access.Depositor, access.Audience, access.ContextModifier}, g.Role):
		return model.Errorf(model.ErrInvalidContent, "the role %s has no effect on existing Fedora objects; %s lets an account read them", g.Role, access.Collaborator)
	}
	return nil
}

func withArticle(k model.Kind) string {
	switch k {
	case access.Component:
		return "a component"
	case model.Item, model.OrganizationalUnit:
		return "an " + k.Noun()
	}
	return "a " + k.Noun()
}

// grantedObject returns an object, or the item of a component.
func (r *reader) grantedObject(ctx context.Context, id string) (*store.Commit, model.Kind, error) {
	head, err := r.store.Head(ctx, id)
	if err == nil {
		return head, head.Kind, nil
	} else if !errors.Is(err, model.ErrNotFound) {
		return nil, "", err
	}
	// An owner that is known stands, however incomplete the catalogue is.
	item, err := r.catalogue.OwnerOf(ctx, id)
	if item == "" {
		return nil, "", cmp.Or(err, model.Ref{ID: id}.NotFound())
	}
	head, err = r.store.Head(ctx, item)
	return head, access.Component, err
}
