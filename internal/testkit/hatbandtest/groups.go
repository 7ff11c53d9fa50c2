package hatbandtest

import (
	"errors"
	"net/netip"

	"hatband/adapter/model"
	"hatband/internal/account"
)

// Group puts accounts into a group, which it adds if there is none of that name.
func (s *Server) Group(name string, members ...*Client) {
	s.t.Helper()
	var change account.GroupChange
	for _, m := range members {
		change.AddMembers = append(change.AddMembers, m.ID)
	}
	s.changeGroup(name, change)
}

// NetworkGroups is the option that [Server.NetworkGroup] needs. It turns them
// on, and makes the test a trusted proxy, which can speak for any address.
func NetworkGroups() Option {
	return func(s *setup) {
		Setting("network-groups", "true")(s)
		Setting("trusted-proxies", "127.0.0.1")(s)
	}
}

// NetworkGroup gives a network such as 192.0.2.0/24 to a group, which it adds
// if need be. It returns an anonymous client in that network.
func (s *Server) NetworkGroup(name, network string) *Client {
	s.t.Helper()
	prefix, err := netip.ParsePrefix(network)
	s.check(err)
	s.changeGroup(name, account.GroupChange{AddNetworks: []netip.Prefix{prefix}})
	return s.Anonymous.From(prefix.Addr().String())
}

// From returns the client as a proxy forwards it from an address.
func (c *Client) From(address string) *Client { return c.With("X-Forwarded-For", address) }

func (s *Server) changeGroup(name string, change account.GroupChange) {
	s.t.Helper()
	if _, err := s.Accounts.AddGroup(s.t.Context(), account.GroupDraft{Name: name}); !errors.Is(err, model.ErrAlreadyExists) {
		s.check(err)
	}
	_, err := s.Accounts.ChangeGroup(s.t.Context(), name, change)
	s.check(err)
}
