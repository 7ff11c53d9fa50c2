package lifecycle

import (
	"slices"

	"hatband/internal/testkit/proof/actor"
)

// The model is written from the manual, and shares no code with the service.

type role string

const (
	public        role = "public"
	depositor     role = "depositor"
	moderator     role = "moderator"
	administrator role = "administrator"
)

// person is a role in the one context.
type person struct {
	name string
	role role
}

const (
	pending    = "pending"
	submitted  = "submitted"
	inRevision = "in-revision"
	released   = "released"
	withdrawn  = "withdrawn"
)

type version struct {
	status      string
	modifier    person
	title, file string
	// members are sorted ids.
	members []string
}

type object struct {
	actor.Object
	creator  person
	versions []version
	// entity is set if SCAPE made the item, and so knows its file.
	entity bool

	withdrawn, hidden, deleted bool
	locker                     person
}

func (o *object) latest() *version { return &o.versions[len(o.versions)-1] }

// release is the number of the last released version, or 0.
func (o *object) release() int {
	for n := len(o.versions); n > 0; n-- {
		if o.versions[n-1].status == released {
			return n
		}
	}
	return 0
}

func (o *object) publicStatus() string {
	switch {
	case o.withdrawn:
		return withdrawn
	case o.release() > 0:
		return released
	}
	return o.latest().status
}

// staff is who reads every version.
func (o *object) staff(p person) bool {
	return p == o.creator || p.role == administrator || p.role == moderator && o.publicStatus() != pending
}

func (o *object) mayRead(p person, n int) bool {
	return o.staff(p) || o.versions[n-1].status == released && !o.hidden
}

// mayDownload is for a public file. To read an object is not to read its files, for an administrator.
func (o *object) mayDownload(p person, n int) bool {
	return !o.withdrawn && o.mayRead(p, n) && (p.role != administrator || o.versions[n-1].status == released)
}

// shown is the version that a person gets without naming one, or 0.
func (o *object) shown(p person) int {
	for _, n := range []int{len(o.versions), o.release()} {
		if n > 0 && !o.deleted && o.mayRead(p, n) {
			return n
		}
	}
	return 0
}

func (o *object) may(p person, action string) bool {
	moderates := p.role == moderator && o.staff(p)
	switch latest := o.latest(); action {
	case "revise":
		return moderates && o.release() == 0 || p.role == administrator
	case "submit":
		return p == o.creator || moderates && o.release() > 0
	case "release":
		return p == o.creator || moderates
	case "withdraw":
		return p == o.creator || p.role == administrator
	case "delete":
		return p == o.creator
	case "unlock":
		if o.locker != (person{}) {
			return p == o.locker
		}
		fallthrough
	default:
		return p == o.creator ||
			moderates && (latest.status == submitted || latest.status == released || latest.status == pending && latest.modifier == p)
	}
}

func (o *object) lockedAgainst(p person) bool { return o.locker != person{} && o.locker != p }

// A plan is what an action should come to: done with its effect if no obstacle
// stands, and else refused for one of those that do.
type plan struct {
	obstacles map[actor.Outcome]bool
	effect    func()
}

func (o *object) plan(p person, action string, wrongStatus bool, effect func()) plan {
	return plan{map[actor.Outcome]bool{
		actor.Forbidden:   !o.may(p, action),
		actor.Locked:      action != "unlock" && o.lockedAgainst(p),
		actor.WrongStatus: wrongStatus || o.withdrawn && action != "unlock",
	}, effect}
}

func (p plan) possible() bool {
	for _, stands := range p.obstacles {
		if stands {
			return false
		}
	}
	return true
}

// nextVersion makes a version, which is pending after a release and else keeps the status.
func (o *object) nextVersion(p person, edit func(*version)) {
	next := *o.latest()
	if next.modifier, next.members = p, slices.Clone(next.members); next.status == released {
		next.status = pending
	}
	edit(&next)
	o.versions = append(o.versions, next)
}

func (o *object) become(p person, status string) {
	o.latest().status, o.latest().modifier = status, p
	o.hidden = o.hidden && status != released
}

func (o *object) update(p person, edit func(*version)) plan {
	return o.plan(p, "update", false, func() { o.nextVersion(p, edit) })
}

func (o *object) task(p person, task string) plan {
	status := o.latest().status
	switch task {
	case "submit":
		return o.plan(p, task, status != pending && status != inRevision, func() { o.become(p, submitted) })
	case "revise":
		return o.plan(p, task, status != submitted, func() { o.become(p, inRevision) })
	case "release":
		return o.plan(p, task, status != submitted, func() { o.become(p, released) })
	case "withdraw":
		return o.plan(p, task, o.release() == 0, func() { o.withdrawn = true })
	case "lock":
		return o.plan(p, task, false, func() { o.locker = p })
	}
	return o.plan(p, task, false, func() { o.locker = person{} })
}

// setStatus is Trident's.
func (o *object) setStatus(p person, to string) plan {
	status, isPublic := o.latest().status, o.release() > 0 && !o.hidden
	needsSubmit := to != "Incomplete" && (status == pending || status == inRevision)
	allowed := o.may(p, "release")
	switch {
	case to == "Published":
	case isPublic && !o.withdrawn:
		allowed = allowed || o.may(p, "withdraw")
	case isPublic || to == "Incomplete":
		allowed = allowed || o.may(p, "revise")
	default:
		allowed = allowed || o.may(p, "submit")
	}
	set := o.plan(p, "", false, func() {
		switch {
		case to == "Published" && status == released:
		case to == "Published":
			o.become(p, released)
		case status == released:
			o.nextVersion(p, func(v *version) { v.status = map[string]string{"Incomplete": pending, "Complete": submitted}[to] })
		case needsSubmit:
			o.become(p, submitted)
		case to == "Incomplete" && status == submitted:
			o.become(p, inRevision)
		}
		if to != "Published" && isPublic {
			o.hidden, o.latest().modifier = true, p
		}
	})
	set.obstacles[actor.Forbidden] = !allowed || needsSubmit && !o.may(p, "submit")
	return set
}

// tridentStatus is that of one version.
func (o *object) tridentStatus(n int) string {
	switch status := o.versions[n-1].status; {
	case o.withdrawn:
		return "Withdrawn"
	case status == released && !o.hidden:
		return "Published"
	case status == released, status == submitted:
		return "Complete"
	}
	return "Incomplete"
}

// repository is all the objects that there have been.
type repository []*object

func (o *object) holds(member *object) bool { return slices.Contains(o.latest().members, member.ID) }

func (r repository) reaches(from, to *object) bool {
	return from == to || slices.ContainsFunc(r, func(o *object) bool { return from.holds(o) && r.reaches(o, to) })
}

func (r repository) add(p person, container, member *object) plan {
	add := container.update(p, func(v *version) {
		v.members = append(v.members, member.ID)
		slices.Sort(v.members)
	})
	add.obstacles[actor.Forbidden] = add.obstacles[actor.Forbidden] || member.shown(p) == 0
	add.obstacles[actor.Cycle] = r.reaches(member, container)
	return add
}

func (o *object) without(p person, member *object) plan {
	return o.update(p, func(v *version) {
		v.members = slices.DeleteFunc(v.members, func(id string) bool { return id == member.ID })
	})
}

// delete also gives each parent a version without the object, whoever owns that.
func (r repository) delete(p person, o *object) plan {
	parents := slices.DeleteFunc(slices.Clone(r), func(parent *object) bool { return !parent.holds(o) })
	status := o.publicStatus()
	gone := o.plan(p, "delete", status != pending && status != inRevision || len(o.latest().members) > 0, func() {
		o.deleted = true
		for _, parent := range parents {
			parent.without(p, o).effect()
		}
	})
	for _, parent := range parents {
		gone.obstacles[actor.Locked] = gone.obstacles[actor.Locked] || parent.lockedAgainst(p)
	}
	return gone
}
