package userimport

import (
	"context"
	"errors"
	"slices"

	"hatband/adapter/model"
	"hatband/fedora"
	"hatband/internal/account"
	"hatband/internal/format/csvin"
)

// The first names are those of aa.user_group, aa.user_group_member, aa.user_attribute and aa.user_preference.
var (
	groupColumns = []csvin.Column{
		required("id", "group_id", "objid"), required("label"),
		optional("name"), optional("description"), optional("type"), optional("email"), optional("active", "enabled"), optional("creator_id"),
	}
	selectorColumns   = []csvin.Column{required("user_group_id", "group_id", "group"), required("type"), required("name"), required("value")}
	preferenceColumns = []csvin.Column{required("user_id", "user", "loginname", "login"), required("name"), required("value")}
	attributeColumns  = append(slices.Clone(preferenceColumns), optional("internal"))
)

// creatorIn leaves out one that is no id. It decides only which administrator looks after an account or a group.
func creatorIn(r row) string {
	if id := r.Get("creator_id"); fedora.ValidPID(id) == nil {
		return id
	}
	return ""
}

// removed reports whether one of the ids was here, and has been taken away since. It then stays away.
func (im importer) removed(ctx context.Context, ids ...string) (gone bool, err error) {
	for i := 0; i < len(ids) && !gone && err == nil; i++ {
		gone, err = account.Removed(ctx, im.DB, ids[i])
	}
	return gone, err
}

func (im importer) addGroup(ctx context.Context, r row) (string, error) {
	d := account.GroupDraft{
		ID: r.Get("id"), Label: r.Get("label"), Title: r.Get("name"), Creator: creatorIn(r),
		Description: r.Get("description"), Type: r.Get("type"), Email: r.Get("email"),
	}
	active, err := truth(r, "active", true)
	if err != nil {
		return "", err
	} else if fedora.ValidPID(d.ID) != nil {
		return "", invalid("%q is not an id such as escidoc:12", d.ID)
	}
	if gone, err := im.removed(ctx, d.ID); gone || err != nil {
		return TotalPresent, err
	}
	if _, err := im.Accounts.FindGroup(ctx, d.ID); !errors.Is(err, model.ErrGroupNotFound) {
		return TotalPresent, err
	}
	d.Disabled = !active
	_, err = im.Accounts.AddGroup(ctx, d)
	return TotalGroups, err
}

func (im importer) addSelector(ctx context.Context, r row) (string, error) {
	group, s := r.Get("user_group_id"), account.Selector{Type: r.Get("type"), Name: r.Get("name"), Value: r.Get("value")}
	if gone, err := im.removed(ctx, group); gone || err != nil {
		return TotalPresent, err
	}
	g, err := im.Accounts.FindGroup(ctx, group)
	if err != nil {
		return "", err
	}
	if gone, err := im.removed(ctx, s.Value); gone && s.Type == account.Internal || err != nil {
		return TotalPresent, err
	}
	if s, err = im.Accounts.Settle(ctx, s); err != nil {
		return "", err
	}
	if gone, err := im.removed(ctx, s.ID(g.ID)); gone || err != nil || slices.Contains(g.AllSelectors(), s) {
		return TotalPresent, err
	}
	_, err = im.Accounts.ChangeGroup(ctx, g.ID, account.GroupChange{AddSelectors: []account.Selector{s}})
	return TotalSelectors, err
}

// owner returns the account of a row, which has no id if it has been deleted here.
func (im importer) owner(ctx context.Context, r row) (account.Account, error) {
	if gone, err := im.removed(ctx, r.Get("user_id")); gone || err != nil {
		return account.Account{}, err
	}
	return im.Accounts.Find(ctx, r.Get("user_id"))
}

func (im importer) addAttribute(ctx context.Context, r row) (string, error) {
	internal, err := truth(r, "internal", true)
	if err != nil {
		return "", err
	}
	a, err := im.owner(ctx, r)
	if a.ID == "" {
		return TotalPresent, err
	}
	t := account.NewAttribute(r.Get("name"), r.Get("value"))
	has := slices.ContainsFunc(a.Attributes, func(had account.Attribute) bool { return had.Name == t.Name && had.Value == t.Value })
	if gone, err := im.removed(ctx, t.Key(a.ID)); has || gone || err != nil {
		return TotalPresent, err
	}
	_, err = im.Accounts.Change(ctx, a.ID, account.Change{
		Attributes: func(all []account.Attribute) ([]account.Attribute, error) { return append(all, t), nil },
	})
	if err == nil && !internal {
		im.report.Add(kindExternal, r.finding("%s: %s", a.Login, t.Name))
	}
	return TotalAttributes, err
}

func (im importer) addPreference(ctx context.Context, r row) (string, error) {
	a, err := im.owner(ctx, r)
	p := account.Preference{Name: r.Get("name"), Value: r.Get("value")}
	if _, missing := account.FindPreference(a.Preferences, p.Name); a.ID == "" || missing == nil {
		return TotalPresent, err
	}
	_, err = im.Accounts.Change(ctx, a.ID, account.Change{
		Preferences: func(all []account.Preference) ([]account.Preference, error) { return append(all, p), nil },
	})
	return TotalPreferences, err
}
