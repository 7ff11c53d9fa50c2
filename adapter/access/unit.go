package access

import "hatband/adapter/model"

// UnitAdministrator manages an organizational unit and all that lie below it.
const UnitAdministrator Role = "ou-administrator"

// mayInUnit takes the units above the target from its Ancestors.
func (c Caller) mayInUnit(action Action, t Target) bool {
	return among(action, Create, Update, Delete, Open, Close, ManageGrants) && c.administers(t)
}

func (c Caller) administers(t Target) bool {
	return t.Kind == model.OrganizationalUnit && (c.Has(UnitAdministrator, t.ID) || c.Has(UnitAdministrator, t.Ancestors...))
}
