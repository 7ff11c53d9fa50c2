package wire

import (
	"cmp"
	"strconv"
	"time"

	"hatband/adapter/model"
)

// identity2007 has both styles of link, as REST and SOAP shared one document.
func identity2007(id, title, path string) []string {
	return append([]string{"objid", id}, xlink(cmp.Or(title, id), path)...)
}

func (w *writer) link2007(name string, kind model.Kind, l model.Link) {
	w.empty(name, identity2007(l.ID, l.Title, objectPath(model.Ref{Kind: kind, ID: l.ID}))...)
}

func (w *writer) account2007(name string, l model.Link) {
	w.empty(name, identity2007(l.ID, l.Title, accountPath(l.ID))...)
}

// status2007 has no in-revision, in which an item can do all that a pending one can.
func status2007(s model.Status) string {
	if s == model.InRevision {
		return string(model.Pending)
	}
	return string(s)
}

func (w *writer) item2007(o *model.Object) {
	w.open(inItem+"item", identity2007(refOf(o).String(), nameOf(o), pathOf(o))...)
	w.properties2007(o)
	w.resources2007(o)
	w.records(pathOf(o), o.Parts.All(model.Record))
	w.components(o)
	w.close()
}

func (w *writer) resources2007(o *model.Object) {
	w.empty("escidocResources:resources", xlink("Virtual Resources", pathOf(o)+"/resources")...)
}

func (w *writer) properties2007(o *model.Object) {
	w.open(inItem+"properties", xlink("Properties", pathOf(o)+"/properties")...)
	w.date(inItem+"creation-date", o.Created)
	w.link2007(inItem+"context", model.Context, o.Context)
	w.link2007(inItem+"content-type", model.ContentModel, o.Model)
	w.leaf(inItem+"status", status2007(o.Status))
	w.leaf(inItem+"object-status", status2007(o.Status))
	if o.Status == model.Withdrawn {
		w.leaf(inItem+"withdrawal-comment", o.StatusComment)
	}
	w.account2007(inItem+"creator", o.Creator)
	if o.Lock == nil {
		w.leaf(inItem+"lock-status", "unlocked")
	} else {
		w.leaf(inItem+"lock-status", "locked")
		w.account2007(inItem+"lock-owner", o.Lock.Owner)
		w.date(inItem+"lock-date", o.Lock.Date)
	}
	w.optional(inItem+"pid", o.PID)
	w.versions2007(o)
	w.open(inItem + "content-type-specific")
	w.out.Raw(w.specificContent(o))
	w.close()
	w.close()
}

func (w *writer) versions2007(o *model.Object) {
	open := func(name, title string, v model.Version) {
		ref := model.Ref{Kind: o.Kind, ID: o.ID, Version: v.Number}
		w.open(inItem+name, identity2007(ref.String(), title, objectPath(ref))...)
		w.leaf(inItem+"number", strconv.Itoa(v.Number))
		w.date(inItem+"date", v.Date)
	}
	open("current-version", "Current Version", o.Version)
	w.leaf(inItem+"version-status", status2007(o.Version.Status))
	w.leaf(inItem+"valid-status", "valid")
	w.close()

	open("latest-version", "Latest Version", o.Latest)
	w.leaf(inItem+"version-status", status2007(o.Latest.Status))
	w.close()

	if o.Release.Number > 0 {
		open("latest-revision", "Latest Revision", o.Release)
		w.optional(inItem+"pid", cmp.Or(o.Release.PID, o.PID))
		w.close()
	}
}

// shown2007 gives a component a value for all that 2007 requires. Sending such
// a value back is no change: see [Dialect.Complete].
func shown2007(c model.Component) model.Component {
	c.FileName = c.SavedAs()
	c.Title = c.Label()
	c.ValidStatus = cmp.Or(c.ValidStatus, "valid")
	if c.Visibility != model.Public {
		c.Visibility = model.Private
	}
	if c.Category == noCategory {
		c.Category = ""
	}
	return c
}

var visibilities2007 = map[string]string{model.Public: "Public", model.Private: "Private"}

func (w *writer) component2007(o *model.Object, c *model.Component) {
	shown, path := shown2007(*c), componentPath(pathOf(o), c.ID)
	w.open(inComponent+"component", markInherited(identity2007(c.ID, shown.Title, path), c.Inherited)...)
	w.componentProperties2007(o, c)
	w.empty(inComponent+"content", xlink("Content", path+"/content")...)
	w.close()
}

func (w *writer) componentProperties2007(o *model.Object, c *model.Component) {
	shown := shown2007(*c)
	w.open(inComponent+"properties", xlink("Properties", componentPath(pathOf(o), c.ID)+"/properties")...)
	w.optional(inComponent+"description", c.Description)
	w.date(inComponent+"creation-date", c.Created)
	w.date(inComponent+"last-modification-date", lastStored(c))
	w.date(inComponent+"latest-modification-date", lastStored(c))
	w.leaf(inComponent+"status", shown.ValidStatus)
	w.leaf(inComponent+"visibility", visibilities2007[shown.Visibility])
	w.account2007(inComponent+"creator", c.Creator)
	w.optional(inComponent+"pid", c.PID)
	w.optional(inComponent+"component-type", shown.Category)
	w.leaf(inComponent+"file-name", shown.FileName)
	w.optional(inComponent+"mime-type", c.MIMEType)
	w.leaf(inComponent+"file-size", strconv.FormatInt(max(fileOf(c).Size, 0), 10))
	w.close()
}

func lastStored(c *model.Component) time.Time {
	if c.Pin.Date.After(c.Created) {
		return c.Pin.Date
	}
	return c.Created
}
