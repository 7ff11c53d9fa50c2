// Package census lists the objects of a Fedora that is in use or damaged. It is
// a part of the service, not a library.
//
// Fedora loads each hit of a search, so the whole search fails at an object that
// has just been purged, or whose FOXML is broken. A census then splits the search
// by the PID's next character, until that object stands alone.
package census

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"hatband/fedora"
)

const (
	pidCharacters = "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ:-._~%"
	maxPID        = 64
)

// ErrIncomplete comes with a listing that may lack objects.
var ErrIncomplete = errors.New("the list of Fedora's objects may be incomplete")

// Found is told of an object, perhaps more than once. One that Fedora lists but
// cannot load has nothing but its PID.
type Found func(hit fedora.Hit, loads bool)

// Take finds the objects whose PIDs fit a pattern with the wildcards * and ?, and
// that meet the conditions. After a split it may find some more.
func Take(ctx context.Context, client *fedora.Client, pattern string, found Found, also ...fedora.Condition) error {
	var err error
	for range 2 {
		if err = search(ctx, client, pattern, found, also...); err == nil {
			return nil
		}
	}
	if fatal := cmp.Or(ctx.Err(), client.Check(ctx)); fatal != nil {
		return fatal
	}
	i := strings.IndexAny(pattern, "*?")
	if i < 0 {
		found(fedora.Hit{PID: pattern}, false)
		return nil
	}
	prefix := pattern[:i]
	// A search that fails where nothing can match fails everywhere.
	if search(ctx, client, prefix+"::*", found) != nil || len(prefix) > maxPID {
		return fmt.Errorf("list the objects: %w", err)
	}
	for _, next := range pidCharacters {
		if err := Take(ctx, client, prefix+string(next)+"*", found, also...); err != nil {
			return err
		}
	}
	if fedora.ValidPID(prefix) != nil {
		return nil //nolint:nilerr // No object has the prefix for its PID.
	}
	return Take(ctx, client, prefix, found, also...)
}

func search(ctx context.Context, client *fedora.Client, pattern string, found Found, also ...fedora.Condition) error {
	query := fedora.Query{Conditions: append([]fedora.Condition{{Field: "pid", Operator: "~", Value: pattern}}, also...)}
	if strings.Contains(pattern, "~") {
		// A condition cannot hold its own operator.
		query = fedora.Query{Terms: pattern}
	}
	for hit, err := range client.FindObjects(ctx, query) {
		if err != nil {
			return err
		}
		found(hit, true)
	}
	return nil
}
