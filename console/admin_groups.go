package console

import (
	"net/url"
	"slices"
	"strings"

	"hatband/adapter"
	"hatband/internal/account"
)

// shownGroup is a group with what of it has no effect.
type shownGroup struct {
	account.Group
	Idle []string
}

func (v *visit) shownGroup(g account.Group) shownGroup { return shownGroup{g, v.auth.Idle(g)} }

type groupsPage struct {
	adminPage
	Groups  []shownGroup
	Pager   pager
	Manages bool
	Typed   url.Values
}

func groups(v *visit) error { return v.showGroups(nil) }

func (v *visit) showGroups(failure error) error {
	all, err := v.accounts.Groups(v.ctx, v.caller)
	if err != nil {
		return err
	}
	p := groupsPage{adminPage: v.adminPage("groups"), Manages: v.caller.MayManageAccounts(), Typed: v.r.PostForm}
	all, p.Pager = paged(v, all, 100)
	for _, g := range all {
		p.Groups = append(p.Groups, v.shownGroup(g))
	}
	return v.show("groups", "Groups", p, v.explain(failure))
}

func addGroup(v *visit) error {
	added, err := v.accounts.AddGroup(v.ctx, v.caller, account.GroupDraft{Name: v.value("name"), Description: v.value("description")})
	if err != nil {
		return v.showGroups(err)
	}
	return v.goTo(pathOf("/admin/groups", added.ID), "saved")
}

type groupPage struct {
	adminPage
	shownGroup
	Pager   pager
	Manages bool
	Typed   url.Values
}

func showGroup(v *visit) error { return v.showGroup(nil) }

func (v *visit) showGroup(failure error) error {
	g, err := v.accounts.FindGroup(v.ctx, v.caller, v.r.PathValue("group"))
	if err != nil {
		return err
	}
	p := groupPage{adminPage: v.adminPage("groups"), shownGroup: v.shownGroup(g), Manages: v.caller.MayManageAccounts(), Typed: v.r.PostForm}
	p.Members, p.Pager = paged(v, g.Members, 100)
	if v.value("do") != "describe" {
		p.Typed.Set("description", g.Description)
		p.Typed.Set("sign-on", g.SignOn)
	}
	return v.show("group", g.Name, p, v.explain(failure))
}

func changeGroup(v *visit) (err error) {
	name := v.r.PathValue("group")
	var change account.GroupChange
	switch v.value("do") {
	case "describe":
		change.Description, change.SignOn = new(v.value("description")), new(v.value("sign-on"))
	case "add-members":
		change.AddMembers = slices.DeleteFunc(strings.Split(v.value("members"), "\n"), func(line string) bool { return strings.TrimSpace(line) == "" })
	case "remove-member":
		change.RemoveMembers = []string{v.value("member")}
	case "add-networks":
		change.AddNetworks, err = account.ParseNetworks(v.value("networks"))
	case "remove-network":
		change.RemoveNetworks, err = account.ParseNetworks(v.value("network"))
	case "remove-selector":
		change.RemoveSelectors = []string{v.value("selector")}
	case "revoke":
		err = v.revoke(adapter.Party{Name: name, Group: true})
	case "delete":
		if err := v.accounts.DeleteGroup(v.ctx, v.caller, name); err != nil {
			return err
		}
		return v.goTo("/admin/groups", "delete")
	default:
		return errNoPage
	}
	if err == nil {
		_, err = v.accounts.ChangeGroup(v.ctx, v.caller, name, change)
	}
	if err != nil {
		return v.showGroup(err)
	}
	return v.goTo(pathOf("/admin/groups", name), "saved")
}
