package account

import (
	"net/netip"
	"strings"
	"unicode"

	"hatband/adapter/model"
)

// ParseNetworks reads addresses and CIDR ranges, between commas, semicolons or white space.
func ParseNetworks(lists ...string) (networks []netip.Prefix, _ error) {
	separates := func(r rune) bool { return r == ',' || r == ';' || r == '\ufeff' || unicode.IsSpace(r) }
	for text := range strings.FieldsFuncSeq(strings.Join(lists, ","), separates) {
		network, err := netip.ParsePrefix(text)
		if addr, other := netip.ParseAddr(text); other == nil {
			network, err = addr.Prefix(addr.BitLen())
		}
		if err != nil {
			return nil, model.Errorf(model.ErrInvalidContent, "%.80q is not an address or a CIDR range such as 192.0.2.0/24 or 2001:db8::/32", text)
		}
		// Clients' addresses are compared in their IPv4 form.
		if addr := network.Addr(); addr.Is4In6() && network.Bits() >= 96 {
			network = netip.PrefixFrom(addr.Unmap(), network.Bits()-96)
		}
		if err := checkNetwork(network); err != nil {
			return nil, err
		}
		networks = append(networks, network)
	}
	if len(networks) == 0 && len(lists) > 0 {
		return nil, model.Errorf(model.ErrMissingValue, "no network is named")
	}
	return networks, nil
}

func checkNetwork(network netip.Prefix) error {
	switch {
	case network != network.Masked():
		// A slip in the length would open content to far more than was meant.
		return model.Errorf(model.ErrInvalidContent, "%s is not the start of its range: write %s for the range, or %s for the one address",
			network, network.Masked(), network.Addr())
	case !network.IsValid() || network.Addr().Is4In6():
		return model.Errorf(model.ErrInvalidContent, "%s is not a network that a client can be in", network)
	}
	return nil
}
