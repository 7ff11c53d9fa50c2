package index

import (
	"fmt"
	"slices"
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
	if a, ok := asked.(about); ok {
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
	if j, ok := own.(*junction); ok {
		return joinEach(j.operator, j.operands, c.withShared)
	}
	sharing, err := c.cross(c.visible, toChildren, and(own, viewField.is(sharedView)))
	if err != nil {
		return nil, err
	}
	return or(own, sharing), nil
}

// move returns the views of one level that belong to the matches on another.
// It may add pieces of other levels.
func (c *compiler) move(found condition, from, to Level) (condition, error) {
	switch {
	case from == to, from == Entities && found.key() == everything.key():
		return found, nil
	case from == Entities:
		return c.cross(c.visible, toPieces, found)
	case to == Entities:
		return c.cross(c.visible, toOwners, and(found, from.pieces()))
	case to == Files:
		return c.cross(c.visible, toChildren, and(found, from.pieces()))
	}
	return c.cross(c.visible, toParents, and(found, from.pieces()))
}
