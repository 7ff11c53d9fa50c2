package account

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"hatband/adapter/access"
	"hatband/adapter/model"
)

const maxRemarkBytes = 4096

// Grant is the record of a role that was given to an account or a group. It is kept after
// it has been revoked.
type Grant struct {
	access.Grant
	ID string
	// ObjectHref is the object's path in eSciDoc's REST interface, if known.
	ObjectHref string
	// ObjectTitle is what the object was called then, if known.
	ObjectTitle string
	Remark      string
	Created     time.Time
	Creator     model.Link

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

// effective returns what the grants give.
func effective(grants []Grant) []access.Grant {
	given := make([]access.Grant, 0, len(grants))
	for _, g := range grants {
		if g.Revoked.IsZero() && g.Object != access.Nowhere {
			given = append(given, g.Grant)
		}
	}
	return given
}
