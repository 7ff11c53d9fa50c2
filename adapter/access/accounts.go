package access

import (
	"slices"

	"hatband/adapter/model"
)

// The roles that are about accounts and groups.
const (
	AccountAdministrator Role = "user-account-administrator"
	AccountInspector     Role = "user-account-inspector"
	GroupAdministrator   Role = "user-group-administrator"
	GroupInspector       Role = "user-group-inspector"
)

// The roles that give nothing here. PubMan's vocabulary service reads them from an account's grants.
const (
	OpenVocabularyEditor   Role = "cone-open-vocabulary-editor"
	ClosedVocabularyEditor Role = "cone-closed-vocabulary-editor"
)

// Nowhere is the object of a grant that gives nothing, as eSciDoc's does if its role needs an object and it has none.
const Nowhere = "hatband:nowhere"

// MayAdminister reports whether the caller looks after an account or a group that has the creator.
func (c Caller) MayAdminister(kind model.Kind, creator string) bool {
	role := AccountAdministrator
	if kind == model.UserGroup {
		role = GroupAdministrator
	}
	return c.MayManageAccounts() || c.Has(role) && creator == c.ID
}

// MaySee reports whether the caller may read all of an account or a group, and its grants.
func (c Caller) MaySee(kind model.Kind, id, creator string) bool {
	if kind == model.UserGroup {
		return c.MayInspect() || c.MayAdminister(kind, creator) || c.Has(GroupInspector, id)
	}
	return c.MayReadAccount(id) || c.MayAdminister(kind, creator) || c.Has(AccountInspector, id)
}

// MayReadRole reports whether the caller may read a role's description. As in eSciDoc, every
// account reads those of the roles that are granted on less than a context.
func (c Caller) MayReadRole(r Role) bool {
	small := slices.ContainsFunc(r.GrantedOn(), func(k model.Kind) bool {
		return k != model.Context && k != model.OrganizationalUnit && k != model.UserGroup
	})
	return c.MayInspect() || !c.Anonymous() && (small || r == RelationManager)
}
