package census

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"hatband/fedora"
)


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

