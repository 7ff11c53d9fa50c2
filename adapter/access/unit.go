package access

import "hatband/adapter/model"

// UnitAdministrator manages an organizational unit and all that lie below it.
const UnitAdministrator Role = "ou-administrator"

// mayReadUnit is no secrecy, since other protocols show every unit. It keeps a
// unit from eSciDoc's clients until it is ready, as eSciDoc did.
func (c Caller) mayReadUnit(t Target) bool {
	return !c.Exact || t.Status != model.Created || c.Scope().All || c.administers(t)
}

// mayInUnit takes the units above the target from its Ancestors.
func (c Caller) mayInUnit(action Action, t Target) bool {
	return among(action, Create, Update, Delete, Open, Close, ManageGrants) && c.administers(t)
}

func (c Caller) administers(t Target) bool {
	return t.Kind == model.OrganizationalUnit && (c.Has(UnitAdministrator, t.ID) || c.Has(UnitAdministrator, t.Ancestors...))
}
