package account

import (
	"cmp"
	"context"
	"database/sql"
	"slices"
	"time"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/internal/state"
)

// A Holder is the account or the group that a grant is given to.
type Holder struct {
	ID    string
	Group bool
	// Name is shown to others, and Label is the login name or the group's label.
	Name, Label string
	// Creator is the id of the account that created it.
	Creator  string
	Modified time.Time
	// KeepsDate makes a change of an account's grants leave Modified alone, as that of a group's always does.
	KeepsDate bool
}

// Holder returns the account as one.
func (a Account) Holder() Holder {
	return Holder{ID: a.ID, Name: a.Name, Label: a.Login, Creator: a.Creator.ID, Modified: a.Modified}
}

// Holder returns the group as one.
func (g Group) Holder() Holder {
	return Holder{ID: g.ID, Group: true, Name: g.Title, Label: g.Label, Creator: g.Creator.ID, Modified: g.Modified}
}

// FindHolder returns an account by its id or login name, or a group by its id or name.
// With an error, it still has its kind.
func (s *Store) FindHolder(ctx context.Context, name string, group bool) (Holder, error) {
	if group {
		g, err := s.FindGroup(ctx, name)
		return g.Holder(), err
	}
	a, err := s.Find(ctx, name)
	return a.Holder(), err
}

// Kind is [model.UserAccount] or [model.UserGroup].
func (h Holder) Kind() model.Kind {
	if h.Group {
		return model.UserGroup
	}
	return model.UserAccount
}

// place returns the table of the holder's grants, its column in that, and its name in a message.
func (h Holder) place() (table, column, noun string) {
	if h.Group {
		return "group_grants", "user_group", "group"
	}
	return "grants", "account", "account"
}

// The conditions that choose among grants.
const (
	allGrants     = `TRUE`
	currentGrants = `revoked = 0`
)

const grantColumns = `id, role, object, object_href, object_title, remark, created, creator, creator_name, revoked, revoker, revoker_name, revocation_remark`

// readGrants returns those of every holder of h's kind by its id, oldest first.
func (h Holder) readGrants(ctx context.Context, q state.Querier, condition string, args ...any) (map[string][]Grant, error) {
	table, column, _ := h.place()
	return byOwner(ctx, q, func(g *Grant) []any {
		return []any{
			&g.ID, &g.Role, &g.Object, &g.ObjectHref, &g.ObjectTitle, &g.Remark, (*millis)(&g.Created), &g.Creator.ID, &g.Creator.Title,
			(*millis)(&g.Revoked), &g.Revoker.ID, &g.Revoker.Title, &g.RevocationRemark,
		}
	}, `SELECT `+column+`, `+grantColumns+` FROM `+table+` WHERE `+condition+` ORDER BY created, role, object`, args...)
}

// insert reports false if the id is taken, or the holder has the role.
func (h Holder) insert(ctx context.Context, tx *sql.Tx, g Grant) (bool, error) {
	table, column, _ := h.place()
	return changes(ctx, tx, `INSERT INTO `+table+` (`+column+`, `+grantColumns+`)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14) ON CONFLICT DO NOTHING`,
		h.ID, g.ID, string(g.Role), g.Object, g.ObjectHref, g.ObjectTitle, g.Remark, toMillis(g.Created), g.Creator.ID, g.Creator.Title,
		toMillis(g.Revoked), g.Revoker.ID, g.Revoker.Title, g.RevocationRemark)
}

// Grant is [Store.GrantTo] for an account's id.
func (s *Store) Grant(ctx context.Context, account string, g Grant) (Grant, error) {
	return s.GrantTo(ctx, Holder{ID: account}, g)
}

// GrantTo gives a role. Of g it takes the role, the object, the remark and the creator, and returns the whole record.
func (s *Store) GrantTo(ctx context.Context, h Holder, g Grant) (Grant, error) {
	err := s.editGrants(ctx, h, func(tx *sql.Tx, note noter) error {
		note("grant", FormatGrant(g.Grant))
		return h.give(ctx, tx, &g)
	})
	return g, err
}

func (h Holder) give(ctx context.Context, tx *sql.Tx, g *Grant) error {
	if err := cmp.Or(checkGrant(g.Grant), checkRemark(g.Remark)); err != nil {
		return err
	}
	*g = Grant{
		Grant: g.Grant, ObjectHref: g.ObjectHref, ObjectTitle: g.ObjectTitle, Remark: g.Remark, Creator: g.Creator,
		ID: newID("grant"), Created: fromMillis(time.Now().UnixMilli()),
	}
	added, err := h.insert(ctx, tx, *g)
	if _, _, noun := h.place(); err == nil && !added {
		return model.Errorf(model.ErrAlreadyExists, "the %s already has the role %s", noun, FormatGrant(g.Grant))
	}
	return err
}

// Revoke is [Store.RevokeFrom] for one grant of an account.
func (s *Store) Revoke(ctx context.Context, account, id string, by model.Link, remark string) error {
	return s.RevokeFrom(ctx, Holder{ID: account}, []string{id}, by, remark)
}

// RevokeFrom ends all the grants with the ids, or none.
func (s *Store) RevokeFrom(ctx context.Context, h Holder, ids []string, by model.Link, remark string) error {
	if err := checkRemark(remark); err != nil {
		return err
	}
	table, _, _ := h.place()
	return s.editGrants(ctx, h, func(tx *sql.Tx, note noter) error {
		for _, id := range ids {
			g, err := h.findGrant(ctx, tx, id)
			if err != nil {
				return err
			} else if !g.Revoked.IsZero() {
				return model.Finely(model.ErrInvalidStatus, model.ErrAlreadyRevoked, "the grant %s is already revoked", id)
			}
			note("revoke", FormatGrant(g.Grant))
			_, err = tx.ExecContext(ctx, `UPDATE `+table+` SET revoked = $1, revoker = $2, revoker_name = $3, revocation_remark = $4 WHERE id = $5`,
				after(g.Created).UnixMilli(), by.ID, by.Title, remark, id)
			if err != nil {
				return err
			}
		}
		return nil
	})
}

func (s *Store) editGrants(ctx context.Context, h Holder, fn func(*sql.Tx, noter) error) error {
	if !h.Group {
		return s.revise(ctx, h.ID, func(tx *sql.Tx, note noter) error {
			if err := fn(tx, note); err != nil || h.KeepsDate {
				return err
			}
			_, err := tx.ExecContext(ctx,
				`UPDATE accounts SET modified = CASE WHEN modified < $1 THEN $1 ELSE modified + 1 END WHERE id = $2`, time.Now().UnixMilli(), h.ID)
			return err
		})
	}
	return s.editGroup(ctx, func(e *groupEdit) (err error) {
		if e.group, err = findGroup(ctx, e.tx, h.ID); err != nil {
			return err
		}
		return fn(e.tx, e.note)
	})
}

// FindGrant returns one of the holder's grants, revoked or not.
func (s *Store) FindGrant(ctx context.Context, h Holder, id string) (Grant, error) {
	return h.findGrant(ctx, s.db, id)
}

func (h Holder) findGrant(ctx context.Context, q state.Querier, id string) (Grant, error) {
	grants, err := h.readGrants(ctx, q, `id = $1`, storable(id))
	if err != nil {
		return Grant{}, err
	}
	if _, _, noun := h.place(); len(grants[h.ID]) == 0 {
		return Grant{}, model.Errorf(model.ErrGrantNotFound, "the %s has no grant %.80q", noun, id)
	}
	return grants[h.ID][0], nil
}

// GrantsOf returns the holder's grants, revoked or not, oldest first.
func (s *Store) GrantsOf(ctx context.Context, h Holder) ([]Grant, error) {
	_, column, _ := h.place()
	grants, err := h.readGrants(ctx, s.db, column+` = $1`, h.ID)
	return grants[h.ID], err
}

// AllGrants is GrantsOf for every account, or for every group, by their ids.
func (s *Store) AllGrants(ctx context.Context, ofGroups bool) (map[string][]Grant, error) {
	return Holder{Group: ofGroups}.readGrants(ctx, s.db, allGrants)
}

// EverGranted reports whether the holder has a grant, or had it until it was revoked.
func (s *Store) EverGranted(ctx context.Context, h Holder, g access.Grant) (bool, error) {
	grants, err := s.GrantsOf(ctx, h)
	return slices.ContainsFunc(grants, func(had Grant) bool { return had.Grant == g }), err
}

// MemberGrants returns the grants of all accounts and groups that reach from a container to
// its members. Those of a disabled one count too, since it can be enabled again.
func (s *Store) MemberGrants(ctx context.Context) ([]access.Holding, error) {
	const reaching = ` WHERE revoked = 0 AND role IN ($1, $2, $3, $4)`
	scan := func(rows *sql.Rows) (h access.Holding, err error) {
		err = rows.Scan(&h.Account, &h.Group, &h.Role, &h.Object)
		return h, err
	}
	return collect(ctx, s.db, scan, `SELECT account, '', role, object FROM grants`+reaching+`
		UNION ALL SELECT user_group, name_key, role, object FROM group_grants JOIN user_groups ON user_groups.id = user_group`+reaching+`
		ORDER BY 1, 3, 4`,
		string(access.AddRemoveMembers), string(access.AddRemoveAnyMembers), string(access.UpdateDirectMembers), string(access.UpdateAnyMembers))
}
