package console

import (
	"net/url"
	"strings"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/internal/account"
)

type accountsPage struct {
	adminPage
	Accounts []account.Account
	Pager    pager
	Manages  bool
	Typed    url.Values
}

func accounts(v *visit) error { return v.showAccounts(nil) }

func (v *visit) showAccounts(failure error) error {
	if err := v.require(v.caller.MayInspect(), "list the accounts"); err != nil {
		return err
	}
	all, err := v.auth.Accounts().List(v.ctx)
	if err != nil {
		return err
	}
	p := accountsPage{adminPage: v.adminPage("accounts"), Manages: v.caller.MayManageAccounts(), Typed: v.r.PostForm}
	p.Accounts, p.Pager = paged(v, all, 100)
	return v.show("accounts", "Accounts", p, v.explain(failure))
}

func addAccount(v *visit) error {
	if err := v.require(v.caller.MayManageAccounts(), "add accounts"); err != nil {
		return err
	}
	added, err := v.auth.Accounts().Add(v.ctx, account.Draft{
		Login: strings.TrimSpace(v.value("login")), Name: strings.TrimSpace(v.value("name")), Password: v.r.PostForm.Get("password"),
	})
	if err != nil {
		return v.showAccounts(err)
	}
	return v.goTo(pathOf("/admin/accounts", added.ID), "saved")
}

type accountPage struct {
	adminPage
	account.Account
	Manages, Own bool
	Roles        []access.Role
	Contexts     []*model.Object
	Typed        url.Values
}

func showAccount(v *visit) error { return v.showAccount(nil) }

func (v *visit) showAccount(failure error) (err error) {
	if err := v.require(v.caller.MayInspect(), "see other accounts"); err != nil {
		return err
	}
	p := accountPage{adminPage: v.adminPage("accounts"), Manages: v.caller.MayManageAccounts(), Roles: access.Roles(), Typed: v.r.PostForm}
	if p.Account, err = v.auth.Accounts().Find(v.ctx, v.r.PathValue("account")); err != nil {
		return err
	}
	p.Own = p.ID == v.caller.ID
	// They are only suggestions, and accounts must be manageable while Fedora is down.
	p.Contexts, _ = v.all(model.Context)
	return v.show("account", p.Name, p, v.explain(failure))
}

func changeAccount(v *visit) error {
	if err := v.require(v.caller.MayManageAccounts(), "change accounts"); err != nil {
		return err
	}
	store := v.auth.Accounts()
	a, err := store.Find(v.ctx, v.r.PathValue("account"))
	if err != nil {
		return err
	}
	switch change := v.value("do"); change {
	case "rename":
		err = store.Rename(v.ctx, a.ID, strings.TrimSpace(v.value("name")))
	case "password":
		err = store.SetPassword(v.ctx, a.ID, v.r.PostForm.Get("password"))
	case "enable", "disable":
		err = store.SetActive(v.ctx, a.ID, change == "enable")
	case "grant":
		err = v.grant(a.ID, strings.TrimSpace(v.value("object")))
	case "revoke":
		err = v.revoke(a.ID)
	default:
		return errNoPage
	}
	if err != nil {
		return v.showAccount(err)
	}
	return v.goTo(pathOf("/admin/accounts", a.ID), "saved")
}

// grant gives the form's role to the account with an id or login name.
func (v *visit) grant(name, object string) error {
	role, err := access.ParseRole(v.value("role"))
	if err != nil {
		return err
	}
	g := access.Grant{Role: role, Object: object}
	if err := v.repo.CheckGrant(v.ctx, v.caller, g); err != nil {
		return err
	}
	a, err := v.auth.Accounts().Find(v.ctx, name)
	if err == nil {
		_, err = v.auth.Accounts().Grant(v.ctx, a.ID, account.Grant{Grant: g, Creator: v.caller.Link()})
	}
	return err
}

func (v *visit) revoke(accountID string) error {
	g, err := v.auth.Accounts().FindGrant(v.ctx, accountID, v.value("grant"))
	if err != nil {
		return err
	}
	if err := v.repo.CheckRevocation(v.ctx, v.caller, g.Grant); err != nil {
		return err
	}
	return v.auth.Accounts().Revoke(v.ctx, accountID, g.ID, v.caller.Link(), "")
}
