package lifecycle

import (
	"flag"
	"maps"
	"slices"
	"strconv"
	"testing"

	"pgregory.net/rapid"

	"hatband/internal/testkit/hatbandtest"
	"hatband/internal/testkit/proof/actor"
)

// These are defaults, which the command line overrides.
func init() {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "8", "rapid.steps": "40", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
}

var people = []person{{"ada", depositor}, {"bob", depositor}, {"mia", moderator}, {"abe", administrator}, {"anybody", public}}

const maxObjects = 4

func TestRandomLifeCycles(t *testing.T) {
	s, seen, runs := hatbandtest.Start(t), map[string]int{}, 0
	rapid.Check(t, func(rt *rapid.T) {
		runs++
		m := &machine{t: shrinking{t, rt}, rt: rt, server: s, clients: map[person]*hatbandtest.Client{}, seen: seen}
		m.context = s.NewContext("Run " + strconv.Itoa(runs))
		for _, p := range people {
			if m.clients[p] = s.Anonymous; p.role != public {
				m.clients[p] = s.User(p.name+strconv.Itoa(runs), string(p.role)+"@"+m.context)
			}
		}
		m.create("item")
		m.create("container")
		actions := map[string]func(*rapid.T){"": func(*rapid.T) { m.compare() }}
		for name, action := range map[string]func(){
			"create": m.createAny, "describe": m.describe, "replace file": m.replaceFile, "set status": m.setStatus,
			"task": m.task, "another task": m.task, "a third task": m.task, "members": m.changeMembers, "delete": m.delete,
		} {
			actions[name] = func(*rapid.T) { action() }
		}
		rt.Repeat(actions)

		// What Fedora holds must say the same as what the server remembers.
		s.Restart()
		m.touched = m.objects
		m.compare()
	})
	t.Log(seen)
	for _, wanted := range []string{
		"submit", "revise", "release", "withdraw", "lock", "unlock", "delete", "add", "remove", "describe", "replace file", "set status",
		"REST", "SOAP", "SCAPE", "Trident", "forbidden", "locked", "wrong status", "a hidden release", "a version after a release",
	} {
		if seen[wanted] == 0 {
			t.Errorf("no run came to %q", wanted)
		}
	}
}

// shrinking sends failures to rapid, which then looks for a shorter run.
type shrinking struct {
	testing.TB
	run *rapid.T
}

func (s shrinking) Fatal(args ...any)                 { s.run.Fatal(args...) }
func (s shrinking) Fatalf(format string, args ...any) { s.run.Fatalf(format, args...) }

// machine does each action to the server and to the model.
type machine struct {
	t                   testing.TB
	rt                  *rapid.T
	server              *hatbandtest.Server
	context             string
	clients             map[person]*hatbandtest.Client
	objects             repository
	values, comparisons int
	// touched are the objects that have not been compared since an action named them.
	touched []*object
	// seen counts what all runs have come to.
	seen map[string]int
}

func draw[T any](m *machine, label string, choices ...T) T {
	if len(choices) == 0 {
		m.rt.Skip("there is no " + label)
	}
	return choices[rapid.IntRange(0, len(choices)-1).Draw(m.rt, label)]
}

func (m *machine) as(p person, via actor.Protocol) actor.Actor {
	return actor.Actor{T: m.t, Client: m.clients[p], Via: via}
}

func (m *machine) fresh(f actor.Field) string {
	m.values++
	return f.Value(m.values)
}

func (m *machine) living(kinds ...string) []*object {
	return slices.DeleteFunc(slices.Clone(m.objects), func(o *object) bool { return o.deleted || !slices.Contains(kinds, o.Kind) })
}

func (m *machine) pick() *object { return draw(m, "object", m.living("item", "container")...) }

// current is the latest version, which a caller may have had from somebody else.
func (m *machine) current(o *object, via actor.Protocol) actor.Snapshot {
	seen, _ := actor.Actor{T: m.t, Client: m.server.Admin, Via: via}.Retrieve(o.Object)
	return seen
}

// attempt is one thing that a person could try.
type attempt struct {
	name string
	by   person
	plan
}

// choose mostly takes an attempt that should succeed, or few objects would get far.
func (m *machine) choose(names []string, planOf func(p person, name string) plan) attempt {
	var all, possible []attempt
	for _, name := range names {
		for _, p := range people {
			a := attempt{name, p, planOf(p, name)}
			if all = append(all, a); a.possible() {
				possible = append(possible, a)
			}
		}
	}
	if len(possible) == 0 || draw(m, "at random", false, false, true) {
		possible = all
	}
	return draw(m, "attempt", possible...)
}

// settle compares an outcome with the plan, and carries that out.
func (m *machine) settle(a attempt, o *object, via actor.Protocol, outcome actor.Outcome) {
	m.rt.Logf("%s: %s %s %s through %s: %s", a.by.name, a.name, o.Kind, o.ID, via, outcome)
	m.touched = append(m.touched, o)
	switch {
	case outcome == actor.Done && a.possible():
		a.effect()
		m.seen[a.name]++
		m.seen[string(via)]++
	case a.obstacles[outcome]:
		m.seen[string(outcome)]++
	default:
		maps.DeleteFunc(a.obstacles, func(_ actor.Outcome, stands bool) bool { return !stands })
		m.t.Fatalf("the outcome is %q, where the model has the obstacles %v for %+v", outcome, a.obstacles, *o)
	}
}

func (m *machine) createAny() {
	if len(m.living("item", "container")) >= maxObjects {
		m.rt.Skip("there are enough objects")
	}
	m.create(draw(m, "kind", "item", "container"))
}

func (m *machine) create(kind string) {
	o := &object{creator: draw(m, "creator", people[:2]...)}
	first := version{status: pending, modifier: o.creator, title: m.fresh(actor.Title)}
	head := hatbandtest.Object{Context: m.context, Model: m.server.Model, Records: []hatbandtest.Record{{Name: "escidoc", XML: actor.Described(first.title)}}}
	a := m.as(o.creator, draw(m, "protocol", actor.SCAPE, actor.REST, actor.SOAP))
	var outcome actor.Outcome
	if kind == "item" {
		first.file, o.entity = m.fresh(actor.File), a.Via == actor.SCAPE
	}
	switch {
	case kind == "container":
		o.Object, outcome = a.Create(kind, hatbandtest.Container{Object: head}.String())
	case o.entity:
		sip := actor.SIP{ID: m.clients[o.creator].Login + "-" + strconv.Itoa(m.values), Title: first.title, Content: first.file}
		o.Object, outcome = a.Ingest(sip, m.context, m.server.Model)
	default:
		o.Object, outcome = a.Create(kind, hatbandtest.Item{Object: head, Components: []hatbandtest.Component{{Content: first.file}}}.String())
	}
	o.versions = []version{first}
	m.settle(attempt{"create", o.creator, plan{effect: func() { m.objects = append(m.objects, o) }}}, o, a.Via, outcome)
}

func (m *machine) describe() {
	o, title := m.pick(), m.fresh(actor.Title)
	via := draw(m, "protocol", actor.SCAPE, actor.Trident, actor.REST, actor.SOAP)
	if o.Kind == "container" && via == actor.SCAPE {
		via = actor.REST
	}
	m.write("describe", o, via, actor.Title, title, func(v *version) { v.title = title })
}

func (m *machine) replaceFile() {
	o, file := draw(m, "item", m.living("item")...), m.fresh(actor.File)
	m.write("replace file", o, draw(m, "protocol", actor.Trident, actor.REST, actor.SOAP), actor.File, file, func(v *version) { v.file = file })
}

func (m *machine) write(name string, o *object, via actor.Protocol, f actor.Field, value string, edit func(*version)) {
	a := m.choose([]string{name}, func(p person, _ string) plan { return o.update(p, edit) })
	if via == actor.REST || via == actor.SOAP {
		m.settle(a, o, via, m.as(a.by, via).Update(o.Object, m.current(o, via), f, value))
	} else {
		m.settle(a, o, via, m.as(a.by, via).Write(o.Object, f, value))
	}
}

func (m *machine) task() {
	o, via := m.pick(), draw(m, "protocol", actor.REST, actor.SOAP)
	a := m.choose([]string{"revise", "release", "submit", "lock", "unlock", "withdraw"}, o.task)
	m.settle(a, o, via, m.as(a.by, via).Perform(o.Object, a.name, m.current(o, via).Modified))
}

func (m *machine) setStatus() {
	o, to := m.pick(), draw(m, "status", "Published", "Incomplete", "Complete")
	a := m.choose([]string{"set status"}, func(p person, _ string) plan { return o.setStatus(p, to) })
	m.settle(a, o, actor.Trident, m.as(a.by, actor.Trident).SetStatus(o.Object, to))
}

func (m *machine) changeMembers() {
	container, member := draw(m, "container", m.living("container")...), m.pick()
	via, change := draw(m, "protocol", actor.REST, actor.Trident, actor.SOAP), "add"
	if container.holds(member) {
		change = "remove"
	}
	a := m.choose([]string{change}, func(p person, _ string) plan {
		if change == "add" {
			return m.objects.add(p, container, member)
		}
		removal := container.without(p, member)
		if via == actor.Trident { // It comes to the container by way of the member.
			removal.obstacles[actor.Forbidden] = removal.obstacles[actor.Forbidden] || member.shown(p) == 0
			n := container.shown(p)
			removal.obstacles[actor.NoMember] = n > 0 && !slices.Contains(container.versions[n-1].members, member.ID)
		}
		return removal
	})
	m.settle(a, container, via, m.as(a.by, via).ChangeMembers(container.Object, change, member.Object, m.current(container, via).Modified))
}

func (m *machine) delete() {
	o, via := m.pick(), draw(m, "protocol", actor.REST, actor.SOAP)
	a := m.choose([]string{"delete"}, func(p person, _ string) plan { return m.objects.delete(p, o) })
	m.touched = append(m.touched, m.living("container")...)
	m.settle(a, o, via, m.as(a.by, via).Delete(o.Object))
	if len(m.living(o.Kind)) == 0 {
		m.create(o.Kind)
	}
}
