package account

import (
	"context"
	"database/sql"
	"net/netip"
	"slices"
	"strings"

	"hatband/adapter/model"
	"hatband/internal/state"
)

// Groups returns every group, in the order of the names.
func (s *Store) Groups(ctx context.Context) (groups []Group, err error) {
	err = s.db.View(ctx, func(tx *sql.Tx) error {
		groups, err = readGroups(ctx, tx, `ORDER BY name_key`)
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
	groups, err := readGroups(ctx, tx, `WHERE id = $1 OR name_key = $2`, storable(name), storable(GroupKey(name)))
	if err != nil {
		return Group{}, err
	}
	if len(groups) == 0 {
		return Group{}, model.Errorf(model.ErrNotFound, "there is no group %q", name)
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

func readGroups(ctx context.Context, tx *sql.Tx, clause string, args ...any) ([]Group, error) {
	groups, err := collect(ctx, tx, scanGroup, `SELECT id, name, description, sign_on, created, modified FROM user_groups `+clause, args...)
	for i := 0; err == nil && i < len(groups); i++ {
		g := &groups[i]
		g.Members, err = collect(ctx, tx, scanMember, selectMembers+`JOIN group_members ON account = id WHERE user_group = $1 ORDER BY login_key`, g.ID)
		if err == nil {
			g.Networks, err = readNetworks(ctx, tx, g.ID)
		}
	}
	return groups, err
}

func scanGroup(rows *sql.Rows) (g Group, err error) {
	var created, modified int64
	err = rows.Scan(&g.ID, &g.Name, &g.Description, &g.SignOn, &created, &modified)
	g.Created, g.Modified = fromMillis(created), fromMillis(modified)
	return g, err
}

const selectMembers = `SELECT id, login, name, active FROM accounts `

func scanMember(rows *sql.Rows) (m Member, err error) {
	err = rows.Scan(&m.ID, &m.Login, &m.Name, &m.Active)
	return m, err
}

func readNetworks(ctx context.Context, tx *sql.Tx, group string) ([]netip.Prefix, error) {
	texts, err := state.Column[string](ctx, tx, `SELECT network FROM group_networks WHERE user_group = $1`, group)
	var networks []netip.Prefix
	for i := 0; err == nil && i < len(texts); i++ {
		var network netip.Prefix
		network, err = netip.ParsePrefix(texts[i])
		networks = append(networks, network)
	}
	slices.SortFunc(networks, netip.Prefix.Compare)
	return networks, err
}
