package access

import (
	"slices"

	"hatband/adapter/model"
)

// Action is a change that needs permission, as a verb for messages.
type Action string

// The actions.
const (
	Create        Action = "create"
	Ingest        Action = "ingest"
	Update        Action = "update"
	Delete        Action = "delete"
	Submit        Action = "submit"
	Revise        Action = "revise"
	Release       Action = "release"
	Withdraw      Action = "withdraw"
	Lock          Action = "lock"
	Unlock        Action = "unlock"
	AssignPID     Action = "assign a PID to"
	ChangeMembers Action = "change the members of"
	Move          Action = "move"
	Open          Action = "open"
	Close         Action = "close"
	ManageGrants  Action = "manage the grants on"
)

// Needs returns what an object must be able to do, whoever asks for the action.
func (a Action) Needs() model.Ability {
	switch a {
	case Update:
		return model.EditRecords
	case ChangeMembers:
		return model.ListMembers
	case ManageGrants:
		return model.TakeGrants
	}
	return model.TakeTasks
}

// MayRead reports whether the caller may read a version that has the given status.
func (c Caller) MayRead(t Target, version model.Status) bool {
	switch {
	case t.Kind.Deposited():
		return version == model.Released && (!t.Unpublished || c.Spared(t.Restrictions, "")) || c.Scope().Admits(t)
	case t.Kind == model.Context:
		return t.Status != model.Created || c.Scope().Admits(t)
	case t.Kind == model.OrganizationalUnit:
		return c.mayReadUnit(t)
	case t.Kind == model.ContentRelation:
		return t.Status == model.Released || c.Scope().Admits(t)
	}
	return true
}

// MayDownload reports whether the caller may read the bytes of a component
// that has the given visibility, in a version that has the given status.
func (c Caller) MayDownload(t Target, version model.Status, component, visibility string) bool {
	if t.Status == model.Withdrawn || !c.MayRead(t, version) {
		return false
	}
	if !t.Can(model.TakeGrants) {
		return visibility == model.Public || c.Scope().All
	}
	// A grant on one component shows its item, but opens no other file.
	whole := t
	whole.Components = nil
	if c.staff(t).Admits(whole) || c.Has(Collaborator, component) || c.Has(PrivilegedViewer, t.Context.ID) {
		return true
	}
	return version == model.Released &&
		(visibility == model.Public || visibility == model.Audience && c.Has(Audience, t.Context.ID, component))
}

// IsStaff reports whether the caller sees all of an object, however closed it is.
func (c Caller) IsStaff(t Target) bool {
	t.Components = nil
	return c.staff(t).Admits(t) || t.Can(model.TakeGrants) && c.Has(PrivilegedViewer, t.Context.ID) && c.MayRead(t, t.Latest.Status)
}

// staff is the scope in which files are open whatever their visibility. An
// administrator reads a context's objects, but not for that their files,
// unless they have no life cycle, in which those could be released.
func (c Caller) staff(t Target) Scope {
	if !t.Can(model.TakeTasks) {
		return c.Scope()
	}
	c.Grants = slices.DeleteFunc(slices.Clone(c.Grants), func(g Grant) bool { return g.Role == Administrator })
	return c.Scope()
}

// MayReadAccount reports whether the caller may see an account and its grants.
func (c Caller) MayReadAccount(id string) bool { return !c.Anonymous() && id == c.ID || c.Scope().All }

// MayStage reports whether the caller may put files into the staging area:
// whoever could go on to store one.
func (c Caller) MayStage() bool {
	return slices.ContainsFunc(c.Grants, func(g Grant) bool {
		switch g.Role {
		case SystemAdministrator, Ingester, Depositor, Moderator, MetadataEditor, Modifier,
			UpdateDirectMembers, UpdateAnyMembers:
			return true
		}
		return false
	})
}

// May reports whether the caller may do the action. For Create and Ingest the
// target is the object as it would be.
//
// Where a role has an action in some states only, a state in which nobody can
// do it is not refused here: the life cycle then gives the more useful error.
func (c Caller) May(action Action, t Target) bool {
	switch {
	case c.Anonymous():
		return false
	case c.Has(SystemAdministrator):
		return true
	case !t.Can(model.TakeEditors):
		return false
	case action == Ingest:
		return c.Has(Ingester) && (t.Kind.Deposited() || t.Kind == model.Context)
	case t.Kind == model.ContentRelation:
		return c.mayOnRelation(action, t)
	case action == Unlock && t.Lock != nil:
		return t.Lock.Owner.ID == c.ID
	case t.Kind == model.Context:
		return c.mayInContext(action, t)
	case t.Kind == model.OrganizationalUnit:
		return c.mayInUnit(action, t)
	case t.Kind.Deposited():
		return c.mayAsDepositor(action, t) || c.mayAsModerator(action, t) || c.mayAsEditor(action, t) ||
			c.mayAsAdministrator(action, t) || c.mayAsModifier(action, t)
	}
	return false
}

func (c Caller) mayInContext(action Action, t Target) bool {
	if c.Has(ContextAdministrator) && t.Creator.ID == c.ID {
		return true
	}
	return c.Has(ContextModifier, t.ID) && among(action, Update, Delete, Open, Close) ||
		c.Has(Administrator, t.ID) && among(action, Update, Open, Close, ManageGrants)
}

func (c Caller) mayAsDepositor(action Action, t Target) bool {
	return c.Has(Depositor, t.Context.ID) && t.Creator.ID == c.ID &&
		(edits(action) || among(action, Create, Delete, Submit, Release, Withdraw, AssignPID, ChangeMembers, Move))
}

func (c Caller) mayAsModerator(action Action, t Target) bool {
	if !c.Has(Moderator, t.Context.ID) || t.Status == model.Pending {
		return false
	}
	switch action {
	case Release, AssignPID:
		return true
	case Revise:
		return t.Release.Number == 0
	case Submit:
		return t.Release.Number > 0
	}
	open := t.Latest.Status == model.Submitted || t.Latest.Status == model.Released ||
		t.Latest.Status == model.Pending && t.Latest.Modifier.ID == c.ID
	return open && (edits(action) || action == ChangeMembers)
}

func (c Caller) mayAsEditor(action Action, t Target) bool {
	if !c.Has(MetadataEditor, t.Context.ID) || t.Status == model.Pending {
		return false
	}
	return action == Revise || action == Submit && t.Release.Number > 0 ||
		edits(action) && t.Latest.Status == model.Submitted
}

func (c Caller) mayAsAdministrator(action Action, t Target) bool {
	return c.Has(Administrator, t.Context.ID) && among(action, Revise, Withdraw, Move, ManageGrants)
}

func (c Caller) mayAsModifier(action Action, t Target) bool {
	if action == ChangeMembers {
		return c.Has(AddRemoveMembers, t.ID) || c.Has(AddRemoveAnyMembers, t.ID) || c.Has(AddRemoveAnyMembers, t.Ancestors...)
	}
	granted := slices.ContainsFunc([]Role{AddRemoveMembers, AddRemoveAnyMembers, UpdateDirectMembers, UpdateAnyMembers},
		func(r Role) bool { return c.Has(r, t.ID) })
	return edits(action) && (granted || c.Has(Modifier, t.Context.ID, t.ID) ||
		c.Has(UpdateDirectMembers, t.Parents...) || c.Has(UpdateAnyMembers, t.Ancestors...))
}

// edits reports whether the action is one of those that come with update.
func edits(action Action) bool { return among(action, Update, Lock, Unlock) }

func among(action Action, actions ...Action) bool { return slices.Contains(actions, action) }

// MayTakeBack reports whether the caller may return a submitted version to its
// depositor, or hide a release. Whoever could publish it can.
func (c Caller) MayTakeBack(t Target) bool {
	if t.Status == model.Released && !t.Unpublished {
		return c.May(Release, t) || c.May(Withdraw, t)
	}
	return c.May(Release, t) || c.May(Revise, t)
}

// MayOverride reports whether the caller may set validation aside, in a task that
// the caller may do anyway.
func (c Caller) MayOverride(t Target) bool {
	return c.Has(SystemAdministrator) || c.Has(Moderator, t.Context.ID)
}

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
