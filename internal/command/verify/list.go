package verify

import (
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"hatband/adapter/model"
	"hatband/adapter/store"
	"hatband/fedora"
	"hatband/internal/command/report"
	"hatband/internal/upstream/census"
)

// noteGap reports a listing that may be incomplete, and returns any other error.
func (v *verifier) noteGap(what string, err error) error {
	if !errors.Is(err, census.ErrIncomplete) {
		return err
	}
	v.report.Add(kindIncomplete, report.Finding{Object: what, Cause: err.Error()})
	return nil
}

func (v *verifier) selects(pid string) bool {
	return slices.ContainsFunc(v.PIDs, func(pattern string) bool { return census.Fits(pattern, pid) })
}

// list gathers the PIDs that Fedora, the index or the source has. It ends before
// any slow work begins, because Fedora forgets a search that waits.
func (v *verifier) list(ctx context.Context) (owners, components []string, err error) {
	isComponent := make(map[string]bool)
	found := func(hit fedora.Hit, loads bool) {
		v.listed[hit.PID], isComponent[hit.PID] = loads, store.LabelsComponent(hit.PID, hit.Label)
	}
	for _, pattern := range v.PIDs {
		if fedora.ValidPID(pattern) == nil {
			isComponent[pattern] = false
		}
		if err := v.noteGap(pattern, v.Commands.Census().Take(ctx, pattern, time.Time{}, found)); err != nil {
			return nil, nil, err
		}
	}
	if err := v.noteMissing(ctx); err != nil {
		return nil, nil, err
	}
	add := func(pids []string) {
		for _, pid := range pids {
			if _, known := isComponent[pid]; !known && v.selects(pid) {
				isComponent[pid] = false
			}
		}
	}
	for after := ""; ; {
		indexed, err := v.Commands.Indexed(ctx, after)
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

// noteMissing reports the objects that Fedora lists but does not have. Nothing else may name them.
func (v *verifier) noteMissing(ctx context.Context) error {
	for pid, loads := range v.listed {
		if loads {
			continue
		}
		if _, err := v.Fedora.GetObjectProfile(ctx, pid); errors.Is(err, fedora.ErrNotFound) {
			v.add(model.Finding{Flaw: model.Lost, Object: pid, Part: "FOXML", Cause: "Fedora's database lists the object, but its store lacks the file"})
		} else if errors.Is(err, fedora.ErrUnavailable) {
			return err
		}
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
	return v.noteGap("the source", err)
}
