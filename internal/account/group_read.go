package account

import (
	"context"
	"database/sql"
	"net/netip"
	"slices"
	"strings"

	"hatband/adapter/model"
)

// Groups returns every group, in the order of the names.
func (s *Store) Groups(ctx context.Context) (groups []Group, err error) {
	err = s.db.View(ctx, func(tx *sql.Tx) error {
		groups, err = readGroups(ctx, tx, currentGrants, `TRUE`)
		return err
	})
	return groups, err
}

// FindGroup returns the group that has the given id, or name in any case.
func (s *Store) FindGroup(ctx context.Context, name string) (g Group, err error) {
	err = s.db.View(ctx, func(tx *sql.Tx) error {
		g, err = findGroup(ctx, tx, name)
		return err
	})
	return g, err
}

func findGroup(ctx context.Context, tx *sql.Tx, name string) (Group, error) {
	groups, err := readGroups(ctx, tx, currentGrants, `id = $1 OR name_key = $2`, storable(name), storable(GroupKey(name)))
	if err != nil {
		return Group{}, err
	}
	if len(groups) == 0 {
		return Group{}, model.Finely(model.ErrNotFound, model.ErrGroupNotFound, "there is no group %q", name)
	}
	return groups[0], nil
}

func findMember(ctx context.Context, tx *sql.Tx, name string) (Member, error) {
	found, err := collect(ctx, tx, scanMember, selectMembers+`WHERE id = $1 OR login_key = $2`, storable(name), storable(LoginKey(name)))
	if err != nil {
		return Member{}, err
	}
	if len(found) == 0 {
		return Member{}, notFound(name)
	}
	return found[0], nil
}

// storable makes a name that PostgreSQL would refuse into one that nothing has.
func storable(name string) string { return strings.ReplaceAll(clean(name), "\x00", "\x01") }

func readGroups(ctx context.Context, tx *sql.Tx, whichGrants, condition string, args ...any) ([]Group, error) {
	groups, err := collect(ctx, tx, scanGroup, `
		SELECT id, name, label, title, description, sign_on, email, type, disabled, created, modified, `+agents("user_groups")+`
		FROM user_groups WHERE `+condition+` ORDER BY name_key`, args...)
	if err != nil {
		return nil, err
	}
	chosen := `user_group IN (SELECT id FROM user_groups WHERE ` + condition + `)`
	grants, err := Holder{Group: true}.readGrants(ctx, tx, chosen+` AND `+whichGrants, args...)
	if err != nil {
		return nil, err
	}
	members, err := byOwner(ctx, tx, func(m *Member) []any { return []any{&m.ID, &m.Login, &m.Name, &m.Active} },
		`SELECT user_group, id, login, name, active FROM group_members JOIN accounts ON id = account WHERE `+chosen+` ORDER BY login_key`, args...)
	if err != nil {
		return nil, err
	}
	selectors, err := readSelectors(ctx, tx, chosen, args...)
	if err != nil {
		return nil, err
	}
	networks, err := byOwner(ctx, tx, func(text *string) []any { return []any{text} },
		`SELECT user_group, network FROM group_networks WHERE `+chosen, args...)
	for i := 0; err == nil && i < len(groups); i++ {
		g := &groups[i]
		g.Grants, g.Members, g.Selectors = grants[g.ID], members[g.ID], selectors[g.ID]
		g.Networks, err = storedNetworks(networks[g.ID])
	}
	return groups, err
}

func scanGroup(rows *sql.Rows) (g Group, err error) {
	err = rows.Scan(&g.ID, &g.Name, &g.Label, &g.Title, &g.Description, &g.SignOn, &g.Email, &g.Type, &g.Disabled,
		(*millis)(&g.Created), (*millis)(&g.Modified), &g.Creator.ID, &g.Creator.Title, &g.Modifier.ID, &g.Modifier.Title)
	return g, err
}

const selectMembers = `SELECT id, login, name, active FROM accounts `

func scanMember(rows *sql.Rows) (m Member, err error) {
	err = rows.Scan(&m.ID, &m.Login, &m.Name, &m.Active)
	return m, err
}

func storedNetworks(texts []string) (networks []netip.Prefix, err error) {
	for i := 0; err == nil && i < len(texts); i++ {
		var network netip.Prefix
		network, err = netip.ParsePrefix(texts[i])
		networks = append(networks, network)
	}
	slices.SortFunc(networks, netip.Prefix.Compare)
	return networks, err
}
