package races

import (
	"slices"
	"strconv"
	"testing"

	"hatband/internal/testkit/proof/actor"
)

// TestStructureHolds races additions, removals and deletes, and finds no cycle, no second
// unique parent, no lost member, and no member that has been deleted.
func TestStructureHolds(t *testing.T) {
	onEachSite(t, func(t *testing.T, s *site) {
		series := actor.NewModel(s.Admin, "Series", "")
		s.Admin.Put("/cmm/content-model/"+series+"/rules",
			`aggregation: {members: [{model: "`+s.Model+`", parentUnique: true}, {model: "`+series+`"}]}`).OK()
		var total tally
		for round := range 4 * *rounds {
			r := newStructureRace(t, s, series)
			// Each of these is right alone, and wrong together with the others.
			anyway := func(c *client) actor.Protocol { return protocols[(c.number+round)%len(protocols)] }
			s.race(t, containers, func(c *client) { r.change(c, anyway(c), "add", c.number, (c.number+1)%containers) })
			s.race(t, containers, func(c *client) { r.change(c, anyway(c), "add", c.number, containers) })
			s.race(t, 3, func(c *client) {
				if c.number == round%3 {
					r.delete(c, objects-1)
				} else {
					r.change(c, anyway(c), "add", c.number, objects-1)
				}
			})
			s.race(t, 5, func(c *client) {
				for range 8 {
					r.act(c)
				}
			})
			for container := range containers {
				r.retrieve(s.client(t, 0), actor.REST, container)
			}
			r.check(t, &total)
		}
		total.demand(t, actor.Cycle, actor.SecondParent, actor.NotFound, actor.REST, actor.SOAP, actor.Trident, actor.Console)
	})
}

var protocols = []actor.Protocol{actor.REST, actor.Trident, actor.SOAP, actor.Console}

type structureRace struct {
	history[structure]
	objects [objects]actor.Object
}

func newStructureRace(t *testing.T, s *site, series string) *structureRace {
	r, a := new(structureRace), actor.Actor{T: t, Client: s.Admin}
	r.initial = newStructure()
	for i := range r.objects {
		kind, document := "item", s.Item(strconv.Itoa(i)).String()
		if i < containers {
			container := s.Container(strconv.Itoa(i))
			container.Model = series
			kind, document = "container", container.String()
		}
		r.objects[i], _ = a.Create(kind, document)
	}
	return r
}

func (r *structureRace) act(c *client) {
	container, member := c.IntN(containers), c.IntN(objects-1)
	switch n := c.IntN(20); {
	case n < 9:
		r.change(c, oneOf(c, protocols...), "add", container, member)
	case n < 16:
		r.change(c, oneOf(c, protocols...), "remove", container, member)
	case n < 17:
		r.delete(c, member)
	default:
		r.retrieve(c, oneOf(c, actor.REST, actor.SOAP), container)
	}
}

func (r *structureRace) retrieve(c *client, via actor.Protocol, container int) actor.Snapshot {
	request := r.begin(c, via)
	seen, outcome := c.via(via).Retrieve(r.objects[container])
	var members set
	for i, o := range r.objects {
		if slices.Contains(seen.Members, o.ID) {
			members |= 1 << i
		}
	}
	request.end("", sawMembers(container, members, seen, outcome))
	return seen
}

func (r *structureRace) change(c *client, via actor.Protocol, change string, container, member int) {
	var seen string
	if via == actor.REST || via == actor.SOAP {
		if seen = r.retrieve(c, via, container).Modified; seen == "" {
			return
		}
	}
	request := r.begin(c, via)
	outcome := c.via(via).ChangeMembers(r.objects[container], change, r.objects[member], seen)
	switch {
	case change == "remove":
		request.end(outcome, removed(container, member, seen, outcome))
	case outcome == actor.Done:
		request.end(outcome, added(container, member, seen, outcome), indexed(container, member))
	default:
		request.end(outcome, added(container, member, seen, outcome))
	}
}

func (r *structureRace) delete(c *client, object int) {
	via := oneOf(c, actor.REST, actor.SOAP)
	request := r.begin(c, via)
	outcome := c.via(via).Delete(r.objects[object])
	request.end(outcome, deleted(object, outcome)...)
}
