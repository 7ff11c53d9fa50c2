package races

import (
	"testing"

	"hatband/internal/testkit/proof/actor"
)

// judge puts the steps of each group into requests that all overlap, and the groups one after another.
func judge[S comparable](initial S, groups ...[]step[S]) bool {
	h := history[S]{initial: initial}
	for _, group := range groups {
		var requests []request[S]
		for i := range group {
			requests = append(requests, h.begin(&client{number: i}, actor.REST))
		}
		for i, s := range group {
			requests[i].end("", s)
		}
	}
	return h.linearizable()
}

func together[S comparable](steps ...step[S]) []step[S] { return steps }

// TestBadHistoriesAreRejected gives the checker each fault that the races look for, and the same history without it.
func TestBadHistoriesAreRejected(t *testing.T) {
	const done = actor.Done
	first := item{version: 1, status: "pending", modified: date{last: "noon"}, title: "old", technical: "old"}
	title := func(seen, value string) update {
		return update{caller: "ada", seen: seen, field: actor.Title, value: value}
	}
	technical := update{caller: "ada", field: actor.Technical, value: "new"}
	pick := func(faulty bool, right actor.Outcome) actor.Outcome {
		return map[bool]actor.Outcome{true: done, false: right}[faulty]
	}
	for fault, accepted := range map[string]func(faulty bool) bool{
		"two updates of one version": func(faulty bool) bool {
			return judge(first, together(title("noon", "a").had(done), title("noon", "b").had(pick(faulty, actor.Stale))))
		},
		"an update undoes another protocol's": func(faulty bool) bool {
			return judge(first, together(title("", "a").had(done), technical.had(done)),
				together(sawValue(actor.Technical, map[bool]string{true: "old", false: "new"}[faulty])))
		},
		"a read after a write is stale": func(faulty bool) bool {
			write, read := title("", "a").had(done), sawValue(actor.Title, "old")
			if faulty {
				return judge(first, together(write), together(read))
			}
			return judge(first, together(write, read))
		},
		"two hold the lock": func(faulty bool) bool {
			return judge(first, together(performed("ada", "lock", "noon", done), performed("bob", "lock", "noon", pick(faulty, actor.Locked))))
		},
		"a refusal has no cause": func(faulty bool) bool {
			return judge(first, together(title("noon", "a").had(pick(!faulty, actor.Stale))))
		},
		"a cycle": func(faulty bool) bool {
			return judge(newStructure(), together(added(0, 1, "", done), added(1, 2, "", done), added(2, 0, "", pick(faulty, actor.Cycle))))
		},
		"a second parent": func(faulty bool) bool {
			return judge(newStructure(), together(added(0, 4, "", done), added(1, 4, "", pick(faulty, actor.SecondParent))))
		},
		"a deleted member stays": func(faulty bool) bool {
			last := sawMembers(0, 0, actor.Snapshot{Version: 3, Modified: "noon"}, done)
			if faulty {
				last = sawMembers(0, 1<<4, actor.Snapshot{Version: 2, Modified: "noon"}, done)
			}
			return judge(newStructure(), append(deleted(4, done), added(0, 4, "", done)), together(last))
		},
		"two win an identifier": func(faulty bool) bool {
			return judge("", together(claimed("a", done), claimed("b", pick(faulty, actor.Exists))))
		},
	} {
		if accepted(true) || !accepted(false) {
			t.Errorf("%s: accepted with the fault: %v, and without: %v", fault, accepted(true), accepted(false))
		}
	}
}
