package replay

import (
	"cmp"
	"fmt"
	"time"
)

const (
	item         = "Item"
	container    = "Container"
	contentModel = "ContentModel"

	relsExtID = "RELS-EXT"
	historyID = "version-history"
)

// Object is an item, a container or a content model, as eSciDoc meant it to be.
type Object struct {
	ID string
	// Status is the public status, and PID the object PID.
	Status, PID string
	// Versions has version n at index n-1.
	Versions []*Version

	kind, context, model, statusComment string
	creator                             User
	release                             *Version
	releaseDate                         time.Time
	// stored has the datastreams of the object and of its components, by PID.
	stored  map[string]streams
	deleted map[[2]string]bool
}

// Version is one version of an object.
type Version struct {
	Content
	Number               int
	Status, Comment, PID string
	// Date is that of the last change to this version.
	Date time.Time

	modifier User
	events   []event
}

type event struct {
	kind, comment string
	date          time.Time
	agent         User
}

// Latest returns the latest version.
func (o *Object) Latest() *Version { return o.Versions[len(o.Versions)-1] }

// Href returns the object's path in eSciDoc's REST interface.
func (o *Object) Href() string {
	return map[string]string{item: "/ir/item/", container: "/ir/container/", contentModel: "/cmm/content-model/"}[o.kind] + o.ID
}

// Item creates an item.
func (e *ESciDoc) Item(c Content) *Object { return e.create(item, c) }

// Container creates a container.
func (e *ESciDoc) Container(c Content) *Object { return e.create(container, c) }

// NewModel creates a content model.
func (e *ESciDoc) NewModel(c Content) *Object { return e.create(contentModel, c) }

func (e *ESciDoc) create(kind string, c Content) *Object {
	o := &Object{
		ID: e.nextID(), Status: "pending", kind: kind, creator: e.User,
		stored: make(map[string]streams), deleted: make(map[[2]string]bool),
	}
	if kind != contentModel {
		o.context, o.model = e.Context, e.Model
	}
	o.statusComment = "Object " + o.ID + " created."
	v := &Version{Content: c.clone(), Number: 1, Status: o.Status, Comment: o.statusComment, modifier: e.User}
	o.Versions, o.stored[o.ID] = []*Version{v}, c.streams(kind)
	e.writeComponents(o, v.Components)

	all := c.streams(kind)
	if e.Release == Early {
		all[relsExtID] = emptyRelsExt(o.ID).stream()
		e.ingest(o.ID, kind+" "+o.ID, all)
		e.conclude(o, "create", v.Comment)
		return o
	}
	all[relsExtID] = e.relsExt(o, time.Time{})
	e.record(o, "create", v.Comment, e.ingest(o.ID, kind+" "+o.ID, all))
	e.modify(o.ID, relsExtID, e.relsExt(o, v.Date))
	return o
}

// Update makes a new version. edit gets a copy of the latest content, whose maps are not nil.
func (e *ESciDoc) Update(o *Object, edit func(*Content)) {
	old := o.Latest()
	v := &Version{Content: old.clone(), Number: old.Number + 1, Status: old.Status, Date: old.Date, modifier: e.User}
	v.Comment = fmt.Sprintf("Version %d of %s made.", v.Number, o.ID)
	if v.Status == "released" {
		v.Status = "pending"
	}
	edit(&v.Content)
	e.change(o.ID, o.stored[o.ID], v.streams(o.kind), o.deleted)
	e.writeComponents(o, v.Components)
	o.Versions, o.stored[o.ID] = append(o.Versions, v), v.streams(o.kind)
	e.conclude(o, "update", v.Comment)
}

// Task moves the latest version to the status submitted, in-revision or
// released, or the whole object to withdrawn. The comment may be empty.
func (e *ESciDoc) Task(o *Object, status, comment string) {
	v := o.Latest()
	v.Comment, v.modifier = cmp.Or(comment, "Status changed to "+status+" for "+o.ID+"."), e.User
	if status != "withdrawn" {
		v.Status = status
	}
	if o.release == nil || status == "released" || status == "withdrawn" {
		o.Status, o.statusComment = status, v.Comment
	}
	if status == "released" {
		o.release = v
	}
	e.conclude(o, status, v.Comment)
}

// AssignPIDs gives the latest version a PID, and the object one if it has none.
func (e *ESciDoc) AssignPIDs(o *Object) {
	if o.PID == "" {
		o.PID = "hdl:replay/" + o.ID
		e.conclude(o, "assignObjectPid", "objectPid assigned")
	}
	o.Latest().PID = fmt.Sprintf("%s:%d", o.PID, o.Latest().Number)
	e.conclude(o, "assignVersionPid", "versionPid assigned")
}

// Publish submits the latest version, assigns PIDs and releases it.
func (e *ESciDoc) Publish(o *Object) {
	e.Task(o, "submitted", "")
	e.AssignPIDs(o)
	e.Task(o, "released", "")
}

// conclude makes the writes that end each change.
func (e *ESciDoc) conclude(o *Object, kind, comment string) {
	dated := func(date time.Time) stream {
		if kind == "released" {
			o.releaseDate = date
		}
		return e.relsExt(o, date)
	}
	if e.Release == Early {
		e.record(o, kind, comment, e.modify(o.ID, relsExtID, dated(time.Now())))
		return
	}
	// The first RELS-EXT cannot know its own date, and so has the previous one.
	v := o.Latest()
	e.record(o, kind, comment, e.modify(o.ID, relsExtID, e.relsExt(o, v.Date)))
	e.modify(o.ID, relsExtID, dated(v.Date))
}

// record adds an event to the version history.
func (e *ESciDoc) record(o *Object, kind, comment string, date time.Time) {
	v := o.Latest()
	v.Date, v.events = date, append(v.events, event{kind, comment, date, e.User})
	if kind == "create" {
		e.add(o.ID, historyID, e.versionHistory(o))
	} else {
		e.modify(o.ID, historyID, e.versionHistory(o))
	}
}

// NewUnit creates an opened organizational unit, and returns its id. It may be a fusion of others.
func (e *ESciDoc) NewUnit(name string, fused ...string) string {
	id := e.nextID()
	all, r := described(name, nil), e.openedRelsExt(id, "OrganizationalUnit")
	for _, predecessor := range fused {
		r.link("srel:fusion", predecessor)
	}
	all[relsExtID] = r.stream()
	e.ingest(id, name, all)
	return id
}

// NewContext creates an opened context with an admin descriptor, and returns its id.
func (e *ESciDoc) NewContext(name string) string {
	id := e.nextID()
	r := e.openedRelsExt(id, "Context")
	r.text("prop:type", "collection")
	r.link("srel:organizational-unit", e.Unit)
	all := streams{"DC": dublinCore(name), "workflow": inline("workflow", "<workflow>simple</workflow>", "admin-descriptor")}
	if e.Release == Early {
		r.text("prop:name", name)
		r.text("prop:description", "A context of an early release.")
		all["DC"] = dublinCore("Context " + id)
	}
	all[relsExtID] = r.stream()
	e.ingest(id, "Context "+id, all)
	return id
}
