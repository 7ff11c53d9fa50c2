package model

import "cmp"

// Ability is a set of things that can be done with an object. Its layout in Fedora
// states them, so that no code above the store needs to know the layouts.
type Ability uint16

// The abilities.
const (
	// EditRecords is giving the records that an object has new content.
	EditRecords Ability = 1 << iota
	// Reshape is any other change of content: files, relations, more or fewer records.
	Reshape
	// TakeTasks is going through the life cycle, and being locked, moved, deleted or
	// given a PID. Without it, an object is released if it is public and else pending.
	TakeTasks
	// TakeGrants is being within the reach of roles and grants. Without it, only
	// those who see everything have more rights than the public.
	TakeGrants
	// TakeEditors is being changed by those whose grants allow that. Without it, grants
	// only let read, and changes are for system administrators.
	TakeEditors
	// FollowRules is being held to a content model's rules.
	FollowRules
	// ListMembers is having the members that its versions list, and being listed as
	// one. Without it, either side may state a membership, and only the index knows all.
	ListMembers
	// Commit is changing through Hatband's commits alone. Without it, another
	// application may change, close or purge the object at any time.
	Commit
	// HoldFiles is having components.
	HoldFiles
)

// Can reports whether all of the abilities are the object's.
func (s *State) Can(a Ability) bool {
	usual := ^HoldFiles
	if s.Kind == Item {
		usual |= HoldFiles
	}
	return cmp.Or(s.Abilities, usual)&a == a
}
