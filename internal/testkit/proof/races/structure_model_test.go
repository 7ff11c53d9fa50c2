package races

import (
	"fmt"

	"hatband/internal/testkit/proof/actor"
)

// Objects are numbered: first the containers, then the items.
const (
	containers = 3
	objects    = containers + 3
)

// set has a bit for each object.
type set uint8

func (s set) has(object int) bool { return s>>object&1 == 1 }

// structure is the model of containers that may hold each other, and items that may have one parent.
type structure struct {
	members  [containers]set
	versions [containers]int
	modified [containers]date
	deleted  set
	// unindexed are members that have been added, and that a list of parents does not show yet.
	unindexed [containers]set
}

func newStructure() (s structure) {
	for c := range containers {
		s.versions[c], s.modified[c].moved = 1, true
	}
	return s
}

func (s *structure) reaches(from, to int) bool {
	if from == to || from >= containers {
		return from == to
	}
	for member := range containers {
		if s.members[from].has(member) && s.reaches(member, to) {
			return true
		}
	}
	return false
}

func (s *structure) parents(object int) (parents set) {
	for c, members := range s.members {
		if members.has(object) {
			parents |= 1 << c
		}
	}
	return parents
}

func (s *structure) setMembers(c int, members set) {
	if members != s.members[c] {
		s.members[c], s.versions[c], s.modified[c].moved = members, s.versions[c]+1, true
	}
}

func sawMembers(c int, members set, seen actor.Snapshot, outcome actor.Outcome) step[structure] {
	name := fmt.Sprintf("read version %d of %d, with %06b: %s", seen.Version, c, members, outcome)
	return step[structure]{name, func(s *structure) bool {
		if s.deleted.has(c) {
			return outcome == actor.NotFound
		}
		return s.members[c] == members && s.versions[c] == seen.Version && s.modified[c].read(seen.Modified)
	}}
}

func added(c, member int, seen string, outcome actor.Outcome) step[structure] {
	return step[structure]{fmt.Sprint("add ", member, " to ", c, " over ", seen), func(s *structure) bool {
		present := s.members[c].has(member)
		if outcome == actor.Exists { // Only Trident minds that.
			return present
		}
		ok := fits(outcome, map[actor.Outcome]bool{
			actor.NotFound:     s.deleted.has(c) || s.deleted.has(member),
			actor.Stale:        s.modified[c].stale(seen),
			actor.Cycle:        s.reaches(member, c),
			actor.SecondParent: member >= containers && !present && s.parents(member) != 0,
		})
		if ok && outcome == actor.Done {
			s.setMembers(c, s.members[c]|1<<member)
			s.unindexed[c] |= 1 << member
		}
		return ok
	}}
}

// indexed is the second step of an addition.
func indexed(c, member int) step[structure] {
	return step[structure]{fmt.Sprint("index ", member, " in ", c), func(s *structure) bool {
		ok := s.unindexed[c].has(member)
		s.unindexed[c] &^= 1 << member
		return ok
	}}
}

func removed(c, member int, seen string, outcome actor.Outcome) step[structure] {
	return step[structure]{fmt.Sprint("remove ", member, " from ", c, " over ", seen), func(s *structure) bool {
		if outcome == actor.NoMember && seen == "" && s.unindexed[c].has(member) { // Trident asks for the parents first.
			return true
		}
		ok := fits(outcome, map[actor.Outcome]bool{
			actor.NotFound: s.deleted.has(c) || s.deleted.has(member),
			actor.Stale:    s.modified[c].stale(seen),
			actor.NoMember: !s.members[c].has(member),
		})
		if outcome == actor.Done {
			s.setMembers(c, s.members[c]&^(1<<member))
		}
		return ok
	}}
}

// deleted has a step for each container that may have to let go of the object. Readers can see that half-done.
func deleted(object int, outcome actor.Outcome) []step[structure] {
	steps := []step[structure]{{fmt.Sprint("delete ", object), func(s *structure) bool {
		ok := fits(outcome, map[actor.Outcome]bool{
			actor.NotFound:    s.deleted.has(object),
			actor.WrongStatus: object < containers && s.members[object] != 0,
		})
		if outcome == actor.Done {
			s.deleted |= 1 << object
		}
		return ok
	}}}
	for c := 0; c < containers && outcome == actor.Done; c++ {
		steps = append(steps, step[structure]{fmt.Sprint("unlink ", object, " from ", c), func(s *structure) bool {
			s.setMembers(c, s.members[c]&^(1<<object))
			return s.deleted.has(object)
		}})
	}
	return steps
}
