package escidoc

import (
	"context"
	"slices"
	"time"

	"hatband/adapter"
	"hatband/adapter/access"
	"hatband/escidoc/wire"
	"hatband/internal/account"
)

func none[T any](T) string { return "" }

func relation(name, path string) []string {
	return []string{"/structural-relations/" + path, coreSpace + "/properties/" + name, coreSpace + "/structural-relations/" + name}
}

// inEachGroup returns the ids of the accounts, or of the groups, by those of the groups that they lie in.
func inEachGroup[T interface{ Holder() account.Holder }](roster adapter.Roster, all []T) map[string][]string {
	in := make(map[string][]string)
	for _, one := range all {
		id := one.Holder().ID
		for _, group := range roster.Within[id] {
			in[group] = append(in[group], id)
		}
	}
	return in
}

func listAccounts(ctx context.Context, c *call) ([]byte, error) {
	type row = account.Account
	var roster adapter.Roster
	return table[row]{"User accounts", wire.AccountSpace, []column[row]{
		idColumn(func(a row) string { return a.ID }),
		textColumn("login-name", func(a row) string { return a.Login }),
		textColumn("name", func(a row) string { return a.Name }),
		truthColumn(property("active"), func(a row) bool { return a.Active }),
		dateColumn("creation-date", func(a row) time.Time { return a.Created }),
		agentColumn("created-by", func(a row) string { return a.Creator.ID }),
		agentColumn("modified-by", func(a row) string { return a.Modifier.ID }),
		{relation("group", "group/id"), reference, none[row], func(a row) []string { return roster.Within[a.ID] }},
		{relation("organizational-unit", "organizational-unit"), reference, none[row], row.Units},
	}}.answer(c, func() (_ []row, err error) {
		roster, err = c.accounts.Roster(ctx, c.caller)
		return roster.Accounts, err
	}, c.aa().Account)
}

func listGroups(ctx context.Context, c *call) ([]byte, error) {
	type row = account.Group
	var accountsIn map[string][]string
	return table[row]{"User groups", wire.GroupSpace, []column[row]{
		idColumn(func(g row) string { return g.ID }),
		textColumn("name", func(g row) string { return g.Title }),
		textColumn("label", func(g row) string { return g.Label }),
		textColumn("email", func(g row) string { return g.Email }),
		truthColumn(property("active"), func(g row) bool { return !g.Disabled }),
		dateColumn("creation-date", func(g row) time.Time { return g.Created }),
		agentColumn("created-by", func(g row) string { return g.Creator.ID }),
		agentColumn("modified-by", func(g row) string { return g.Modifier.ID }),
		{relation("user", "user/id"), reference, none[row], func(g row) []string { return accountsIn[g.ID] }},
	}}.answer(c, func() ([]row, error) {
		roster, err := c.accounts.Roster(ctx, c.caller)
		accountsIn = inEachGroup(roster, roster.Accounts)
		return roster.Groups, err
	}, c.aa().Group)
}

// listGrants finds, by an account or a group, the grants of the groups that it lies in too.
func listGrants(ctx context.Context, c *call) ([]byte, error) {
	type row = adapter.HeldGrant
	var accountsIn, groupsIn map[string][]string
	holder := func(name string, group bool, within *map[string][]string) column[row] {
		return column[row]{property(name + "/id"), reference, func(h row) string {
			if h.Holder.Group != group {
				return ""
			}
			return h.Holder.ID
		}, func(h row) []string { return (*within)[h.Holder.ID] }}
	}
	return table[row]{"Grants", wire.GrantSpace, []column[row]{
		idColumn(func(h row) string { return h.Grant.ID }),
		holder("user", false, &accountsIn),
		holder("group", true, &groupsIn),
		agentColumn("role", func(h row) string { return h.Grant.Role.ID() }),
		agentColumn("assigned-on", func(h row) string {
			if h.Grant.Object == access.Nowhere {
				return ""
			}
			return h.Grant.Object
		}),
		agentColumn("created-by", func(h row) string { return h.Grant.Creator.ID }),
		agentColumn("revoked-by", func(h row) string { return h.Grant.Revoker.ID }),
		dateColumn("creation-date", func(h row) time.Time { return h.Grant.Created }),
		dateColumn("revocation-date", func(h row) time.Time { return h.Grant.Revoked }),
		// No grant is limited in time.
		{names: property("granted-from"), kind: instant, value: none[row]},
		{names: property("granted-to"), kind: instant, value: none[row]},
	}}.answer(c, func() ([]row, error) {
		roster, held, err := c.accounts.Grants(ctx, c.caller)
		accountsIn, groupsIn = inEachGroup(roster, roster.Accounts), inEachGroup(roster, roster.Groups)
		return held, err
	}, func(h row) ([]byte, error) { return c.grantDocument(ctx, h) })
}

func listRoles(ctx context.Context, c *call) ([]byte, error) {
	type row = access.Role
	granted := make(map[row]bool)
	system := func(row) string { return access.System.ID }
	return table[row]{"Roles", wire.RoleSpace, []column[row]{
		idColumn(row.ID),
		textColumn("name", wire.RoleName),
		textColumn("description", none[row]),
		dateColumn("creation-date", func(row) time.Time { return wire.RoleDate }),
		agentColumn("created-by", system),
		agentColumn("modified-by", system),
		truthColumn([]string{"limited"}, func(r row) bool { return len(r.GrantedOn()) > 0 }),
		truthColumn([]string{"granted"}, func(r row) bool { return granted[r] }),
	}}.answer(c, func() ([]row, error) {
		_, held, err := c.accounts.Grants(ctx, c.caller)
		for _, h := range held {
			granted[h.Grant.Role] = true
		}
		return slices.DeleteFunc(access.Roles(), func(r row) bool { return c.accounts.CheckRole(c.caller, r) != nil }), err
	}, c.aa().Role)
}
