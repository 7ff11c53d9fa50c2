package account

import (
	"cmp"
	"context"
	"database/sql"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"hatband/adapter/model"
	"hatband/internal/observe/auditlog"
	"hatband/internal/state"
)

// Group is a name for callers: its members, those whom its selectors match, those who come
// from its networks, and those for whom the sign-on proxy claims it.
type Group struct {
	ID string
	// Name is what mappings go by. It never changes.
	Name string
	// Label and Title are what eSciDoc calls the label and the name. No two groups have one label.
	Label, Title             string
	Description, Email, Type string
	// Disabled makes it a group of nobody.
	Disabled bool
	// SignOn is what the sign-on proxy calls the group. Without it the proxy cannot claim the group.
	SignOn            string
	Created, Modified time.Time
	Creator, Modifier model.Link
	// Members are in the order of their login names.
	Members  []Member
	Networks []netip.Prefix
	// Selectors are those that name no account.
	Selectors []Selector
	// Grants are those that hold now, oldest first.
	Grants []Grant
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
	// ID is made up if empty.
	ID string
	// Creator is the id of an account, or empty for the service itself.
	Creator string
	// Name is made from the label if empty. Label and Title are the name if empty.
	Name, Label, Title               string
	Description, SignOn, Email, Type string
	Disabled                         bool
	// Members are ids or login names.
	Members  []string
	Networks []netip.Prefix
}

// WantedName is the name that the group gets, if it is free.
func (d GroupDraft) WantedName() string {
	if d.Name == "" && clean(d.Label) != "" {
		return nameFor(clean(d.Label))
	}
	return clean(d.Name)
}

// A GroupChange alters a group. What it leaves nil stays as it is.
type GroupChange struct {
	Edit
	Label, Title, Description, SignOn, Email, Type *string
	Active                                         *bool
	// AddMembers and RemoveMembers are ids or login names.
	AddMembers, RemoveMembers   []string
	AddNetworks, RemoveNetworks []netip.Prefix
	AddSelectors                []Selector
	// RemoveSelectors are ids. One that the group does not have is passed over.
	RemoveSelectors []string
}

// AddGroup creates a group with its members and networks, or nothing.
func (s *Store) AddGroup(ctx context.Context, d GroupDraft) (Group, error) {
	g := Group{ID: cmp.Or(d.ID, newID("group")), Name: d.WantedName(), Disabled: d.Disabled, Created: time.Now(), Creator: model.Link{ID: d.Creator}}
	g.Label = cmp.Or(clean(d.Label), g.Name)
	g.Title, g.Modifier = cmp.Or(clean(d.Title), g.Label), g.Creator
	if err := cmp.Or(checkID(g.ID), checkGroupName(g.Name), g.checkTexts()); err != nil {
		return Group{}, err
	}
	err := s.editGroup(ctx, func(e *groupEdit) error {
		// Labels that differ can give one name.
		if there, err := findGroup(ctx, e.tx, g.Name); err == nil && d.Name == "" && there.Label != g.Label {
			g.Name = fmt.Sprintf("%.200s %s", g.Name, randomHex(4))
		}
		if err := g.insert(ctx, e.tx); err != nil {
			return err
		}
		e.group = g
		e.note("add-group", "")
		return e.apply(ctx, GroupChange{
			Edit: Edit{By: d.Creator}, Description: &d.Description, SignOn: &d.SignOn, Email: &d.Email, Type: &d.Type,
			AddMembers: d.Members, AddNetworks: d.Networks,
		}, g.Created)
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
		if err := c.check("group "+e.group.Label, e.group.Modified); err != nil {
			return err
		}
		if err = e.apply(ctx, c, after(e.group.Modified)); err == nil {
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
		for _, g := range e.group.Grants {
			e.note("revoke", FormatGrant(g.Grant))
		}
		e.note("delete-group", "")
		_, err = e.tx.ExecContext(ctx, `DELETE FROM group_selectors WHERE type = $1 AND value = $2`, Internal, e.group.ID)
		if err == nil {
			err = NoteRemoval(ctx, e.tx, e.group.ID)
		}
		if err != nil {
			return err
		}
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

func (e *groupEdit) apply(ctx context.Context, c GroupChange, now time.Time) error {
	g, err := e.changeProperties(ctx, c)
	if err == nil {
		err = e.changeMembers(ctx, c.AddMembers, c.RemoveMembers)
	}
	if err == nil {
		err = e.changeSelectors(ctx, c.AddSelectors, c.RemoveSelectors)
	}
	if err == nil {
		err = e.changeNetworks(ctx, c.AddNetworks, c.RemoveNetworks)
	}
	if err != nil || len(e.done) == 0 {
		return err
	}
	_, err = e.tx.ExecContext(ctx, `
		UPDATE user_groups SET label = $1, title = $2, description = $3, sign_on = $4, email = $5, type = $6, disabled = $7,
			modified = $8, modifier = $9
		WHERE id = $10`,
		g.Label, g.Title, g.Description, g.SignOn, g.Email, g.Type, g.Disabled, now.UnixMilli(), orSystem(c.By), g.ID)
	return err
}

// changeProperties returns the group as it is to be stored.
func (e *groupEdit) changeProperties(ctx context.Context, c GroupChange) (Group, error) {
	g := e.group
	for _, p := range []struct {
		action    string
		field, to *string
	}{
		{"label-group", &g.Label, c.Label}, {"title-group", &g.Title, c.Title}, {"describe-group", &g.Description, c.Description},
		{"set-sign-on", &g.SignOn, c.SignOn}, {"set-group-email", &g.Email, c.Email}, {"set-group-type", &g.Type, c.Type},
	} {
		if p.to != nil && clean(*p.to) != *p.field {
			*p.field = clean(*p.to)
			e.note(p.action, *p.field)
		}
	}
	if err := c.checkSwitch("group "+g.Label, !g.Disabled, c.Active); err != nil {
		return g, err
	}
	if c.Active != nil && *c.Active == g.Disabled {
		g.Disabled = !*c.Active
		e.note(switchAction(*c.Active)+"-group", "")
	}
	if err := g.checkTexts(); err != nil || g.Label == e.group.Label {
		return g, err
	}
	others, err := state.Column[string](ctx, e.tx, `SELECT id FROM user_groups WHERE label = $1`, g.Label)
	if len(others) > 0 {
		return g, groupNameTaken(g.Label)
	}
	return g, err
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
			if i >= len(add) {
				err = NoteRemoval(ctx, e.tx, m.selector().ID(e.group.ID))
			}
			if err != nil {
				return err
			}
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

// insert stores the group without its members, selectors, networks and grants.
func (g Group) insert(ctx context.Context, tx *sql.Tx) error {
	added, err := changes(ctx, tx, `
		INSERT INTO user_groups (id, name, name_key, label, title, description, sign_on, email, type, disabled, created, modified, creator, modifier)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14) ON CONFLICT DO NOTHING`,
		g.ID, g.Name, GroupKey(g.Name), g.Label, g.Title, g.Description, g.SignOn, g.Email, g.Type, g.Disabled,
		toMillis(g.Created), toMillis(cmp.Or(g.Modified, g.Created)), orSystem(g.Creator.ID), orSystem(g.Modifier.ID))
	if err == nil && !added {
		return groupNameTaken(g.Label)
	}
	return err
}

func groupNameTaken(name string) error {
	return model.Finely(model.ErrAlreadyExists, model.ErrNotUnique, "there is already a group named %q", name)
}

const reviseMembers = `UPDATE accounts SET revision = revision + 1 WHERE id IN (SELECT account FROM group_members WHERE user_group = $1)`

func deleteGroup(ctx context.Context, tx *sql.Tx, id string) error {
	for _, statement := range []string{
		reviseMembers,
		`DELETE FROM group_members WHERE user_group = $1`,
		`DELETE FROM group_networks WHERE user_group = $1`,
		`DELETE FROM group_selectors WHERE user_group = $1`,
		`DELETE FROM group_grants WHERE user_group = $1`,
		`DELETE FROM user_groups WHERE id = $1`,
	} {
		if _, err := tx.ExecContext(ctx, statement, id); err != nil {
			return err
		}
	}
	return nil
}
