package account

import (
	"context"
	"net/netip"
	"slices"
	"strconv"

	"hatband/adapter/access"
	"hatband/cache"
)

// A Directory finds the groups that a request has: by its account, by where it comes from, and by
// what the sign-on proxy says. It gives their names as [GroupKey] does.
type Directory struct {
	networks map[netip.Prefix][]string
	// lengths marks those that the networks have, so that a look-up need not try each network.
	lengths [129]bool
	signOn  map[string][]string
	groups  map[string]*listing
	// selecting has the groups that have each selector.
	selecting map[Selector][]string
	// unitsAbove is nil unless a selector names a unit.
	unitsAbove func(context.Context, string) ([]string, error)
}

// At returns the groups that list a network with the address.
func (d *Directory) At(addr netip.Addr) (groups []string) {
	for bits, used := range d.lengths[:addr.BitLen()+1] {
		if used {
			groups = append(groups, d.networks[netip.PrefixFrom(addr, bits).Masked()]...)
		}
	}
	return groups
}

// SignedOn returns the groups that the proxy calls by the name, in any case. They must not be changed.
func (d *Directory) SignedOn(name string) []string { return d.signOn[GroupKey(name)] }

// Directory returns the one of the groups as they are now.
func (s *Store) Directory(ctx context.Context) (*Directory, error) {
	stamp, ok := s.db.Stamp()
	if !ok {
		return s.revisedDirectory(ctx)
	}
	return cache.Get(ctx, s.stamped, string(stamp[:])+"groups", stampedFor, func(ctx context.Context) (*Directory, int64, error) {
		d, err := s.revisedDirectory(ctx)
		return d, 0, err
	})
}

func (s *Store) revisedDirectory(ctx context.Context) (*Directory, error) {
	var revision int64
	if err := s.groupRevision.QueryRowContext(context.WithoutCancel(ctx)).Scan(&revision); err != nil {
		return nil, err
	}
	return cache.Get(ctx, s.directories, strconv.FormatInt(revision, 10), 0, func(ctx context.Context) (*Directory, int64, error) {
		d := &Directory{
			networks: make(map[netip.Prefix][]string), signOn: make(map[string][]string),
			groups: make(map[string]*listing), selecting: make(map[Selector][]string),
		}
		groups, err := s.Groups(ctx)
		for _, g := range groups {
			d.add(g)
			if slices.ContainsFunc(g.Selectors, func(s Selector) bool { return s.Type == ByAttribute && s.Name == UnitAttribute }) {
				d.unitsAbove = s.unitsAbove
			}
		}
		return d, directoryBytes / 2, err
	})
}

// directoryBytes is the size of a cache that keeps just the latest Directory, however large.
const directoryBytes = 4 << 10

// A listing is what a Directory keeps of one group.
type listing struct {
	id       string
	disabled bool
	grants   []access.Grant
}

func (d *Directory) add(g Group) {
	key := GroupKey(g.Name)
	d.groups[key] = &listing{g.ID, g.Disabled, effective(g.Grants)}
	if g.SignOn != "" {
		d.signOn[GroupKey(g.SignOn)] = append(d.signOn[GroupKey(g.SignOn)], key)
	}
	for _, network := range g.Networks {
		d.networks[network], d.lengths[network.Bits()] = append(d.networks[network], key), true
	}
	for _, s := range g.Selectors {
		d.selecting[s] = append(d.selecting[s], key)
	}
}
