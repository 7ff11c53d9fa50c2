package access

import "hatband/adapter/model"

// FileScopes returns the scopes in which the caller reads files whatever their visibility:
// that for objects with a life cycle, and that for the others. No component in them counts.
func (c Caller) FileScopes() (cycled, others Scope) {
	return c.staff(Target{State: &model.State{Kind: model.Item}}), c.Scope()
}

// FileGrants returns the ids that the caller has a grant on which may open one file.
func (c Caller) FileGrants() (ids []string) {
	for _, g := range c.Grants {
		if g.Object != "" && (g.Role == Collaborator || g.Role == Audience) {
			ids = append(ids, g.Object)
		}
	}
	return ids
}
