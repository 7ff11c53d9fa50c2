package access

import "slices"

// The roles for content relations that are objects of their own.
const (
	// RelationManager creates them, and looks after those that it has created.
	RelationManager Role = "content-relation-manager"
	// RelationModifier looks after the one that it is granted on. Without one it gives nothing.
	RelationModifier Role = "content-relation-modifier"
)

// Relations is a set of content relations.
type Relations struct {
	// Own admits those that the caller created.
	Own bool
	IDs []string
}

func (rs *Relations) add(g Grant) {
	if g.Role == RelationManager {
		rs.Own = true
	} else if g.Object != "" {
		rs.IDs = append(rs.IDs, g.Object)
	}
}

func (rs Relations) contains(id string, own bool) bool {
	return rs.Own && own || slices.Contains(rs.IDs, id)
}

func (c Caller) mayOnRelation(action Action, t Target) bool {
	own := t.Creator.ID == c.ID
	if among(action, Create, ManageGrants) {
		return own && c.Has(RelationManager)
	}
	if action == Unlock && t.Lock != nil && t.Lock.Owner.ID == c.ID {
		return true
	}
	return c.Scope().Relations.contains(t.ID, own) && (edits(action) || among(action, Delete, Submit, Revise, Release, AssignPID))
}
