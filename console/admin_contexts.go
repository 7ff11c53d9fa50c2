package console

import (
	"net/url"
	"slices"
	"strings"

	"hatband/adapter"
	"hatband/adapter/access"
	"hatband/adapter/model"
)

type contextsPage struct {
	adminPage
	Contexts, Units []*model.Object
	Creates         bool
	Typed           url.Values
}

func contexts(v *visit) error { return v.showContexts(nil) }

func (v *visit) showContexts(failure error) (err error) {
	if interrupted(failure) {
		return failure
	}
	if err := v.require(!v.caller.Anonymous(), "administer contexts"); err != nil {
		return err
	}
	p := contextsPage{adminPage: v.adminPage("contexts"), Creates: v.caller.MayCreate(model.Context, ""), Typed: v.r.PostForm}
	if p.Contexts, err = v.all(model.Context); err != nil {
		return err
	}
	if p.Units, err = v.all(model.OrganizationalUnit); err != nil {
		return err
	}
	return v.show("contexts", "Contexts", p, v.explain(failure))
}

func (v *visit) describeContext(c *model.Content) error {
	c.Name, c.Description, c.Type = v.value("name"), v.value("description"), v.value("type")
	return nil
}

func addContext(v *visit) error {
	if err := v.require(v.caller.MayCreate(model.Context, ""), "create contexts"); err != nil {
		return err
	}
	d := model.Draft{Kind: model.Context}
	_ = v.describeContext(&d.Content)
	var err error
	if d.Units, err = v.chosenUnits(); err != nil {
		return v.showContexts(err)
	}
	o, err := v.repo.Create(v.ctx, v.caller, d)
	if err != nil {
		return v.showContexts(err)
	}
	return v.goTo(pathOf("/admin/contexts", o.ID), "saved")
}

func (v *visit) chosenUnits() ([]model.Link, error) {
	if unit := v.value("unit"); unit != "" {
		return []model.Link{{ID: unit}}, nil
	}
	return v.repo.DefaultUnits(v.ctx, v.caller)
}

type contextPage struct {
	adminPage
	Context         heading
	Updates, Grants bool
	Holders         []adapter.HeldGrant
	Roles           []access.Role
	Typed           url.Values
}

func showContext(v *visit) error { return v.showContext(nil) }

func (v *visit) showContext(failure error) error {
	if interrupted(failure) {
		return failure
	}
	if err := v.require(!v.caller.Anonymous(), "administer contexts"); err != nil {
		return err
	}
	offered, err := v.repo.Offered(v.ctx, v.caller, v.ref(model.Context))
	if err != nil {
		return err
	}
	p := contextPage{adminPage: v.adminPage("contexts"), Updates: offered[access.Update], Grants: offered[access.ManageGrants], Typed: v.r.Form}
	if p.Context, err = v.heading(""); err != nil {
		return err
	}
	if v.value("do") != "describe" {
		for name, value := range map[string]string{"name": p.Context.Name, "description": p.Context.Description, "type": p.Context.Type} {
			p.Typed.Set(name, value)
		}
	}
	p.Roles = slices.DeleteFunc(slices.Clone(access.Roles()), func(r access.Role) bool { return !slices.Contains(r.GrantedOn(), model.Context) })
	if p.Grants {
		if p.Holders, err = v.accounts.GrantsOn(v.ctx, v.caller, p.Context.ID); err != nil {
			return err
		}
	}
	return v.show("context", p.Context.Name, p, v.explain(failure))
}

func changeContext(v *visit) (err error) {
	ref := v.ref(model.Context)
	switch v.value("do") {
	case "describe":
		change := adapter.Change{Edit: v.describeContext}
		if change.Seen, err = v.seen(); err == nil {
			_, err = v.repo.Update(v.ctx, v.caller, ref, change)
		}
	case "grant":
		// The address could name an object of another kind.
		if _, err = v.repo.Offered(v.ctx, v.caller, ref); err == nil {
			err = v.grant(strings.TrimSpace(v.value("account")), ref.ID)
		}
	case "revoke":
		err = v.revoke(adapter.Party{Name: v.value("account"), Group: v.value("holder") == "group"})
	default:
		return errNoPage
	}
	if err != nil {
		return v.showContext(overtaken(err))
	}
	return v.goTo(pathOf("/admin/contexts", ref.ID), "saved")
}
