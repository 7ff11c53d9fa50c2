package mapping

import "slices"

// Users reports whether any entry takes a policy's user for our account of that login name.
func (s Set) Users() bool {
	return slices.ContainsFunc(s.entries, func(e entry) bool { return e.Users != nil && *e.Users })
}
