package index

import (
	"fmt"
	"slices"
	"strconv"

	"hatband/internal/format/cql"
)

// about is a comparison whose field is not, or not only, one of objects. It
// stands in a compiled query until [compiler.place] replaces it.
type about struct {
	condition
	field field
}

func (a about) key() string { return fmt.Sprint(a.field.level, a.condition.key()) }

// placed reports whether the condition can be tested on objects as it is.
func placed(c condition) bool {
	switch c := c.(type) {
	case about:
		return false
	case *junction:
		return !slices.ContainsFunc(c.operands, func(c condition) bool { return !placed(c) })
	}
	return true
}

// depth is the lowest level on which the whole condition can be tested. A not
// is left to the hits: "TIFF not JPEG" is an entity without any JPEG file.
func depth(c condition) Level {
	switch c := c.(type) {
	case about:
		return max(c.field.level, Entities)
	case *junction:
		if c.operator != firstOnly && len(c.operands) > 0 {
			lowest := Files
			for _, operand := range c.operands {
				lowest = min(lowest, depth(operand))
			}
			return lowest
		}
	}
	return Entities
}

// flat returns the operands, with those of like junctions in their place.
func (j *junction) flat() (operands []condition) {
	for _, operand := range j.operands {
		if inner, ok := operand.(*junction); ok && inner.operator == j.operator && j.operator != firstOnly {
			operands = append(operands, inner.flat()...)
		} else {
			operands = append(operands, operand)
		}
	}
	return operands
}

// place turns a compiled query into a condition on the views of one level.
func (c *compiler) place(asked condition, at Level) (condition, error) {
	if lower := depth(asked); lower > at {
		below, err := c.place(asked, lower)
		if err != nil {
			return nil, err
		}
		return c.move(below, lower, at)
	}
	if a, ok := oneComparison(asked); ok {
		return c.placeComparison(a, at)
	}
	j, ok := asked.(*junction)
	if !ok || placed(j) {
		return c.move(asked, Entities, at)
	}
	// What is asked of a lower level is asked of one and the same piece.
	var operands, lower []condition
	for _, operand := range j.flat() {
		if j.operator != firstOnly && depth(operand) > at {
			lower = append(lower, operand)
		} else {
			operands = append(operands, operand)
		}
	}
	if len(lower) > 0 {
		operands = append(operands, join(j.operator, lower))
	}
	return joinEach(j.operator, operands, func(operand condition) (condition, error) { return c.place(operand, at) })
}

// oneComparison also makes one of alternatives for the same field, which can
// then cross to another level together.
func oneComparison(c condition) (about, bool) {
	j, ok := c.(*junction)
	if !ok || j.operator != anyOf {
		a, ok := c.(about)
		return a, ok
	}
	var f field
	var alternatives []condition
	for i, operand := range j.flat() {
		a, ok := operand.(about)
		if !ok || i > 0 && a.field != f {
			return about{}, false
		}
		f, alternatives = a.field, append(alternatives, a.condition)
	}
	return about{or(alternatives...), f}, alternatives != nil
}

func (c *compiler) placeComparison(a about, at Level) (condition, error) {
	levels := []Level{a.field.level}
	if a.field.valueType == anyText {
		levels = []Level{Entities, Representations, Files}[at-Entities:]
	}
	return joinEach(anyOf, levels, func(l Level) (found condition, err error) {
		if found = a.condition; l == Files && (a.field.shared || a.field.valueType == anyText) {
			if found, err = c.withShared(found); err != nil {
				return nil, err
			}
		}
		return c.move(found, l, at)
	})
}

// withShared counts the sections that a file shares as its own.
func (c *compiler) withShared(own condition) (condition, error) {
	if j, ok := own.(*junction); ok && j.operator != anyOf {
		return joinEach(j.operator, j.operands, c.withShared)
	}
	sharing, err := c.follow(toChildren, and(own, viewField.is(sharedView)))
	if err != nil {
		return nil, err
	}
	return or(own, sharing), nil
}

// maxCrossings bounds a query's work, as each can read every piece.
const maxCrossings = 200

func (c *compiler) follow(by step, from condition) (condition, error) {
	if c.crossings++; c.crossings > maxCrossings {
		return nil, cql.Errorf(cql.QueryTooLong, strconv.Itoa(maxCrossings),
			"the query goes between entities, representations and files more than %d times; list alternatives with any", maxCrossings)
	}
	return c.cross(c.visible, by, from)
}

// move returns the views of one level that belong to the matches on another.
// It may add pieces of other levels.
func (c *compiler) move(found condition, from, to Level) (condition, error) {
	switch {
	case from == to, from == Entities && found.key() == everything.key():
		return found, nil
	case from == Entities:
		return c.follow(toPieces, found)
	case to == Entities:
		return c.follow(toOwners, and(found, from.pieces()))
	case to == Files:
		return c.follow(toChildren, and(found, from.pieces()))
	}
	return c.follow(toParents, and(found, from.pieces()))
}
