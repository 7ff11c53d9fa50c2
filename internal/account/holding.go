package account

import (
	"context"
	"database/sql"

	"hatband/adapter/access"
)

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
