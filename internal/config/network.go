package config

import (
	"fmt"
	"net/netip"
	"strings"
)

func parseNetwork(s string) (netip.Prefix, error) {
	if addr, err := netip.ParseAddr(s); err == nil {
		addr = addr.Unmap()
		return addr.Prefix(addr.BitLen())
	}
	network, err := netip.ParsePrefix(s)
	if err != nil {
		return network, fmt.Errorf("%q is not an address or a CIDR range", s)
	}
	return network, nil
}

// NetworkAccount lets the requests from a network act as an account.
type NetworkAccount struct {
	Network netip.Prefix
	Login   string
}

func parseNetworkAccount(s string) (NetworkAccount, error) {
	place, login, _ := strings.Cut(s, "=")
	if login = strings.TrimSpace(login); login == "" {
		return NetworkAccount{}, fmt.Errorf("%q is not a network and a login name, such as 10.0.0.0/24=loader", s)
	}
	network, err := parseNetwork(strings.TrimSpace(place))
	return NetworkAccount{network.Masked(), login}, err
}
