package apim

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/xml"
	"errors"
	"fmt"
	"net/http"
	"net/netip"
	"slices"

	"hatband/internal/observe/logs"
	"hatband/internal/upstream/transport"
	"hatband/internal/web/admission"
	"hatband/internal/web/edge"
)

// caller is who makes a request.
type caller struct {
	user
	authorization string
	// key stands for the credentials and the address, on both of which Fedora's answer may depend.
	key string
}

// user is what Fedora has said of a caller's credentials.
type user struct {
	name          string
	administrator bool
}

var (
	errNoCredentials = refuse(http.StatusUnauthorized, "give the name and password of a Fedora user")
	errWrongPassword = refuse(http.StatusUnauthorized, "Fedora refuses this name and password")
)

// admit finds out who calls, and refuses one who is outside the audience.
func (c *call) admit(audience audience) (err error) {
	if audience == anyone {
		return nil
	}
	if c.caller, err = c.identify(edge.Client(c.r)); err != nil {
		return err
	}
	logs.Identify(c.r.Context(), "", c.caller.name)
	if c.caller.name != "" { // Fedora has checked the password.
		if err := admission.Identify(c.r.Context(), "fedora "+c.caller.name); err != nil {
			return err
		}
	}
	switch {
	case audience == managers && c.caller.authorization == "" && c.request().method != get:
		// Fedora refuses it too, but only after the front has taken files in and fetched others.
		return errNoCredentials
	case audience == managers:
		return c.requireNetwork()
	case audience == administrators && !c.caller.administrator:
		return refuse(http.StatusForbidden, "this would show objects that Hatband manages, and so is for Fedora's administrators")
	}
	return nil
}

// requireNetwork does what Fedora's policy no longer can, to which every caller has Hatband's address.
func (c *call) requireNetwork() error {
	switch {
	case edge.Hidden(c.r):
		return refuse(http.StatusForbidden, "this call is part of API-M, and came through a proxy that is not in Hatband's trusted-proxies or sent no X-Forwarded-For")
	case edge.From(c.r, c.cfg.Networks...):
		return nil
	}
	return refuse(http.StatusForbidden, "this call is part of API-M, and %s is not in Hatband's front-networks", edge.Client(c.r))
}

// identify has Fedora check the credentials. It would not do so for API-A,
// where it takes any password by default.
func (c *call) identify(addr netip.Addr) (caller, error) {
	header := c.r.Header.Get("Authorization")
	digest := sha256.Sum256([]byte(header))
	who := caller{authorization: header, key: string(digest[:]) + addr.String() + " "}
	if header == "" && c.cfg.Anonymous {
		return who, nil
	}
	name, _, ok := c.r.BasicAuth()
	if !ok {
		return who, errNoCredentials
	}
	try, err := c.failures.Begin(addr, name)
	if err != nil {
		return who, err
	}
	who.user, err = recent(c, c.facts, "user "+who.key, func(ctx context.Context) (u user, size int64, err error) {
		err = try.Check(ctx, header, func() (failed bool, err error) {
			u, err = c.askUser(ctx, header, name)
			return errors.Is(err, errWrongPassword), err
		})
		return u, int64(len(name)), err
	})
	return who, err
}

func (f *Front) askUser(ctx context.Context, authorization, name string) (u user, err error) {
	ctx, who := transport.Afresh(ctx), caller{authorization: authorization}
	a, err := f.exchange(ctx, who, request{method: get, path: "/user"})
	if err == nil && a.status == http.StatusNotFound {
		// Without its JAAS module Fedora names no roles, and checks a password only for API-M.
		a, err = f.exchange(ctx, who, request{method: get, path: "/objects/fedora-system:FedoraObject-3.0/datastreams/DC"})
		switch {
		case err != nil:
			return u, err
		case a.status >= http.StatusInternalServerError:
			return u, fmt.Errorf("%w: it answers %d to the check of a password", errUpstream, a.status)
		case a.status != http.StatusOK:
			return u, errWrongPassword
		}
		return user{name: name, administrator: name == f.cfg.FedoraUser}, nil
	}
	if err != nil || a.status == http.StatusUnauthorized {
		return u, cmp.Or(err, errWrongPassword)
	}
	var doc struct {
		XMLName    xml.Name `xml:"user"`
		Attributes []struct {
			Name   string   `xml:"name,attr"`
			Values []string `xml:"value"`
		} `xml:"attribute"`
	}
	if a.status != http.StatusOK || xml.Unmarshal(a.body, &doc) != nil {
		return u, fmt.Errorf("%w: /user answers %d, and describes no user", errUpstream, a.status)
	}
	u.name = name
	for _, attribute := range doc.Attributes {
		if attribute.Name != "fedoraRole" {
			continue
		}
		// Fedora ships an account for calls to itself, with a password that everyone knows.
		if slices.Contains(attribute.Values, "fedoraInternalCall-1") {
			return u, errWrongPassword
		}
		u.administrator = u.administrator || slices.Contains(attribute.Values, "administrator")
	}
	return u, nil
}
