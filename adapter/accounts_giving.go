package adapter

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/adapter/store"
	"hatband/internal/account"
)

// Rights are given by a grant, but also by a password, an attribute, a selector or a unit's parent.
// This file keeps anybody from giving, in any of these ways, more than they could grant.

// Granted is what a role is granted on. It is zero for a grant without an object.
type Granted struct {
	model.Link
	// Item is the id of a component's.
	Item string
}

// Misplaced is the refusal of a grant on a kind of thing that its role is not granted on.
type Misplaced struct {
	Kind model.Kind
	error
}

func (m *Misplaced) Unwrap() error { return m.error }

// checkGiving refuses a grant unless the caller manages the grants on all that it would reach.
func (as *Accounts) checkGiving(ctx context.Context, c access.Caller, to account.Holder, g access.Grant) (Granted, error) {
	if g.Object == access.Nowhere && c.MayAdminister(to.Kind(), to.Creator) {
		return Granted{}, nil
	}
	on, head, err := as.managedFor(ctx, c, to, g)
	if err == nil && head != nil {
		err = as.repo.checkGrantReach(ctx, c, g.Role, head)
	}
	if err == nil && head != nil {
		on.Title = as.titleOf(ctx, on, head)
	}
	if code := model.CodeOf(err); c.MayManageAccounts() && (code == model.ErrInvalidContent || code == model.ErrNotFound) {
		if kind := as.kindOf(ctx, g.Object); kind != "" && !slices.Contains(g.Role.GrantedOn(), kind) {
			return on, &Misplaced{kind, err}
		}
	}
	return on, err
}

// managedFor also lets whoever could make a file public choose the groups that are its audience, as PubMan's depositors do.
func (as *Accounts) managedFor(ctx context.Context, c access.Caller, h account.Holder, g access.Grant) (Granted, *store.Commit, error) {
	on, head, refusal := as.managed(ctx, c, g)
	if !errors.Is(refusal, model.ErrForbidden) || !h.Group || g.Role != access.Audience {
		return on, head, refusal
	}
	on, head, err := as.managed(ctx, access.System, g)
	if err != nil || on.Kind != access.Component {
		return Granted{}, nil, refusal
	}
	if t, err := as.repo.target(ctx, c, head); err != nil || !c.May(access.Update, t) || !c.May(access.Release, t) {
		return Granted{}, nil, cmp.Or(err, refusal)
	}
	return on, head, nil
}

// managed returns the object of a sound grant that the caller manages, and its head if it lies in Fedora.
func (as *Accounts) managed(ctx context.Context, c access.Caller, g access.Grant) (on Granted, head *store.Commit, err error) {
	if g.Object == access.Nowhere {
		return on, nil, c.Refusal("manage grants for the whole repository")
	}
	if g.Object != "" && (g.Role == access.AccountInspector || g.Role == access.GroupInspector) {
		h, err := as.holder(ctx, Party{g.Object, g.Role == access.GroupInspector})
		switch {
		case err != nil && !absent(err):
			return on, nil, err
		case !c.MayAdminister(h.Kind(), h.Creator):
			return on, nil, c.Refusal("manage the grants on " + g.Object)
		case h.ID != g.Object:
			return on, nil, model.Errorf(model.ErrNotFound, "nothing that the role %s is granted on has the id %.80q", g.Role, g.Object)
		}
		return Granted{Link: model.Link{ID: h.ID, Kind: h.Kind(), Title: h.Name}}, nil, nil
	}
	switch head, err = as.repo.managed(ctx, c, g); {
	case err != nil, g.Object == "":
	case head == nil:
		on.Link = model.Link{ID: g.Object, Kind: model.Context}
	case head.ID == g.Object:
		on.Link = model.Link{ID: g.Object, Kind: head.Kind}
	default:
		on = Granted{model.Link{ID: g.Object, Kind: access.Component}, head.ID}
	}
	return on, head, err
}

// titleOf leaves out a file's, and one that cannot be read: a damaged object can still be granted on.
func (as *Accounts) titleOf(ctx context.Context, on Granted, head *store.Commit) string {
	if on.Kind == access.Component {
		return ""
	}
	o, err := as.repo.store.Read(ctx, head, head.Latest.Number)
	if err != nil {
		return ""
	}
	return fmt.Sprintf("%.255s", o.Title)
}

// kindOf is for a refusal's message. It is empty for an id that names nothing.
func (as *Accounts) kindOf(ctx context.Context, id string) model.Kind {
	if _, kind, err := as.repo.grantedObject(ctx, id); err == nil {
		return kind
	}
	for _, group := range []bool{false, true} {
		if h, err := as.holder(ctx, Party{id, group}); err == nil && h.ID == id {
			return h.Kind()
		}
	}
	if role, err := access.ParseRole(id); err == nil && role.ID() == id {
		return "Role"
	} else if strings.HasPrefix(id, "escidoc:grant-") {
		return "Grant"
	}
	return ""
}

// checkPassing refuses a change by which somebody would get the grants and the groups, unless the
// caller could give all these grants. What a mapping opens to a group only a system administrator gives.
func (as *Accounts) checkPassing(ctx context.Context, c access.Caller, what string, grants []access.Grant, groups func(*account.Directory) ([]string, error)) error {
	if c.MayManageAccounts() {
		return nil
	}
	d, err := as.store.Directory(ctx)
	if err != nil {
		return err
	}
	keys, err := groups(d)
	if err != nil {
		return err
	}
	refusal := c.Refusal(what + ": it would give rights that are not theirs to give; a system administrator can do it")
	if slices.ContainsFunc(keys, as.repo.namedByMapping) {
		return refusal
	}
	for _, g := range append(d.Grants(keys), grants...) {
		switch _, err := as.checkGiving(ctx, c, account.Holder{}, g); {
		case err == nil, errors.Is(err, model.ErrNotFound): // A grant on what is gone gives nothing.
		case errors.Is(err, model.ErrForbidden), errors.Is(err, model.ErrInvalidContent):
			return refusal
		default:
			return err
		}
	}
	return nil
}

// checkUnitGain leaves it to system administrators to move a unit where its people would get further rights.
func (op *operation) checkUnitGain(ctx context.Context, unit, before *model.Object) error {
	if op.caller.MayManageAccounts() {
		return nil
	}
	d, err := op.directory(ctx)
	if err != nil {
		return err
	}
	groupsBelow := func(parents []model.Link) ([]string, error) {
		var a account.Account
		for _, parent := range parents {
			a.Attributes = append(a.Attributes, account.Attribute{Name: account.UnitAttribute, Value: parent.ID})
		}
		return d.Of(ctx, a)
	}
	had, unsure := groupsBelow(before.Units)
	gained, err := groupsBelow(unit.Units)
	gained = slices.DeleteFunc(gained, func(group string) bool { return slices.Contains(had, group) })
	if err = cmp.Or(err, unsure); err == nil && (len(d.Grants(gained)) > 0 || slices.ContainsFunc(gained, op.namedByMapping)) {
		return op.caller.Refusal("move organizational unit " + unit.ID + " there: a group would give its people further rights; a system administrator can do it")
	}
	return err
}

// namedByMapping reports whether a group's name stands for a role in the policies of existing objects.
func (r *reader) namedByMapping(group string) bool {
	return slices.ContainsFunc(r.store.Mappings.Groups(), func(name string) bool { return account.GroupKey(name) == account.GroupKey(group) })
}

// checkNaming refuses to let an account administrator decide who has a login name where the name alone opens objects.
func (as *Accounts) checkNaming(c access.Caller) error {
	if !c.MayManageAccounts() && as.repo.store.Mappings.Users() {
		return c.Refusal("decide who has a login name, since a mapping opens objects to login names; a system administrator can do it")
	}
	return nil
}

func absent(err error) bool {
	return errors.Is(err, model.ErrAccountNotFound) || errors.Is(err, model.ErrGroupNotFound)
}

// maxUnitsAbove bounds the work of one request, should the units form a cycle or a huge net.
const maxUnitsAbove = 200

// UnitsAbove returns the organizational units that one lies in, and with an error those that it could read.
func (a *Adapter) UnitsAbove(ctx context.Context, unit string) (_ []string, unsure error) {
	units := []string{unit}
	for i := 0; i < min(len(units), maxUnitsAbove); i++ {
		head, err := a.Repository.store.KnownHead(ctx, units[i])
		if !errors.Is(err, model.ErrNotFound) {
			unsure = cmp.Or(unsure, err)
		}
		if err != nil || head.Kind != model.OrganizationalUnit {
			continue
		}
		for _, parent := range head.Units {
			if !slices.Contains(units, parent.ID) {
				units = append(units, parent.ID)
			}
		}
	}
	return units[1:], unsure
}
