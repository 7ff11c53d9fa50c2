package auth

import (
	"net/http"
	"strings"

	"hatband/internal/account"
	"hatband/internal/web/edge"
)

// broughtGroups returns those that a request has by its network and by the sign-on proxy.
func (a *Authenticator) broughtGroups(r *http.Request, id identity) ([]string, error) {
	client, known := edge.Origin(r)
	byNetwork := a.options.NetworkGroups && known
	if !byNetwork && len(id.claims) == 0 {
		return nil, nil
	}
	directory, err := a.accounts.Directory(r.Context())
	if err != nil {
		return nil, err
	}
	var groups []string
	if byNetwork {
		groups = directory.At(client)
	}
	for _, name := range id.claims {
		groups = append(groups, directory.SignedOn(name)...)
	}
	return groups, nil
}

// splitClaims reads a list of names. A backslash before a separator makes that a
// part of the name, which is how Shibboleth writes a semicolon.
func splitClaims(list, separators string) (names []string) {
	var name strings.Builder
	separates := func(i int) bool { return i < len(list) && strings.IndexByte(separators, list[i]) >= 0 }
	for i := 0; i <= len(list); i++ {
		switch {
		case i == len(list) || separates(i):
			if text := strings.TrimSpace(name.String()); text != "" {
				names = append(names, text)
			}
			name.Reset()
		case list[i] == '\\' && separates(i+1):
			i++
			fallthrough
		default:
			name.WriteByte(list[i])
		}
	}
	return names
}

// Idle says what of a group has no effect under these settings.
func (o Options) Idle(g account.Group) (reasons []string) {
	if len(g.Networks) > 0 && !o.NetworkGroups {
		reasons = append(reasons, "its networks have no effect, since the setting network-groups is off")
	}
	switch {
	case g.SignOn == "":
	case o.SignOnGroupsHeader == "":
		reasons = append(reasons, "its sign-on name has no effect, since the setting sign-on-groups-header is empty")
	case strings.ContainsAny(g.SignOn, strings.ReplaceAll(o.SignOnSeparators, ";", "")):
		// Shibboleth escapes a semicolon, but no proxy escapes the others.
		reasons = append(reasons, "its sign-on name has no effect, since the setting sign-on-separators cuts it apart")
	}
	return reasons
}

// Idle is [Options.Idle] for the settings in use.
func (a *Authenticator) Idle(g account.Group) []string { return a.options.Idle(g) }
