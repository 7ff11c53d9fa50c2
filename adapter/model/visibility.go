package model

import "cmp"

// Visibilities has that of each group which is not wholly public.
type Visibilities map[string]string

// GroupVisibilities gives each group the visibility of its most closed component.
func (c *Content) GroupVisibilities() Visibilities {
	strictest := make(Visibilities)
	for _, k := range c.Components {
		if closedness(k.Visibility) > closedness(strictest.Of(k.Category)) {
			strictest[k.Category] = cmp.Or(k.Visibility, Private)
		}
	}
	return strictest
}

// Of is what a new component of a group gets if its depositor names no visibility.
func (v Visibilities) Of(group string) string { return cmp.Or(v[group], Public) }

func closedness(visibility string) int {
	switch visibility {
	case Public:
		return 0
	case Audience:
		return 1
	}
	return 2
}
