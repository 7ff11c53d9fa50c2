package config

import (
	"errors"
	"strings"
)

// CheckSignOn refuses settings of the sign-on proxy that a server could not act on.
func (c *Config) CheckSignOn() error {
	switch a := c.Auth; {
	case a.SignOnGroupsHeader == "" && !a.SignOnCreates:
		return nil
	case a.SignOnHeader == "" || len(c.TrustedProxies) == 0:
		return errors.New("sign-on-groups-header and sign-on-creates-accounts need sign-on-header and trusted-proxies")
	case strings.EqualFold(a.SignOnHeader, a.SignOnGroupsHeader):
		return errors.New("sign-on-header and sign-on-groups-header must name two different headers")
	}
	return nil
}
