package account

import (
	"cmp"
	"context"
	"database/sql"
	"net/netip"
	"slices"
	"time"

	"hatband/adapter/model"
	"hatband/internal/observe/auditlog"
)

// Group is a name for callers: its members, those who come from its networks, and
// those for whom the sign-on proxy claims it.
type Group struct {
	ID          string
	Name        string
	Description string
	// SignOn is what the sign-on proxy calls the group. Without it the proxy cannot claim the group.
	SignOn            string
	Created, Modified time.Time
	// Members are in the order of their login names.
	Members  []Member
	Networks []netip.Prefix
}

// Member is an account in a group.
type Member struct {
	ID, Login, Name string
	Active          bool
}

// GroupKey is the same for all spellings of one group's name. Callers have their groups in this form.
func GroupKey(name string) string { return LoginKey(name) }

// GroupDraft describes a group to be added.
type GroupDraft struct {
	Name, Description, SignOn string
	// Members are ids or login names.
	Members  []string
	Networks []netip.Prefix
}

// A GroupChange alters a group. What it leaves nil stays as it is.
type GroupChange struct {
	Description, SignOn *string
	// AddMembers and RemoveMembers are ids or login names.
	AddMembers, RemoveMembers   []string
	AddNetworks, RemoveNetworks []netip.Prefix
}

// AddGroup creates a group with its members and networks, or nothing.
func (s *Store) AddGroup(ctx context.Context, d GroupDraft) (Group, error) {
	g := Group{ID: newID("group"), Name: clean(d.Name), Created: time.Now()}
	if err := checkGroupName(g.Name); err != nil {
		return Group{}, err
	}
	err := s.editGroup(ctx, func(e *groupEdit) error {
		if err := g.insert(ctx, e.tx); err != nil {
			return err
		}
		e.group = g
		e.note("add-group", "")
		return e.apply(ctx, GroupChange{Description: &d.Description, SignOn: &d.SignOn, AddMembers: d.Members, AddNetworks: d.Networks})
	})
	if err != nil {
		return Group{}, err
	}
	return s.FindGroup(ctx, g.ID)
}

// ChangeGroup makes all of a change to the group with the id or name, or none of it.
func (s *Store) ChangeGroup(ctx context.Context, name string, c GroupChange) (g Group, err error) {
	err = s.editGroup(ctx, func(e *groupEdit) (err error) {
		if e.group, err = findGroup(ctx, e.tx, name); err != nil {
			return err
		}
		if err = e.apply(ctx, c); err == nil {
			g, err = findGroup(ctx, e.tx, name)
		}
		return err
	})
	return g, err
}

// DeleteGroup removes a group. Its members' accounts stay.
func (s *Store) DeleteGroup(ctx context.Context, name string) error {
	return s.editGroup(ctx, func(e *groupEdit) (err error) {
		if e.group, err = findGroup(ctx, e.tx, name); err != nil {
			return err
		}
		for _, m := range e.group.Members {
			e.note("remove-member", m.Login)
		}
		e.note("delete-group", "")
		return deleteGroup(ctx, e.tx, e.group.ID)
	})
}

// groupEdit is a transaction on one group.
type groupEdit struct {
	tx *sql.Tx
	// group is as it was before.
	group Group
	done  []auditlog.Change
}

// editGroup is the way to alter a group.
func (s *Store) editGroup(ctx context.Context, fn func(*groupEdit) error) error {
	var e groupEdit
	err := s.update(ctx, func(tx *sql.Tx) error {
		e = groupEdit{tx: tx}
		if err := reviseGroups(ctx, tx); err != nil {
			return err
		}
		return fn(&e)
	})
	for i := 0; err == nil && i < len(e.done); i++ {
		s.auditLog.Record(ctx, e.done[i])
	}
	return err
}

// reviseGroups tells every process to read the groups again. Its lock also makes their changes take turns.
func reviseGroups(ctx context.Context, tx *sql.Tx) error {
	_, err := tx.ExecContext(ctx, `UPDATE group_revision SET revision = revision + 1`)
	return err
}

// note keeps a line for the audit log. It has the name, since a deleted group's id says nothing.
func (e *groupEdit) note(action, detail string) {
	if detail != "" {
		detail = ": " + detail
	}
	e.done = append(e.done, auditlog.Change{Action: action, Object: e.group.ID, Kind: "group", Detail: e.group.Name + detail})
}

func (e *groupEdit) apply(ctx context.Context, c GroupChange) error {
	g := e.group
	if c.Description != nil {
		g.Description = clean(*c.Description)
	}
	if c.SignOn != nil {
		g.SignOn = clean(*c.SignOn)
	}
	if err := g.checkTexts(); err != nil {
		return err
	}
	if g.Description != e.group.Description {
		e.note("describe-group", g.Description)
	}
	if g.SignOn != e.group.SignOn {
		e.note("set-sign-on", g.SignOn)
	}
	if err := e.changeMembers(ctx, c.AddMembers, c.RemoveMembers); err != nil {
		return err
	}
	if err := e.changeNetworks(ctx, c.AddNetworks, c.RemoveNetworks); err != nil || len(e.done) == 0 {
		return err
	}
	_, err := e.tx.ExecContext(ctx, `UPDATE user_groups SET description = $1, sign_on = $2, modified = $3 WHERE id = $4`,
		g.Description, g.SignOn, time.Now().UnixMilli(), g.ID)
	return err
}

// changeMembers lets a member be added again. To remove one who is none is refused: the wrong name may be meant.
func (e *groupEdit) changeMembers(ctx context.Context, add, remove []string) error {
	for i, name := range slices.Concat(add, remove) {
		action, statement := "add-member", insertMember
		if i >= len(add) {
			action, statement = "remove-member", `DELETE FROM group_members WHERE user_group = $1 AND account = $2`
		}
		m, err := findMember(ctx, e.tx, name)
		if err != nil {
			return err
		}
		switch changed, err := changes(ctx, e.tx, statement, e.group.ID, m.ID); {
		case err != nil:
			return err
		case changed:
			e.note(action, m.Login)
			if _, err := e.tx.ExecContext(ctx, `UPDATE accounts SET revision = revision + 1 WHERE id = $1`, m.ID); err != nil {
				return err
			}
		case i >= len(add) && !slices.Contains(e.group.Members, m):
			return model.Errorf(model.ErrNotFound, "%s is no member of the group %s", m.Login, e.group.Name)
		}
	}
	return nil
}

func (e *groupEdit) changeNetworks(ctx context.Context, add, remove []netip.Prefix) error {
	for i, network := range slices.Concat(add, remove) {
		action, statement := "add-network", insertNetwork
		if i >= len(add) {
			action, statement = "remove-network", `DELETE FROM group_networks WHERE user_group = $1 AND network = $2`
		}
		if err := checkNetwork(network); err != nil {
			return err
		}
		switch changed, err := changes(ctx, e.tx, statement, e.group.ID, network.String()); {
		case err != nil:
			return err
		case changed:
			e.note(action, network.String())
		case i >= len(add) && !slices.Contains(e.group.Networks, network):
			return model.Errorf(model.ErrNotFound, "the group %s does not list the network %s", e.group.Name, network)
		}
	}
	return nil
}

const (
	insertMember  = `INSERT INTO group_members (user_group, account) VALUES ($1, $2) ON CONFLICT DO NOTHING`
	insertNetwork = `INSERT INTO group_networks (user_group, network) VALUES ($1, $2) ON CONFLICT DO NOTHING`
)

// insert stores the group without its members and networks.
func (g Group) insert(ctx context.Context, tx *sql.Tx) error {
	added, err := changes(ctx, tx, `
		INSERT INTO user_groups (id, name, name_key, description, sign_on, created, modified)
		VALUES ($1, $2, $3, $4, $5, $6, $7) ON CONFLICT DO NOTHING`,
		g.ID, g.Name, GroupKey(g.Name), g.Description, g.SignOn, toMillis(g.Created), toMillis(cmp.Or(g.Modified, g.Created)))
	if err == nil && !added {
		return model.Errorf(model.ErrAlreadyExists, "there is already a group named %q", g.Name)
	}
	return err
}

const reviseMembers = `UPDATE accounts SET revision = revision + 1 WHERE id IN (SELECT account FROM group_members WHERE user_group = $1)`

func deleteGroup(ctx context.Context, tx *sql.Tx, id string) error {
	for _, statement := range []string{
		reviseMembers,
		`DELETE FROM group_members WHERE user_group = $1`,
		`DELETE FROM group_networks WHERE user_group = $1`,
		`DELETE FROM user_groups WHERE id = $1`,
	} {
		if _, err := tx.ExecContext(ctx, statement, id); err != nil {
			return err
		}
	}
	return nil
}
