package store

import (
	"slices"

	"hatband/adapter/model"
)

// ContextNames stands for the name of any context among what a write mentions.
const ContextNames = "context names"

// Concerns reports whether the write may change which objects mention one of
// the names: the id of a linked object, a PID, or [ContextNames].
func (in Intent) Concerns(names ...string) bool {
	return in.Mentions == nil || slices.ContainsFunc(names, func(name string) bool {
		_, found := slices.BinarySearch(in.Mentions, name)
		return found
	})
}

// changedMentions is sorted, and never nil.
func changedMentions(before, after *model.Object) []string {
	was, is, changed := mentionsOf(before), mentionsOf(after), []string{}
	for m := range was {
		if !is[m] {
			changed = append(changed, m.name)
		}
	}
	for m := range is {
		if !was[m] {
			changed = append(changed, m.name)
		}
	}
	slices.Sort(changed)
	return slices.Compact(changed)
}

type mention struct{ as, name string }

func mentionsOf(o *model.Object) map[mention]bool {
	all := make(map[mention]bool)
	if o == nil {
		return all
	}
	add := func(as string, names ...string) {
		for _, name := range names {
			if name != "" {
				all[mention{as, name}] = true
			}
		}
	}
	add("place", o.Context.ID, o.Model.ID, o.Origin.ID)
	add("PID", o.PID, o.Latest.PID)
	for _, k := range o.Components {
		add("PID", k.PID)
	}
	for _, member := range o.Members {
		add("member", member.ID)
	}
	for _, unit := range o.Units {
		add("unit", unit.ID)
	}
	for _, p := range o.Predecessors {
		add("predecessor", p.Unit.ID)
	}
	for _, relation := range o.Relations {
		add("relation", relation.Target.ID)
	}
	if o.Kind == model.Context {
		add(o.Name, ContextNames)
	}
	return all
}
