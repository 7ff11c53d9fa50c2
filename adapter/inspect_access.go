package adapter

import (
	"context"
	"errors"
	"slices"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/adapter/store"
)

// inspectAccess notes what keeps an object's files more closed, or more open, than
// may be meant. Damage is told by the other inspections.
func (r *Commands) inspectAccess(ctx context.Context, id string, in *store.Inspection) (err error) {
	head := in.Head
	if head == nil {
		// It has no commits, and anything to close only if a mapping makes it public.
		if r.store.Mappings.IsZero() {
			return nil
		}
		if known, err := r.index.Known(ctx, id); err != nil || known.Present && !known.Unstable {
			return err
		}
		if head, err = r.store.KnownHead(ctx, id); err == nil && (head.Can(model.Commit) || head.Status != model.Released) {
			return nil
		}
	}
	if err == nil {
		err = r.inspectRights(ctx, head, in)
	}
	if err == nil && len(head.Members) > 0 {
		err = r.inspectMembers(ctx, head, in)
	}
	if errors.Is(err, model.ErrNotFound) || store.Unreadable(err) {
		return nil
	}
	return err
}

// inspectRights looks at the latest version and at the latest release.
func (r *Commands) inspectRights(ctx context.Context, head *store.Commit, in *store.Inspection) error {
	if !head.Can(model.HoldFiles) || head.Status == model.Withdrawn {
		return nil
	}
	told := make(map[model.Finding]bool)
	for _, number := range slices.Compact([]int{head.Latest.Number, head.Release.Number}) {
		if number == 0 {
			continue
		}
		o, err := r.store.Read(ctx, head, number)
		if err != nil {
			return err
		}
		for _, f := range r.rightsFindings(o) {
			if !told[f] {
				told[f] = true
				in.Note(f.Flaw, f.Object, f.Part, "in version %d it %s", number, f.Cause)
			}
		}
	}
	return nil
}

// inspectMembers notes other people's objects that an account has put within the
// reach of its own role. Nothing records what rights it had over them at the time.
func (r *Commands) inspectMembers(ctx context.Context, head *store.Commit, in *store.Inspection) error {
	grants, err := r.grantsOver(ctx, head.ID, r.index.Ancestors)
	if err != nil || len(grants) == 0 {
		return err
	}
	adders, err := r.addersOf(ctx, head)
	if err != nil {
		return err
	}
	for _, member := range head.Members {
		own := slices.DeleteFunc(slices.Clone(grants), func(h access.Holding) bool { return h.Account != adders[member.ID] })
		if len(own) == 0 {
			continue
		}
		h := own[max(0, slices.IndexFunc(own, func(h access.Holding) bool { return h.Role.AnyDepth() }))]
		others := false
		err := r.eachBelow(ctx, []model.Link{member}, h.Role.AnyDepth(), func(below *store.Commit, _ string) error {
			others = others || below.Creator.ID != h.Account
			return nil
		})
		if err != nil {
			return err
		}
		if others {
			in.Note(model.SelfAdded, head.ID, "member "+member.ID,
				"%s added it, and by the role %s on %s has rights over what somebody else created", h.Account, h.Role, h.Object)
		}
	}
	return nil
}

// addersOf returns, by member, the account that made the version since which a container has held it.
func (r *Commands) addersOf(ctx context.Context, head *store.Commit) (map[string]string, error) {
	adders, held := make(map[string]string), idSet(linkIDs(head.Members))
	for number := head.Latest.Number; number > 0 && len(held) > 0; number-- {
		o, err := r.store.Read(ctx, head, number)
		if err != nil {
			return nil, err
		}
		still := make(map[string]bool)
		for _, member := range o.Members {
			if held[member.ID] {
				adders[member.ID], still[member.ID] = o.Version.Modifier.ID, true
			}
		}
		held = still
	}
	return adders, nil
}
