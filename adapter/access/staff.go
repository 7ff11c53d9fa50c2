package access

import (
	"slices"

	"hatband/adapter/model"
)

// MayInspect reports whether the caller may see every account, the ingest queue
// and the state of the service.
func (c Caller) MayInspect() bool { return c.Scope().All }

// MayManageAccounts reports whether the caller may add accounts and change them.
func (c Caller) MayManageAccounts() bool { return c.Has(SystemAdministrator) }

// MayCreate reports whether the caller may create an object of a kind, in a
// context if the kind lies in one.
func (c Caller) MayCreate(kind model.Kind, contextID string) bool {
	return c.May(Create, Target{State: &model.State{Kind: kind, Creator: c.Link(), Context: model.Link{ID: contextID}}})
}

// HasAnywhere reports whether the caller holds one of the roles on any object,
// or is a system administrator.
func (c Caller) HasAnywhere(roles ...Role) bool {
	return slices.ContainsFunc(c.Grants, func(g Grant) bool {
		return g.Role == SystemAdministrator || slices.Contains(roles, g.Role)
	})
}
