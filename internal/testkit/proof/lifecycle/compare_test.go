package lifecycle

import (
	"cmp"
	"fmt"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"hatband/internal/format/xmlin"
	"hatband/internal/testkit/proof/actor"
)

// compare has everybody search, and read each version of what was touched.
// It fails where the server and the model differ.
func (m *machine) compare() {
	m.comparisons++
	for i, p := range people {
		for _, o := range m.touched {
			m.compareObject(p, o, m.comparisons+i)
		}
		m.compareSearches(p)
	}
	m.touched = nil
	for _, o := range m.objects {
		if o.hidden {
			m.seen["a hidden release"]++
		} else if o.release() > 0 && o.release() < len(o.versions) {
			m.seen["a version after a release"]++
		}
	}
}

func (m *machine) equal(p person, what string, got, want any) {
	m.t.Helper()
	if fmt.Sprint(got) != fmt.Sprint(want) {
		m.t.Fatalf("%s reads %s as\n%v, where the model has\n%v", p.name, what, got, want)
	}
}

// compareObject changes protocol with each turn.
func (m *machine) compareObject(p person, o *object, turn int) {
	eSciDoc := m.as(p, []actor.Protocol{actor.REST, actor.SOAP}[turn%2])
	shown, outcome := eSciDoc.Retrieve(o.Object)
	if o.deleted {
		m.equal(p, "the deleted "+o.ID, outcome, actor.NotFound)
		return
	}
	m.equal(p, "the version of "+o.ID, shown.Version, o.shown(p))
	var readable []string
	for n := 1; n <= len(o.versions); n++ {
		m.compareVersion(eSciDoc, p, o, n)
		if o.Kind == "item" {
			m.compareFile(p, o, n, []actor.Protocol{actor.REST, actor.Trident, actor.Console}[turn%3])
		}
		if o.mayRead(p, n) {
			readable = append(readable, strconv.Itoa(n)+" "+o.versions[n-1].status)
		}
	}
	if o.shown(p) == 0 {
		m.equal(p, o.ID, outcome, actor.Forbidden)
		return
	}
	c, v := m.clients[p].For(m.t), o.versions[o.shown(p)-1]
	var history []string
	for _, e := range slices.Backward(c.Get(o.Path() + "/resources/version-history").OK().XML().Elements()) {
		history = append(history, e.Child(xmlin.Any, "version-number").Text()+" "+e.Child(xmlin.Any, "version-status").Text())
	}
	m.equal(p, "the history of "+o.ID, history, readable)
	m.equal(p, "Trident's status of "+o.ID, c.Get("/trident/items/"+o.ID+"/status").OK().Text("itemStatus"), o.tridentStatus(o.shown(p)))
	via := actor.Trident
	if o.Kind == "item" && turn%2 == 0 {
		via = actor.SCAPE
	}
	title, _ := m.as(p, via).Read(o.Object, actor.Title)
	m.equal(p, "the title of "+o.ID+" in "+string(via), title, v.title)
}

func (m *machine) compareVersion(a actor.Actor, p person, o *object, n int) {
	what, v := o.Version(n).ID, o.versions[n-1]
	got, outcome := a.Retrieve(o.Version(n))
	if !o.mayRead(p, n) {
		m.equal(p, what, outcome, actor.Forbidden)
		return
	}
	var locker string
	if o.locker != (person{}) {
		locker = m.clients[o.locker].ID
	}
	m.equal(p, what,
		[]any{got.Version, got.Status, got.PublicStatus, got.LockOwner, actor.Title.In(got.Document), got.Members},
		[]any{n, v.status, o.publicStatus(), locker, v.title, v.members})
}

func (m *machine) compareFile(p person, o *object, n int, via actor.Protocol) {
	want := []any{o.versions[n-1].file, actor.Done}
	if !o.mayDownload(p, n) {
		want = []any{"", actor.Forbidden}
	}
	file, outcome := m.as(p, via).Read(o.Version(n), actor.File)
	m.equal(p, "the file of "+o.Version(n).ID+" in "+string(via), []any{file, outcome}, want)
	if o.entity {
		r := m.clients[p].For(m.t).Get("/scape/file/" + o.ID + "/master/f/" + strconv.Itoa(n))
		m.equal(p, "the file of "+o.Version(n).ID+" in SCAPE", []any{actor.File.In(r.String()), actor.OutcomeOf(r)}, want)
	}
}

// compareSearches asks for the titles that a person should find, and then for all the others
// that there have been. Totals count too, since they come from the index alone.
func (m *machine) compareSearches(p person) {
	found, others := map[string][]string{}, []string{"none"}
	for _, o := range m.objects {
		for i, v := range o.versions {
			if i+1 == o.shown(p) {
				found[o.Kind] = append(found[o.Kind], v.title)
			}
			others = append(others, v.title)
		}
	}
	all := slices.Concat(found["item"], found["container"])
	others = slices.DeleteFunc(others, func(title string) bool { return slices.Contains(all, title) })
	for path, want := range map[string][]string{
		"/ir/items?query=": found["item"], "/ir/containers?query=": found["container"],
		"/scape/sru/entities?recordSchema=dc&query=": found["item"], "/trident/find?params=": all,
	} {
		slices.Sort(want)
		m.equal(p, path+"its own titles", m.search(p, path, append(all, "none")), []any{len(want), strings.Join(want, " ")})
		m.equal(p, path+"other titles", m.search(p, path, others), []any{0, ""})
	}
}

// search returns the total, and the titles of the hits.
func (m *machine) search(p person, path string, titles []string) []any {
	query := `"/properties/context/id" = "` + m.context + `" and dc.title any "` + strings.Join(titles, " ") + `"`
	root := m.clients[p].For(m.t).Get(path + url.QueryEscape(query)).OK().XML()
	total, hits := root.Child(xmlin.Any, "numberOfRecords").Text(), root.Child(xmlin.Any, "records")
	if strings.HasPrefix(path, "/trident") {
		hits = cmp.Or(root.Child(xmlin.Any, "resultset"), root)
		total = hits.Attr("", "total")
	}
	return []any{total, actor.Title.In(string(hits.Source()))}
}
