package config

import (
	"strings"

	"hatband/internal/state"
)

// databaseURL is a secret that has a flag, since the URL need not hold the password.
func databaseURL(field *Secret) kind {
	k := single(field, func(s string) (Secret, error) {
		if s = strings.TrimSpace(s); s == "" {
			return "", nil
		}
		return Secret(s), state.CheckURL(s)
	}, "string")
	k.filed = true
	return k
}

// Store says where the state store is.
func (c *Config) Store() state.Location {
	return state.Location{Dir: c.DataDir, URL: string(c.DatabaseURL)}
}
