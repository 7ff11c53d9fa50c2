package verify

import (
	"context"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"hatband/adapter/model"
	"hatband/adapter/store"
	"hatband/fedora"
)

// selection returns the test for PIDs that fit one of the patterns.
func selection(patterns []string) func(pid string) bool {
	expressions := make([]string, len(patterns))
	for i, pattern := range patterns {
		expressions[i] = strings.NewReplacer(`\*`, ".*", `\?`, ".").Replace(regexp.QuoteMeta(strings.ToValidUTF8(pattern, "?")))
	}
	return regexp.MustCompile("^(" + strings.Join(expressions, "|") + ")$").MatchString
}

// list gathers the PIDs that Fedora, the index or the source has. It ends before
// any slow work begins, because Fedora forgets a search that waits.
func (v *verifier) list(ctx context.Context) (owners, components []string, err error) {
	selected, isComponent := selection(v.PIDs), make(map[string]bool)
	found := func(pid, label string, exists bool) {
		if selected(pid) {
			v.listed[pid], isComponent[pid] = exists, store.LabelsComponent(pid, label)
		}
	}
	for _, pattern := range v.PIDs {
		if fedora.ValidPID(pattern) == nil {
			isComponent[pattern] = false
		}
		if err := v.search(ctx, pattern, found); err != nil {
			return nil, nil, err
		}
	}
	add := func(pids []string) {
		for _, pid := range pids {
			if _, known := isComponent[pid]; !known && selected(pid) {
				isComponent[pid] = false
			}
		}
	}
	for after := ""; ; {
		indexed, err := v.Repository.Indexed(ctx, after)
		if err != nil {
			return nil, nil, err
		} else if len(indexed) == 0 {
			break
		}
		add(indexed)
		after = indexed[len(indexed)-1]
	}
	if err := v.listSource(ctx); err != nil {
		return nil, nil, err
	}
	add(v.inSource)
	for _, pid := range slices.Sorted(maps.Keys(isComponent)) {
		if isComponent[pid] {
			components = append(components, pid)
		} else {
			owners = append(owners, pid)
		}
	}
	return owners, components, nil
}

// pidCharacters are those that a PID can have.
const pidCharacters = "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ:-._~%"

// search lists the objects that fit a pattern. Fedora loads each hit, so its
// search fails at an object that has just been purged, or whose FOXML is broken.
// The search is then split by the next character, until that object stands alone.
func (v *verifier) search(ctx context.Context, pattern string, found func(pid, label string, exists bool)) error {
	var err error
	for range 2 {
		if err = v.searchOnce(ctx, pattern, found); err == nil {
			return nil
		}
	}
	if fatal := v.fatal(ctx); fatal != nil {
		return fatal
	}
	i := strings.IndexAny(pattern, "*?")
	if i < 0 {
		found(pattern, "", false)
		return nil
	}
	prefix := pattern[:i]
	// A search that fails where nothing can match fails everywhere.
	if v.searchOnce(ctx, prefix+"::*", found) != nil || len(prefix) > maxPID {
		return fmt.Errorf("list the objects: %w", err)
	}
	for _, next := range pidCharacters {
		if err := v.search(ctx, prefix+string(next)+"*", found); err != nil {
			return err
		}
	}
	if fedora.ValidPID(prefix) != nil {
		return nil //nolint:nilerr // No object has the prefix for its PID.
	}
	return v.search(ctx, prefix, found)
}

const maxPID = 64

func (v *verifier) searchOnce(ctx context.Context, pattern string, found func(pid, label string, exists bool)) error {
	query := fedora.Query{Conditions: []fedora.Condition{{Field: "pid", Operator: "~", Value: pattern}}}
	if strings.Contains(pattern, "~") {
		// A condition cannot hold its own operator.
		query = fedora.Query{Terms: pattern}
	}
	for hit, err := range v.Fedora.FindObjects(ctx, query) {
		if err != nil {
			return err
		}
		found(hit.PID, hit.Label, true)
	}
	return nil
}

func (v *verifier) listSource(ctx context.Context) error {
	if v.Against == nil {
		return nil
	}
	listing, err := v.Against.List(ctx)
	v.inSource = listing.PIDs
	for _, file := range listing.Others {
		if file.Err != nil {
			v.add(model.Finding{Flaw: notCompared, Object: file.Path, Cause: file.Err.Error()})
		}
	}
	if err == nil && len(listing.PIDs) == 0 {
		return errNoObjects
	}
	return err
}
