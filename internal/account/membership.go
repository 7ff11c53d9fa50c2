package account

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"hatband/adapter/access"
)

// Caller is an account as the maker of a request that brings some groups of its own. It has the
// groups that are enabled, and their grants. The zero Account is anonymous, and gets no grants.
func (s *Store) Caller(ctx context.Context, a Account, brought ...string) (c access.Caller, _ error) {
	if a.ID != "" {
		c = a.Caller()
	}
	if len(a.Groups)+len(a.Attributes)+len(brought) == 0 {
		return c, nil
	}
	d, err := s.Directory(ctx)
	if err != nil {
		return access.Caller{}, err
	}
	own, _ := d.matching(ctx, a) // While Fedora is down an account loses a group, and not its login.
	c.Groups = d.climb(append(own, brought...), false)
	if !c.Anonymous() {
		c.Grants = append(c.Grants, d.Grants(c.Groups)...)
	}
	return c, nil
}

// Of returns an account's groups, at any depth. Disabled ones count, since they can be enabled again.
// With an error, some that it has by a unit may be missing.
func (d *Directory) Of(ctx context.Context, a Account) ([]string, error) {
	groups, err := d.matching(ctx, a)
	return d.climb(groups, true), err
}

// Above returns a group with those that it lies in, at any depth and enabled or not.
func (d *Directory) Above(g Group) []string { return d.climb([]string{GroupKey(g.Name)}, true) }

// Grants returns what the groups give by themselves.
func (d *Directory) Grants(groups []string) (grants []access.Grant) {
	for _, key := range groups {
		grants = append(grants, d.groups[key].grants...)
	}
	return grants
}

// matching returns the groups that name the account or one of its attributes.
func (d *Directory) matching(ctx context.Context, a Account) (groups []string, unsure error) {
	groups = slices.Clone(a.Groups)
	for _, t := range a.Attributes {
		values := []string{t.Value}
		if t.Name == UnitAttribute && d.unitsAbove != nil && checkID(t.Value) == nil {
			above, err := d.unitsAbove(ctx, t.Value)
			values, unsure = append(values, above...), cmp.Or(unsure, err)
		}
		for _, value := range values {
			groups = append(groups, d.selecting[Selector{ByAttribute, t.Name, value}]...)
		}
	}
	return groups, unsure
}

// climb returns the groups with those above them, sorted. It uses up the slice.
func (d *Directory) climb(queue []string, disabledToo bool) []string {
	reached := make(map[string]bool)
	for ; len(queue) > 0; queue = queue[1:] {
		if g := d.groups[queue[0]]; g != nil && !reached[queue[0]] && (disabledToo || !g.disabled) {
			reached[queue[0]] = true
			queue = append(queue, d.selecting[Selector{Internal, SelectsGroup, g.id}]...)
		}
	}
	return slices.Sorted(maps.Keys(reached))
}
