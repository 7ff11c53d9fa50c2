package races

import (
	"strconv"
	"strings"
	"testing"
	"time"

	"hatband/internal/testkit/proof/actor"
)

// TestNoUpdateIsLost races records, files, statuses and locks of one item. Each protocol writes
// fields that the others cannot express, and every version number must be accounted for.
func TestNoUpdateIsLost(t *testing.T) {
	onEachSite(t, func(t *testing.T, s *site) {
		var total tally
		for round := range 2 * *rounds {
			r := newItemRace(t, s, "item-"+strconv.Itoa(round))
			r.warmUp(s.client(t, 7))
			s.race(t, 4, func(c *client) { r.perform(c, oneOf(c, actor.REST, actor.SOAP), "lock") })
			s.race(t, 4, func(c *client) { r.write(c, actor.SCAPE, actor.Technical) })
			r.perform(s.client(t, 0), actor.REST, "unlock")
			// Requests that name a date seldom get past those that name none, so they begin among themselves.
			for _, kinds := range []int{conditionalActs, allActs} {
				s.race(t, 5, func(c *client) {
					for range 8 {
						r.act(c, c.IntN(kinds))
					}
				})
			}
			r.readAll(s.client(t, 0))
			r.check(t, &total)
		}
		total.demand(t, actor.Stale, actor.Locked, actor.WrongStatus, actor.REST, actor.SOAP, actor.SCAPE, actor.Trident)
	})
}

type itemRace struct {
	history[item]
	object actor.Object
}

func newItemRace(t *testing.T, s *site, identifier string) *itemRace {
	r := new(itemRace)
	r.initial = item{version: 3, status: "pending", modified: date{moved: true}}
	for _, f := range []actor.Field{actor.Title, actor.Note, actor.File, actor.Technical, actor.Information} {
		*r.initial.field(f) = f.Value(0)
	}
	a, first := actor.Actor{T: t, Client: s.Admin}, r.initial
	r.object, _ = a.Ingest(actor.SIP{ID: identifier, Title: first.title, Technical: first.technical, Content: first.file}, s.Context, s.Model)
	s.Admin.For(t).Put(r.object.Path()+"/md-records/md-record", actor.Record("note", "", "<note>"+first.note+"</note>")).OK()
	a.Write(r.object, actor.Information, first.information)
	return r
}

// warmUp has each protocol succeed once, and a status refuse a task, which a race leaves to chance.
func (r *itemRace) warmUp(c *client) {
	r.update(c, actor.REST, actor.File)
	r.update(c, actor.SOAP, actor.Title)
	r.updateEntity(c, actor.Title)
	r.write(c, actor.Trident, actor.Title)
	r.perform(c, actor.REST, "release")
}

const conditionalActs, allActs = 8, 20

func (r *itemRace) act(c *client, kind int) {
	eSciDoc := oneOf(c, actor.REST, actor.SOAP)
	switch kind {
	case 0, 1:
		r.update(c, eSciDoc, oneOf(c, actor.Title, actor.Note, actor.File))
	case 2:
		u := update{c.caller.ID, r.retrieve(c, eSciDoc).Modified, actor.Note, c.fresh(actor.Note), true}
		request := r.begin(c, eSciDoc)
		outcome := c.via(eSciDoc).UpdateNote(r.object, u.seen, u.value)
		request.end(outcome, u.had(outcome))
	case 3:
		r.updateEntity(c, oneOf(c, actor.Title, actor.Technical))
	case 4, 5, 6:
		r.perform(c, eSciDoc, oneOf(c, "submit", "submit", "revise", "release"))
	case 7:
		if r.perform(c, eSciDoc, "lock") == actor.Done {
			r.update(c, eSciDoc, actor.Title)
			r.perform(c, eSciDoc, "unlock")
		}
	case 8, 9:
		r.write(c, actor.SCAPE, oneOf(c, actor.Title, actor.Technical))
	case 10, 11, 12:
		r.write(c, actor.Trident, oneOf(c, actor.Title, actor.File, actor.Information))
	case 13:
		r.write(c, oneOf(c, eSciDoc, actor.Trident), actor.Attachment)
	case 14, 15:
		status, request := oneOf(c, "Incomplete", "Complete", "Published"), r.begin(c, actor.Trident)
		outcome := c.via(actor.Trident).SetStatus(r.object, status)
		request.end(outcome, statusSet(request.began, c.caller.ID, status, outcome)...)
	default:
		r.read(c, oneOf(c, actor.REST, actor.SCAPE, actor.Trident, actor.Console), oneOf(c, fields...))
	}
}

var fields = []actor.Field{actor.Title, actor.Note, actor.File, actor.Technical, actor.Information, actor.Attachment}

func (r *itemRace) readAll(c *client) {
	r.retrieve(c, actor.REST)
	for _, f := range fields {
		r.read(c, actor.REST, f)
	}
}

func (r *itemRace) read(c *client, via actor.Protocol, f actor.Field) {
	request := r.begin(c, via)
	value, _ := c.via(via).Read(r.object, f) // A refusal gives a value that never fits.
	request.end("", sawValue(f, value))
}

func (r *itemRace) retrieve(c *client, via actor.Protocol) actor.Snapshot {
	request := r.begin(c, via)
	seen, _ := c.via(via).Retrieve(r.object)
	request.end("", sawItem(seen))
	return seen
}

func (r *itemRace) update(c *client, via actor.Protocol, f actor.Field) {
	seen := r.retrieve(c, via)
	u, request := update{caller: c.caller.ID, seen: seen.Modified, field: f, value: c.fresh(f)}, r.begin(c, via)
	outcome := c.via(via).Update(r.object, seen, f, u.value)
	request.end(outcome, u.had(outcome))
}

func (r *itemRace) updateEntity(c *client, f actor.Field) {
	request := r.begin(c, actor.SCAPE)
	mets, etag := c.via(actor.SCAPE).RetrieveEntity(r.object)
	number, modified := readETag(etag)
	request.end("", sawVersion(number, modified, mets, actor.Title, actor.Technical))

	u, request := update{caller: c.caller.ID, seen: modified, field: f, value: c.fresh(f)}, r.begin(c, actor.SCAPE)
	outcome := c.via(actor.SCAPE).UpdateEntity(r.object, mets, etag, f, u.value)
	request.end(outcome, u.had(outcome))
}

// readETag returns an entity's version, and its date as eSciDoc writes it.
func readETag(etag string) (number int, modified string) {
	version, instant, _ := strings.Cut(strings.Trim(etag, `"`), "-")
	number, _ = strconv.Atoi(version)
	milliseconds, _ := strconv.ParseInt(instant, 36, 64)
	return number, time.UnixMilli(milliseconds).UTC().Format("2006-01-02T15:04:05.000Z")
}

func (r *itemRace) write(c *client, via actor.Protocol, f actor.Field) {
	u := update{caller: c.caller.ID, field: f, value: c.fresh(f), partial: via == actor.REST || via == actor.SOAP}
	request := r.begin(c, via)
	outcome := c.via(via).Write(r.object, f, u.value)
	request.end(outcome, u.had(outcome))
}

func (r *itemRace) perform(c *client, via actor.Protocol, task string) actor.Outcome {
	seen := r.retrieve(c, via).Modified
	request := r.begin(c, via)
	outcome := c.via(via).Perform(r.object, task, seen)
	request.end(outcome, performed(c.caller.ID, task, seen, outcome))
	return outcome
}
