package wire

import (
	"cmp"
	"fmt"
	"strconv"

	"hatband/adapter/model"
)

// Relations writes an object's outgoing content relations.
func (d Dialect) Relations(o *model.Object) ([]byte, error) {
	return d.write(o.Modified, func(w *writer) { w.relations(o) })
}

// StructMap writes a container's members.
func (d Dialect) StructMap(o *model.Object) ([]byte, error) {
	return d.write(o.Modified, func(w *writer) { w.structMap(o) })
}

// Parents writes the containers that hold an object.
func (d Dialect) Parents(o *model.Object, parents []model.Link) ([]byte, error) {
	return d.write(o.Modified, func(w *writer) {
		w.parents("parents:parents", pathOf(o)+"/resources/parents", model.Container, parents)
	})
}

func (w *writer) relations(o *model.Object) {
	path := pathOf(o) + "/relations"
	if !o.Kind.Deposited() {
		path = pathOf(o) + "/resources/relations"
	}
	w.open("relations:relations", w.section(w.title(relationsTitle, pathOf(o)), path)...)
	for _, r := range o.Relations {
		w.link("relations:relation", model.Item, r.Target, "predicate", r.Predicate)
	}
	w.closeList(len(o.Relations))
}

// structMap lists items before containers, as its schema demands.
func (w *writer) structMap(o *model.Object) {
	w.open("struct-map:struct-map", w.section("StructMap of Container", pathOf(o)+"/struct-map")...)
	for _, kind := range []model.Kind{model.Item, model.Container} {
		for _, member := range o.Members {
			if cmp.Or(member.Kind, model.Item) == kind {
				w.link("srel:"+spellings[kind].noun, kind, member)
			}
		}
	}
	w.closeList(len(o.Members))
}

func (w *writer) parents(name, path string, kind model.Kind, parents []model.Link) {
	w.open(name, w.section("Parents", path)...)
	for _, parent := range parents {
		w.link("srel:parent", kind, parent)
	}
	w.close()
}

// TOCView writes a page of a container's members in their order, each with
// what a table of contents shows of it.
func (d Dialect) TOCView(container *model.Object, page Page, members []*model.Object) ([]byte, error) {
	return d.write(container.Modified, func(w *writer) {
		attrs := w.section(container.Label(), pathOf(container)+"/resources/toc-view")
		w.open("toc-view:toc-view", append(attrs, page.attributes()...)...)
		for _, m := range members {
			w.open("toc-view:"+spellings[m.Kind].noun, w.reference(refOf(m), m.Title)...)
			w.name(m)
			w.leaf("prop:public-status", string(m.Status))
			w.link("srel:content-model", model.ContentModel, m.Model)
			w.optional("prop:pid", m.PID)
			w.close()
		}
		w.close()
	})
}

// History writes an object's version history, which has XLinks in SOAP too.
func (d Dialect) History(o *model.Object, history []model.HistoryEntry) ([]byte, error) {
	d.Links = XLinks
	return d.write(o.Modified, func(w *writer) {
		w.open("escidocVersions:version-history")
		for _, entry := range history {
			w.historyEntry(model.Ref{Kind: o.Kind, ID: o.ID}, entry)
		}
		w.close()
	})
}

func (w *writer) historyEntry(object model.Ref, entry model.HistoryEntry) {
	version, number := object, strconv.Itoa(entry.Number)
	version.Version = entry.Number
	attrs := []string{"objid", version.String(), "timestamp", FormatTime(entry.Created)}
	w.open("escidocVersions:version", append(attrs, w.section("Version "+number, objectPath(version))...)...)
	if entry.PID != "" {
		assigned := pidEvent(entry)
		w.leaf("escidocVersions:pid", entry.PID, "timestamp", FormatTime(assigned.Date), "user", assigned.Agent.ID)
	}
	w.leaf("escidocVersions:version-number", number)
	w.date("escidocVersions:timestamp", entry.Date)
	w.leaf("escidocVersions:version-status", string(entry.Status))
	w.leaf("escidocVersions:comment", entry.Comment)
	w.open("escidocVersions:events")
	for _, e := range entry.Events {
		w.event(object, fmt.Sprintf("v%de%d", entry.Number, e.Date.UnixMilli()), e)
	}
	w.close()
	w.close()
}

// pidEvent finds the event that gave a version its PID.
func pidEvent(entry model.HistoryEntry) model.Event {
	for _, kind := range []model.EventType{model.EventVersionPID, model.EventRelease} {
		for _, e := range entry.Events {
			if e.Type == kind {
				return e
			}
		}
	}
	return model.Event{Date: entry.Date, Agent: entry.Modifier}
}

func (w *writer) event(object model.Ref, id string, e model.Event) {
	identifier := func(name, kind, value string, attrs ...string) {
		w.open(name, attrs...)
		w.leaf(name+"Type", kind)
		w.leaf(name+"Value", value)
		w.close()
	}
	w.open("premis:event", "xmlID", id)
	identifier("premis:eventIdentifier", "URL", objectPath(object)+"/resources/version-history#"+id)
	w.leaf("premis:eventType", string(e.Type))
	w.date("premis:eventDateTime", e.Date)
	w.leaf("premis:eventDetail", e.Comment)
	identifier("premis:linkingAgentIdentifier", "escidoc-internal", e.Agent.ID, w.section(e.Agent.Title, accountPath(e.Agent.ID))...)
	identifier("premis:linkingObjectIdentifier", "escidoc-internal", object.ID)
	w.close()
}
