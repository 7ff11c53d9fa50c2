package account

import (
	"context"
	"database/sql"
	"net/netip"
	"strconv"

	"hatband/cache"
	"hatband/internal/state"
)

// A Directory finds the groups that a request has by where it comes from, and by
// what the sign-on proxy says. It gives their names as [GroupKey] does.
type Directory struct {
	networks map[netip.Prefix][]string
	// lengths marks those that the networks have, so that a look-up need not try each network.
	lengths [129]bool
	signOn  map[string][]string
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
	// No login name has a colon.
	return cache.Get(ctx, s.stamped, string(stamp[:])+":groups", stampedFor, func(ctx context.Context) (*Directory, int64, error) {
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
		d := &Directory{networks: make(map[netip.Prefix][]string), signOn: make(map[string][]string)}
		return d, directoryBytes / 2, s.db.View(ctx, func(tx *sql.Tx) error { return d.read(ctx, tx) })
	})
}

// directoryBytes is the size of a cache that keeps just the latest Directory, however large.
const directoryBytes = 4 << 10

func (d *Directory) read(ctx context.Context, tx *sql.Tx) error {
	var group, text string
	err := state.Each(ctx, tx, []any{&group, &text}, func() error {
		d.signOn[GroupKey(text)] = append(d.signOn[GroupKey(text)], group)
		return nil
	}, `SELECT name_key, sign_on FROM user_groups WHERE sign_on <> ''`)
	if err != nil {
		return err
	}
	return state.Each(ctx, tx, []any{&group, &text}, func() error {
		network, err := netip.ParsePrefix(text)
		if err == nil {
			d.networks[network], d.lengths[network.Bits()] = append(d.networks[network], group), true
		}
		return err
	}, `SELECT name_key, network FROM group_networks JOIN user_groups ON id = user_group`)
}
