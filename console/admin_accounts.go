package console

import (
	"errors"
	"net/url"
	"slices"
	"strings"

	"hatband/adapter"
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
	all, err := v.accounts.List(v.ctx, v.caller)
	if err != nil {
		return err
	}
	p := accountsPage{adminPage: v.adminPage("accounts"), Manages: v.caller.MayManageAccounts(), Typed: v.r.PostForm}
	p.Accounts, p.Pager = paged(v, all, 100)
	return v.show("accounts", "Accounts", p, v.explain(failure))
}

func addAccount(v *visit) error {
	added, err := v.accounts.Add(v.ctx, v.caller, account.Draft{
		Login: strings.TrimSpace(v.value("login")), Name: strings.TrimSpace(v.value("name")), Password: v.r.PostForm.Get("password"),
	})
	if errors.Is(err, model.ErrForbidden) {
		return err
	} else if err != nil {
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
	// Idle says, by a grant's id, why it has no effect.
	Idle map[string]string
	// Joined are the groups that the account is a member of, and Others the rest.
	Joined, Others []account.Group
	Typed          url.Values
}

func showAccount(v *visit) error { return v.showAccount(nil) }

func (v *visit) showAccount(failure error) (err error) {
	p := accountPage{adminPage: v.adminPage("accounts"), Manages: v.caller.MayManageAccounts(), Roles: access.Roles(), Typed: v.r.PostForm}
	if p.Account, err = v.accounts.Inspect(v.ctx, v.caller, v.r.PathValue("account")); err != nil {
		return err
	}
	p.Own = p.ID == v.caller.ID
	groups, err := v.accounts.Groups(v.ctx, v.caller)
	if err != nil {
		return err
	}
	for _, g := range groups {
		if slices.Contains(p.Groups, account.GroupKey(g.Name)) {
			p.Joined = append(p.Joined, g)
		} else {
			p.Others = append(p.Others, g)
		}
	}
	p.Idle = v.accounts.IdleGrants(v.ctx, v.caller, p.Account)
	// They are only suggestions, and accounts must be manageable while Fedora is down.
	p.Contexts, _ = v.all(model.Context)
	return v.show("account", p.Name, p, v.explain(failure))
}

func changeAccount(v *visit) error {
	a, err := v.accounts.Manage(v.ctx, v.caller, v.r.PathValue("account"))
	if err != nil {
		return err
	}
	switch change := v.value("do"); change {
	case "rename":
		err = v.accounts.Rename(v.ctx, v.caller, a.ID, strings.TrimSpace(v.value("name")))
	case "password":
		err = v.accounts.SetPassword(v.ctx, v.caller, a.ID, v.r.PostForm.Get("password"))
	case "enable", "disable":
		err = v.accounts.SetActive(v.ctx, v.caller, a.ID, change == "enable")
	case "grant":
		err = v.grant(a.ID, strings.TrimSpace(v.value("object")))
	case "revoke":
		err = v.revoke(adapter.Party{Name: a.ID})
	case "join":
		_, err = v.accounts.ChangeGroup(v.ctx, v.caller, v.value("group"), account.GroupChange{AddMembers: []string{a.ID}})
	case "leave":
		_, err = v.accounts.ChangeGroup(v.ctx, v.caller, v.value("group"), account.GroupChange{RemoveMembers: []string{a.ID}})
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
	if err := v.accounts.CheckEffect(v.ctx, v.caller, g); err != nil {
		return err
	}
	_, err = v.accounts.Grant(v.ctx, v.caller, name, account.Grant{Grant: g})
	return err
}

func (v *visit) revoke(from adapter.Party) error {
	return v.accounts.Revoke(v.ctx, v.caller, from, v.value("grant"), func(account.Grant) (string, error) { return "", nil })
}
