package mapping

import (
	"fmt"
	"slices"
	"strings"

	"hatband/adapter/model"
)

// Misfits returns a sentence for each of the site's entries, and each of their
// closing rules, that fits nothing in the classes. Such a slip leaves open what
// was meant to be closed.
func (s Set) Misfits(classes []Class) []string {
	var misfits []string
	for i, e := range s.entries {
		for _, fault := range e.misfits(classes) {
			misfits = append(misfits, fmt.Sprintf("Entry %d (model %q): %s", i+1, e.Model, fault))
		}
	}
	return misfits
}

// Strangers returns a sentence for each of the PIDs and collections in the entries that is not known.
func (s Set) Strangers(known func(pid string) (bool, error)) (misfits []string, _ error) {
	for i, e := range s.entries {
		for _, pid := range slices.Concat(e.PIDs, e.Collections) {
			if found, err := known(pid); err != nil {
				return nil, err
			} else if !found {
				misfits = append(misfits, fmt.Sprintf("Entry %d: there is no object %q.", i+1, pid))
			}
		}
	}
	return misfits, nil
}

// Groups returns those that stand for roles, sorted.
func (s Set) Groups() (groups []string) {
	for _, e := range s.entries {
		for _, names := range e.Roles {
			groups = append(groups, names...)
		}
	}
	groups = slices.DeleteFunc(groups, func(name string) bool { return model.GroupReader(name) == model.Everybody })
	slices.Sort(groups)
	return slices.Compact(groups)
}

func (e *entry) misfits(classes []Class) (faults []string) {
	var models, namespaces []string
	var terms []model.Term
	termsKnown := true
	for _, c := range classes {
		models = append(models, c.Models...)
		if e.fitsModel(c.Models) {
			namespaces = append(namespaces, c.Namespace)
		}
		// The classes may have been made under another file, which named other PIDs.
		if e.mayApply(c) {
			terms, termsKnown = append(terms, c.Terms...), termsKnown && len(c.Terms) > 0
		}
	}
	if len(namespaces) == 0 {
		return []string{"it fits no object." + hint(e.pattern(), models)}
	}
	for _, namespace := range e.Namespaces {
		if !slices.Contains(namespaces, namespace) {
			faults = append(faults, fmt.Sprintf("it fits no object in the namespace %q.%s", namespace, hint(namespace, namespaces)))
		}
	}
	if len(terms) == 0 || !termsKnown {
		return faults
	}
	return slices.Concat(faults, e.datastreamMisfits(terms), e.predicateMisfits(terms))
}

func (e *entry) datastreamMisfits(terms []model.Term) (faults []string) {
	ids := distinct(terms, func(t model.Term) string { return t.Datastream })
	for _, r := range e.Datastreams {
		if r.Closed && !slices.ContainsFunc(ids, r.closes) {
			faults = append(faults, fmt.Sprintf("none of its objects has a datastream %q to close.%s", r.ID, hint(r.ID, ids)))
		}
	}
	return faults
}

func (e *entry) predicateMisfits(terms []model.Term) (faults []string) {
	conditions := slices.Clone(e.RestrictedBy)
	for _, predicate := range slices.Concat(e.PartOf, e.HasPart) {
		conditions = append(conditions, Condition{Predicate: predicate})
	}
	predicates := distinct(terms, func(t model.Term) string { return t.Predicate })
	for _, c := range conditions {
		if !slices.Contains(predicates, c.Predicate) {
			faults = append(faults, fmt.Sprintf("none of its objects has the predicate %q.%s", c.Predicate, predicateHint(c.Predicate, predicates)))
			continue
		}
		// There are none if the objects were read under mappings that did not ask for them.
		values := distinct(terms, func(t model.Term) string {
			if t.Predicate != c.Predicate {
				return ""
			}
			return t.Value
		})
		if len(values) > 0 && !slices.ContainsFunc(terms, c.holds) {
			faults = append(faults, fmt.Sprintf("none of its objects has the value %q for %q.%s", c.Value, c.Predicate, hint(plainValue(c.Value), values)))
		}
	}
	return faults
}

// distinct returns what is not empty of one field of the terms, sorted.
func distinct(terms []model.Term, field func(model.Term) string) []string {
	var names []string
	for _, t := range terms {
		if name := field(t); name != "" {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// predicateHint prefers the same name in another namespace, and never offers
// another name only because a long namespace makes the two alike.
func predicateHint(predicate string, predicates []string) string {
	locals := make([]string, len(predicates))
	for i, p := range predicates {
		locals[i] = lastSegment(p)
	}
	if i := nearest(lastSegment(predicate), locals); i >= 0 {
		return suggest(predicates[i])
	}
	return ""
}

func hint(pattern string, names []string) string {
	if i := nearest(pattern, names); i >= 0 {
		return suggest(names[i])
	}
	return ""
}

func suggest(name string) string { return fmt.Sprintf(" Did you mean %q?", name) }

// nearest returns the index of the name that a pattern misses by least, or -1 if it misses all widely.
func nearest(pattern string, names []string) int {
	want := []rune(strings.ToLower(pattern))
	best, least := -1, min(len(want)/3, 2)+1
	for i, name := range names {
		if n := edits(want, []rune(strings.ToLower(name))); n < least {
			best, least = i, n
		}
	}
	return best
}

// edits counts the letters to add, drop or replace before a pattern fits a name.
func edits(pattern, name []rune) int {
	// row[j] is the count for the pattern so far and the first j letters of the name.
	row := make([]int, len(name)+1)
	for j := range row {
		row[j] = j
	}
	for _, p := range pattern {
		diagonal := row[0]
		if p != '*' {
			row[0]++
		}
		for j, letter := range name {
			above := row[j+1]
			switch p {
			case '*':
				row[j+1] = min(above, row[j])
			case letter:
				row[j+1] = min(diagonal, above+1, row[j]+1)
			default:
				row[j+1] = min(diagonal, above, row[j]) + 1
			}
			diagonal = above
		}
	}
	return row[len(name)]
}
