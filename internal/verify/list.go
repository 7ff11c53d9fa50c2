package verify

import (
	"context"
	"maps"
	"regexp"
	"slices"
	"strings"

	"hatband/adapter/model"
	"hatband/adapter/store"
	"hatband/fedora"
	"hatband/internal/census"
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
	found := func(hit fedora.Hit, loads bool) {
		if selected(hit.PID) {
			v.listed[hit.PID], isComponent[hit.PID] = loads, store.LabelsComponent(hit.PID, hit.Label)
		}
	}
	for _, pattern := range v.PIDs {
		if fedora.ValidPID(pattern) == nil {
			isComponent[pattern] = false
		}
		if err := census.Take(ctx, v.Fedora, pattern, found); err != nil {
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
