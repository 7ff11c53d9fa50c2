package access

import (
	"slices"

	"hatband/adapter/model"
)

// This file keeps a change of structure from giving rights that nobody granted.

// Holding is a grant with the id of the account that holds it.
type Holding struct {
	Account string
	// Group is the name of a group that holds it. Account is then the group's id.
	Group string
	Grant
}

// Holder is the account as it would be with this grant alone.
func (h Holding) Holder() Caller { return Caller{ID: h.Account, Grants: []Grant{h.Grant}} }

// ReachesMembers reports whether the role holds for the members of its container.
func (r Role) ReachesMembers() bool {
	return slices.Equal(r.GrantedOn(), []model.Kind{model.Container})
}

// AnyDepth reports whether the role also holds for the members of members.
func (r Role) AnyDepth() bool { return r == AddRemoveAnyMembers || r == UpdateAnyMembers }

// MayExtend reports whether the caller may bring an object within the reach of a
// grant on a container. That takes the rights which the grant would give over it,
// or, if the grant is somebody else's, the right to manage the object's grants.
func (c Caller) MayExtend(h Holding, t Target) bool {
	own := h.Account == c.ID || slices.Contains(c.Groups, h.Group)
	if !own && c.May(ManageGrants, t) {
		return true
	}
	if t.Components = nil; !c.staff(t).Admits(t) {
		return false
	}
	if own {
		// The grant holds in every status, and other roles give the least in this one.
		t = t.at(model.Pending)
	}
	switch h.Role {
	case UpdateDirectMembers, UpdateAnyMembers:
		return c.May(Update, t)
	case AddRemoveAnyMembers:
		return t.Kind != model.Container || c.May(ChangeMembers, t)
	}
	return true
}

// GainsIn reports whether the caller could, at some point in its life, read files
// of an object or change it in another context, and cannot where it is.
func (c Caller) GainsIn(context model.Link, t Target) bool {
	for _, status := range []model.Status{model.Pending, model.Submitted, model.Released} {
		here, there := t.at(status), t.at(status)
		there.Context = context
		for _, visibility := range []string{model.Audience, model.Private} {
			if c.MayDownload(there, status, "", visibility) && !c.MayDownload(here, status, "", visibility) {
				return true
			}
		}
		for _, action := range []Action{Update, Release} {
			if c.May(action, there) && !c.May(action, here) {
				return true
			}
		}
	}
	return false
}

// at returns a copy of the target as it would be in a status.
func (t Target) at(status model.Status) Target {
	t.State = new(*t.State)
	t.Status, t.Latest.Status = status, status
	return t
}
