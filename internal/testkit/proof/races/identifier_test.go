package races

import (
	"strconv"
	"strings"
	"testing"
	"time"

	"hatband/internal/testkit/proof/actor"
)

// holder is the model of a chosen name: whoever has it.
type holder string

func claimed(by string, outcome actor.Outcome) step[holder] {
	return step[holder]{"claim by " + by, func(h *holder) bool {
		ok := fits(outcome, map[actor.Outcome]bool{actor.Exists: *h != ""})
		if outcome == actor.Done {
			*h = holder(by)
		}
		return ok
	}}
}

func sawHolder(who string) step[holder] {
	return step[holder]{"read " + who, func(h *holder) bool { return string(*h) == who }}
}

// TestOneIngestWinsAnIdentifier races ingests, direct and queued, and finds the winner's content alone.
func TestOneIngestWinsAnIdentifier(t *testing.T) {
	onEachSite(t, func(t *testing.T, s *site) {
		var total tally
		for round := range 4 * *rounds {
			h, identifier := new(history[holder]), "wanted-"+strconv.Itoa(round)
			s.race(t, 6, func(c *client) {
				sip := actor.SIP{ID: identifier, Title: actor.Title.Value(c.number), Content: actor.File.Value(c.number)}
				path := oneOf(c, "/scape/entity?", "/scape/entity-async?") + actor.Form("context", s.Context, "model", s.Model)
				request := h.begin(c, actor.SCAPE)
				outcome := actor.OutcomeOf(c.via(actor.SCAPE).Client.For(c.t).Post(path, sip))
				request.end(outcome, claimed(strconv.Itoa(c.number), outcome))
			})
			c := s.client(t, 0)
			o := await(c, identifier)
			for _, f := range []actor.Field{actor.Title, actor.File} {
				request := h.begin(c, actor.SCAPE)
				value, _ := c.via(actor.SCAPE).Read(o, f)
				request.end("", sawHolder(strings.TrimPrefix(value, string(f)+"0x")))
			}
			h.check(t, &total)
		}
		total.demand(t, actor.Done, actor.Exists)
	})
}

func await(c *client, identifier string) actor.Object {
	for deadline := time.Now().Add(2 * time.Minute); time.Now().Before(deadline); time.Sleep(10 * time.Millisecond) {
		if o := c.via(actor.SCAPE).Entity(identifier); o.ID != "" {
			return o
		}
	}
	c.t.Fatalf("%s was never stored", identifier)
	return actor.Object{}
}

// TestOneObjectWinsAPID has several items ask for one persistent identifier.
func TestOneObjectWinsAPID(t *testing.T) {
	onEachSite(t, func(t *testing.T, s *site) {
		var total tally
		for round := range 2 * *rounds {
			h, pid := new(history[holder]), "hdl:wanted-"+strconv.Itoa(round)
			var items [4]struct{ id, modified string }
			for i := range items {
				created := s.Admin.Put("/ir/item", s.Item(pid)).OK()
				items[i].id, items[i].modified = created.ID(), created.Modified()
			}
			s.race(t, len(items), func(c *client) {
				via, own := oneOf(c, actor.REST, actor.SOAP), items[c.number]
				request := h.begin(c, via)
				outcome := c.via(via).AssignPID(actor.Object{Kind: "item", ID: own.id}, pid, own.modified)
				request.end(outcome, claimed(own.id, outcome))
			})
			request := h.begin(s.client(t, 0), actor.REST)
			request.end("", sawHolder(s.Admin.Get("/ir/pid/"+pid).OK().ID()))
			h.check(t, &total)
		}
		total.demand(t, actor.Done, actor.Exists)
	})
}
