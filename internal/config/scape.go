package config

import (
	"fmt"
	"net/netip"
	"strconv"
	"strings"
)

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

func count(field *int) kind {
	return single(field, func(s string) (int, error) {
		n, err := strconv.Atoi(strings.TrimSpace(s))
		if err != nil || n < 1 {
			return 0, fmt.Errorf("%q is not a positive whole number", s)
		}
		return n, nil
	}, "integer", "string")
}
