package model

import "cmp"

// Visibilities with a meaning. Any other value is as closed as Private.
const (
	Public   = "public"
	Audience = "audience"
	Private  = "private"
	// LikeGroup is for a new component whose depositor names no visibility. The adapter
	// gives it [Content.VisibilityIn] its group. No XML can spell this value.
	LikeGroup = "\x01like its group"
)

// VisibilityIn is that of a group's most closed component, and Public for a new group.
func (c *Content) VisibilityIn(group string) string {
	strictest := Public
	for i := range c.Components {
		if k := &c.Components[i]; k.Category == group && closedness(k.Visibility) > closedness(strictest) {
			strictest = cmp.Or(k.Visibility, Private)
		}
	}
	return strictest
}

func closedness(visibility string) int {
	switch visibility {
	case Public:
		return 0
	case Audience:
		return 1
	}
	return 2
}
