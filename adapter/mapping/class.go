package mapping

import (
	"path"
	"slices"
	"strings"

	"hatband/adapter/model"
)

// Class stands for the objects that the same entries fit.
type Class struct {
	Namespace string
	Models    []string
	// PID is set only if an entry names it.
	PID string
	// Collections are those that the objects lie in and that an entry names, sorted.
	Collections []string
	// Terms are all that its objects have. Without any they are unknown, as every object has a DC.
	Terms []model.Term
}

// ClassOf returns the class of an object that lies in the given containers.
func (s Set) ClassOf(pid string, models, containers []string) Class {
	c := Class{Models: slices.Sorted(slices.Values(models))}
	c.Namespace, _, _ = strings.Cut(pid, ":")
	for _, e := range s.entries {
		if names(e.PIDs, pid) {
			c.PID = pid
		}
		for _, id := range containers {
			if names(e.Collections, id) {
				c.Collections = append(c.Collections, id)
			}
		}
	}
	slices.Sort(c.Collections)
	c.Collections = slices.Compact(c.Collections)
	return c
}

func names(sorted []string, pid string) bool {
	_, found := slices.BinarySearch(sorted, pid)
	return found
}

func (e *entry) applies(c Class) bool {
	return e.mayApply(c) && (e.PIDs == nil || names(e.PIDs, c.PID)) &&
		(e.Collections == nil || slices.ContainsFunc(c.Collections, func(id string) bool { return names(e.Collections, id) }))
}

// mayApply leaves aside the PIDs and collections that the entry names.
func (e *entry) mayApply(c Class) bool {
	return (e.Namespaces == nil || slices.Contains(e.Namespaces, c.Namespace)) && e.fitsModel(c.Models)
}

func (e *entry) pattern() string { return strings.TrimPrefix(e.Model, fedoraURI) }

func (e *entry) fitsModel(models []string) bool {
	return fits(e.pattern(), BaseModel) || slices.ContainsFunc(models, func(model string) bool { return fits(e.pattern(), model) })
}

// fits knows only the wildcard *, as the schema admits no other.
func fits(pattern, name string) bool {
	ok, _ := path.Match(pattern, name)
	return ok
}
