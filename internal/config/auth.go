package config

import (
	"fmt"
	"net/netip"
)

var headerName = matching(`^[A-Za-z0-9_-]*$`, "must be the name of a header, such as X-Remote-User")

// parsedList is a list whose values have a type of their own.
func parsedList[T any](field *[]T, parse func(string) (T, error)) kind {
	var texts []string
	k := list(&texts)
	setTexts := k.set
	k.set = func(values []string) error {
		*field = nil
		if err := setTexts(values); err != nil {
			return err
		}
		for _, s := range texts {
			value, err := parse(s)
			if err != nil {
				return err
			}
			*field = append(*field, value)
		}
		return nil
	}
	return k
}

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
