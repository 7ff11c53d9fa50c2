package account

import (
	"cmp"
	"context"
	"database/sql"
	"slices"
	"strings"
	"time"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/internal/state"
)

const maxRemarkBytes = 4096

// Grant is the record of a role that was given to an account. It is kept after
// it has been revoked.
type Grant struct {
	access.Grant
	ID string
	// ObjectHref is the object's path in eSciDoc's REST interface, if known.
	ObjectHref string
	Remark     string
	Created    time.Time
	Creator    model.Link

	// Revoked is zero while the grant holds.
	Revoked          time.Time
	Revoker          model.Link
	RevocationRemark string
}

// Modified is the time of the grant's last change.
func (g Grant) Modified() time.Time { return cmp.Or(g.Revoked, g.Created) }

// ParseGrant reads ROLE or ROLE@OBJECT.
func ParseGrant(s string) (access.Grant, error) {
	name, object, limited := strings.Cut(s, "@")
	role, err := access.ParseRole(name)
	if err != nil {
		return access.Grant{}, err
	}
	g := access.Grant{Role: role, Object: strings.TrimSpace(object)}
	// An unset shell variable must not widen a grant to every context.
	if limited && g.Object == "" {
		return access.Grant{}, model.Errorf(model.ErrMissingValue, "%q names no object after the @", s)
	}
	return g, checkGrant(g)
}

// FormatGrant is the inverse of [ParseGrant].
func FormatGrant(g access.Grant) string {
	if g.Object == "" {
		return string(g.Role)
	}
	return string(g.Role) + "@" + g.Object
}

func checkGrant(g access.Grant) error {
	if !slices.Contains(access.Roles(), g.Role) {
		return model.Errorf(model.ErrRoleNotFound, "there is no role %q", g.Role)
	}
	if g.Object == "" {
		return g.Check()
	}
	return cmp.Or(g.Check(), checkID(g.Object))
}

func checkRemark(remark string) error {
	if len(remark) > maxRemarkBytes {
		return model.Errorf(model.ErrInvalidContent, "the remark is longer than %d bytes", maxRemarkBytes)
	}
	return nil
}

// Grant gives the account a role. Of g it takes the role, object, href, remark
// and creator, and returns the whole record.
func (s *Store) Grant(ctx context.Context, account string, g Grant) (Grant, error) {
	err := s.change(ctx, account, "grant", new(FormatGrant(g.Grant)), func(tx *sql.Tx) error { return insertGrant(ctx, tx, account, &g) })
	return g, err
}

func insertGrant(ctx context.Context, tx *sql.Tx, account string, g *Grant) error {
	if err := cmp.Or(checkGrant(g.Grant), checkRemark(g.Remark)); err != nil {
		return err
	}
	*g = Grant{
		Grant: g.Grant, ObjectHref: g.ObjectHref, Remark: g.Remark, Creator: g.Creator,
		ID: newID("grant"), Created: fromMillis(time.Now().UnixMilli()),
	}
	added, err := g.insert(ctx, tx, account)
	if err == nil && !added {
		return model.Errorf(model.ErrAlreadyExists, "the account already has the role %s", FormatGrant(g.Grant))
	}
	return err
}

// insert reports false if the id is taken, or the account has the role.
func (g Grant) insert(ctx context.Context, tx *sql.Tx, account string) (bool, error) {
	return changes(ctx, tx, `
		INSERT INTO grants (id, account, role, object, object_href, remark, created, creator, creator_name,
			revoked, revoker, revoker_name, revocation_remark)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13) ON CONFLICT DO NOTHING`,
		g.ID, account, string(g.Role), g.Object, g.ObjectHref, g.Remark, toMillis(g.Created), g.Creator.ID, g.Creator.Title,
		toMillis(g.Revoked), g.Revoker.ID, g.Revoker.Title, g.RevocationRemark)
}

// Revoke ends one of the account's grants.
func (s *Store) Revoke(ctx context.Context, account, id string, by model.Link, remark string) error {
	if err := checkRemark(remark); err != nil {
		return err
	}
	var role string
	return s.change(ctx, account, "revoke", &role, func(tx *sql.Tx) error {
		g, err := findGrant(ctx, tx, account, id)
		if err != nil {
			return err
		}
		role = FormatGrant(g.Grant)
		if !g.Revoked.IsZero() {
			return model.Errorf(model.ErrInvalidStatus, "the grant %s is already revoked", id)
		}
		_, err = tx.ExecContext(ctx,
			`UPDATE grants SET revoked = $1, revoker = $2, revoker_name = $3, revocation_remark = $4 WHERE id = $5`,
			max(time.Now().UnixMilli(), g.Created.UnixMilli()+1), by.ID, by.Title, remark, id)
		return err
	})
}

// EverGranted reports whether the account has a grant, or had it until it was revoked.
func (s *Store) EverGranted(ctx context.Context, account string, g access.Grant) (bool, error) {
	grants, err := collect(ctx, s.db, scanGrant,
		selectGrants+`WHERE account = $1 AND role = $2 AND object = $3`, account, string(g.Role), g.Object)
	return len(grants) > 0, err
}

// FindGrant returns one of the account's grants, revoked or not.
func (s *Store) FindGrant(ctx context.Context, account, id string) (Grant, error) {
	return findGrant(ctx, s.db, account, id)
}

func findGrant(ctx context.Context, q state.Querier, account, id string) (Grant, error) {
	grants, err := collect(ctx, q, scanGrant, selectGrants+`WHERE account = $1 AND id = $2`, account, id)
	if err != nil {
		return Grant{}, err
	}
	if len(grants) == 0 {
		return Grant{}, model.Errorf(model.ErrGrantNotFound, "the account has no grant %q", id)
	}
	return grants[0], nil
}

const selectGrants = `
	SELECT id, role, object, object_href, remark, created, creator, creator_name,
		revoked, revoker, revoker_name, revocation_remark
	FROM grants `

func scanGrant(rows *sql.Rows) (g Grant, err error) {
	var created, revoked int64
	err = rows.Scan(&g.ID, &g.Role, &g.Object, &g.ObjectHref, &g.Remark, &created, &g.Creator.ID, &g.Creator.Title,
		&revoked, &g.Revoker.ID, &g.Revoker.Title, &g.RevocationRemark)
	g.Created, g.Revoked = fromMillis(created), fromMillis(revoked)
	return g, err
}

// MemberGrants returns the grants of all accounts that reach from a container to
// its members. A disabled account's count too, since it can be enabled again.
func (s *Store) MemberGrants(ctx context.Context) ([]access.Holding, error) {
	scan := func(rows *sql.Rows) (h access.Holding, err error) {
		err = rows.Scan(&h.Account, &h.Role, &h.Object)
		return h, err
	}
	return collect(ctx, s.db, scan,
		`SELECT account, role, object FROM grants WHERE revoked = 0 AND role IN ($1, $2, $3, $4) ORDER BY account, role, object`,
		string(access.AddRemoveMembers), string(access.AddRemoveAnyMembers), string(access.UpdateDirectMembers), string(access.UpdateAnyMembers))
}
