package races

import (
	"fmt"
	"slices"
	"strings"

	"hatband/internal/testkit/proof/actor"
)

// item is the model of one item's latest version.
type item struct {
	version   int
	status    string
	modified  date
	lockOwner string
	// public says that the public sees a release.
	public bool
	// halfway is the request that is between its two commits, if any.
	halfway int64

	title, note, file, technical, information, attachments string
}

func (it *item) field(f actor.Field) *string {
	return map[actor.Field]*string{
		actor.Title: &it.title, actor.Note: &it.note, actor.File: &it.file,
		actor.Technical: &it.technical, actor.Information: &it.information, actor.Attachment: &it.attachments,
	}[f]
}

func (it *item) nextVersion() {
	if it.version++; it.status == "released" {
		it.status = "pending"
	}
	it.modified.moved = true
}

func (it *item) become(status string) {
	it.status, it.modified.moved = status, true
	it.public = it.public || status == "released"
}

func (it *item) lockedAgainst(caller string) bool {
	return it.lockOwner != "" && it.lockOwner != caller
}

func sawValue(f actor.Field, value string) step[item] {
	return step[item]{"read " + value, func(it *item) bool { return *it.field(f) == value }}
}

// sawVersion takes the fields that the document shows.
func sawVersion(number int, modified, doc string, fields ...actor.Field) step[item] {
	values, name := map[actor.Field]string{}, fmt.Sprint("read version ", number, " of ", modified)
	for _, f := range fields {
		values[f] = f.In(doc)
		name += " " + values[f]
	}
	return step[item]{name, func(it *item) bool {
		for f, value := range values {
			if *it.field(f) != value {
				return false
			}
		}
		return it.version == number && it.modified.read(modified)
	}}
}

func sawItem(s actor.Snapshot) step[item] {
	version := sawVersion(s.Version, s.Modified, s.Document, actor.Title, actor.Note, actor.Attachment)
	return step[item]{version.name + ", " + s.Status + ", locked by " + s.LockOwner, func(it *item) bool {
		return it.status == s.Status && it.lockOwner == s.LockOwner && version.apply(it)
	}}
}

// update changes one field, and must keep every other.
type update struct {
	caller, seen string
	field        actor.Field
	value        string
	// partial is for eSciDoc's sub-resources, which cannot begin a version after a release.
	partial bool
}

func (u update) had(outcome actor.Outcome) step[item] {
	return step[item]{"write " + u.value + " over " + u.seen, func(it *item) bool {
		ok := fits(outcome, map[actor.Outcome]bool{
			actor.Locked:      it.lockedAgainst(u.caller),
			actor.Stale:       it.modified.stale(u.seen),
			actor.WrongStatus: u.partial && it.status == "released",
		})
		if outcome != actor.Done {
			return ok
		}
		values := []string{u.value}
		if u.field == actor.Attachment {
			values = append(values, strings.Fields(it.attachments)...)
			slices.Sort(values)
		}
		*it.field(u.field) = strings.Join(values, " ")
		it.nextVersion()
		return ok && it.halfway == 0
	}}
}

var transitions = map[string]struct {
	from []string
	to   string
}{
	"submit":  {[]string{"pending", "in-revision"}, "submitted"},
	"revise":  {[]string{"submitted"}, "in-revision"},
	"release": {[]string{"submitted"}, "released"},
}

func performed(caller, task, seen string, outcome actor.Outcome) step[item] {
	return step[item]{task + " over " + seen + " by " + caller, func(it *item) bool {
		t, changesStatus := transitions[task]
		ok := fits(outcome, map[actor.Outcome]bool{
			actor.Locked:      task != "unlock" && it.lockedAgainst(caller),
			actor.Stale:       it.modified.stale(seen),
			actor.WrongStatus: changesStatus && !slices.Contains(t.from, it.status),
		})
		switch {
		case outcome != actor.Done:
			return ok
		case changesStatus:
			it.become(t.to)
		case task == "lock":
			it.lockOwner = caller
		default:
			it.lockOwner = ""
		}
		return ok && it.halfway == 0
	}}
}

// statusSet is two steps, since Trident may need a submission first. A reader
// can come between them, and a writer cannot.
func statusSet(request int64, caller, status string, outcome actor.Outcome) []step[item] {
	first := step[item]{"begin " + status, func(it *item) bool {
		ok := fits(outcome, map[actor.Outcome]bool{actor.Locked: it.lockedAgainst(caller)})
		if outcome != actor.Done {
			return ok
		}
		ok, it.halfway = ok && it.halfway == 0, request
		if status != "Incomplete" && slices.Contains(transitions["submit"].from, it.status) {
			it.become("submitted")
		}
		return ok
	}}
	if outcome != actor.Done {
		return []step[item]{first}
	}
	return []step[item]{first, {"end " + status, func(it *item) bool {
		ok := it.halfway == request
		it.halfway = 0
		switch {
		case status == "Published" && it.status != "released":
			it.become("released")
		case status == "Published":
		case it.status == "released":
			if it.nextVersion(); status == "Complete" {
				it.become("submitted")
			}
		case status == "Incomplete" && it.status == "submitted":
			it.become("in-revision")
		}
		if status != "Published" && it.public {
			it.public, it.modified.moved = false, true
		}
		return ok
	}}}
}
