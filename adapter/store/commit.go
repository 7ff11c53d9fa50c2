package store

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"

	"hatband/adapter/model"
	"hatband/fedora"
	"hatband/rdf"
)

// Commit is one version of an object's RELS-EXT. Of the object it has the
// state, and the content in outline: parts without their Data, components with
// nothing but id and pin. If eSciDoc wrote it, it has no parts and no pins.
type Commit struct {
	model.Object

	// id is empty if eSciDoc wrote this RELS-EXT.
	id    string
	event model.Event
	// adopted is the number of the last version that eSciDoc made, if any.
	adopted int
	deleted bool
	// dcCopy is the digest of what the DC datastream was last given.
	dcCopy  string
	unknown rdf.Graph
	// marked says that we or eSciDoc wrote it. An object of anyone else's has
	// no commits, and its head is made of foreign and verdict.
	marked  bool
	foreign *foreignObject
	verdict verdict

	// date, inline and size describe the datastream version.
	date   time.Time
	inline bool
	size   int64
	// instant is when eSciDoc wrote it, and undated that a crash left "---" in it.
	instant time.Time
	undated bool
	// undone is the closing that Fedora has lost, and that the state keeps up.
	undone *model.Closing
	// fetched is when Fedora last confirmed that this is the head.
	fetched time.Time
}

// native reports whether the object is in our layout.
func (c *Commit) native() bool { return c.id != "" }

// MadeByESciDoc reports whether eSciDoc created the object.
func (c *Commit) MadeByESciDoc() bool { return c.id == "" || c.adopted > 0 }

var kinds = []model.Kind{model.Item, model.Container, model.Context, model.ContentModel, model.OrganizationalUnit, model.ContentRelation}

func (c *Commit) encode() ([]byte, error) {
	w := newTripleWriter(c.ID, c.inline)
	w.number(hbLayout, layoutVersion)
	w.text(hbCommit, c.id)
	if c.deleted {
		w.text(hbDeleted, marker(true))
		return w.finish(nil)
	}
	w.add(rdfType, rdf.IRI(nsResource+string(c.Kind)))
	w.fields(hbEvent, "type", string(c.event.Type), "agent", c.event.Agent.ID, "agent-title", c.event.Agent.Title)
	w.text(hbEventComment, c.event.Comment)
	w.number(hbAdopted, c.adopted)
	w.text(hbDublinCore, c.dcCopy)
	w.text(hbTitle, c.Title)
	encodeState(w, &c.State)
	encodeContent(w, c.Kind, &c.Content)
	encodeGroups(w, &c.Object)
	return w.finish(c.unknown)
}

func encodeState(w *tripleWriter, s *model.State) {
	w.date(hbCreated, s.Created)
	w.link(createdBy, createdByTitle, s.Creator)
	w.text(publicStatus, string(s.Status))
	w.text(statusComment, s.StatusComment)
	w.link(inContext, contextTitle, s.Context)
	w.link(contentModel, modelTitle, s.Model)
	w.resource(hasModel, s.Model.ID)
	if s.Kind == model.ContentModel {
		w.resource(hasModel, "fedora-system:ContentModel-3.0")
	}
	w.text(objectPID, s.PID)
	if s.Lock != nil {
		w.link(lockOwner, hbLockOwner, s.Lock.Owner)
		w.date(lockDate, s.Lock.Date)
	}
	w.number(versionNumber, s.Latest.Number)
	w.date(versionDate, s.Latest.Date)
	w.text(versionStatus, string(s.Latest.Status))
	w.text(versionComment, s.Latest.Comment)
	w.text(versionPID, s.Latest.PID)
	w.link(modifiedBy, modifiedByTitle, s.Latest.Modifier)
	w.number(releaseNumber, s.Release.Number)
	w.date(releaseDate, s.Release.Date)
	w.text(releasePID, s.Release.PID)
	w.text(hbUnpublished, marker(s.Unpublished))
}

func encodeContent(w *tripleWriter, kind model.Kind, c *model.Content) {
	w.text(propName, c.Name)
	w.text(propDescription, c.Description)
	w.text(propType, c.Type)
	for _, unit := range c.Units {
		w.resource(unitPredicate(kind), unit.ID)
	}
	for _, p := range c.Predecessors {
		w.resource(formPredicate(p.Form), p.Unit.ID)
	}
	w.resource(hasOrigin, c.Origin.ID)
	w.number(originVersion, c.Origin.Version)
	encodeStatement(w, &c.Statement)
	encodeParts(w, c.Parts)
	for i, k := range c.Components {
		w.resource(hasComponent, k.ID)
		w.fields(hbComponent, append([]string{"n", place(i), "id", k.ID}, pinFields(k.Pin)...)...)
	}
	for i, m := range c.Members {
		w.resource(hasMember, m.ID)
		w.fields(hbMember, "n", place(i), "id", m.ID, "kind", string(m.Kind))
	}
	for i, r := range c.Relations {
		if namespace, _, err := rdf.SplitPredicate(r.Predicate); err == nil {
			w.prefixes[namespace] = relationPrefix
		}
		w.resource(r.Predicate, r.Target.ID)
		w.fields(hbRelation, "n", place(i), "id", r.Target.ID, "kind", string(r.Target.Kind), "predicate", r.Predicate)
	}
}

func place(index int) string { return strconv.Itoa(index + 1) }

func unitPredicate(kind model.Kind) string {
	if kind == model.OrganizationalUnit {
		return hasParent
	}
	return inUnit
}

// decodeCommit reads a RELS-EXT of ours or of eSciDoc's. The commit's Kind is
// empty if the object is a tombstone, a component, or foreign.
func decodeCommit(id string, p fedora.Profile, doc []byte) (*Commit, error) {
	c := &Commit{date: p.Created, inline: p.ControlGroup == fedora.Inline, size: int64(len(doc))}
	r, err := newTripleReader(id, doc, c.inline)
	if err != nil {
		return nil, err
	}
	if err := checkLayout(id, r); err != nil {
		return nil, err
	}
	c.marked = slices.ContainsFunc(r.graph, Marks)
	c.ID, c.id, c.deleted = id, r.text(hbCommit), r.text(hbDeleted) != ""
	for _, kind := range kinds {
		if r.claim(rdfType, nsResource+string(kind)) {
			c.Kind = kind
		}
	}
	c.Revision = c.id + "@" + strconv.FormatInt(c.date.UnixMilli(), 36)
	c.adopted, c.dcCopy, c.Title = r.number(hbAdopted), r.text(hbDublinCore), r.text(hbTitle)
	decodeState(r, &c.State)
	c.Name, c.Description, c.Type = r.text(propName), r.prose(propDescription), r.text(propType)
	c.Units = r.links(unitPredicate(c.Kind), model.OrganizationalUnit)
	c.Predecessors = decodePredecessors(r, c.Kind)
	if origin := r.id(hasOrigin); origin != "" {
		c.Origin = model.Ref{Kind: model.Item, ID: origin, Version: r.number(originVersion)}
	}
	if c.Kind == model.ContentRelation {
		c.Statement = decodeStatement(r)
	}
	if c.native() {
		c.decodeOwn(r)
	} else if err := c.decodeLegacy(r, p, doc); err != nil {
		return nil, err
	}
	c.Modified, c.Version, c.unknown = c.Latest.Date, c.Latest, r.unknown()
	return c, nil
}

func checkLayout(id string, r *tripleReader) error {
	if layout := r.number(hbLayout); layout > layoutVersion {
		return damaged("%s has layout %d, which needs a newer Hatband", id, layout)
	}
	return nil
}

func decodeState(r *tripleReader, s *model.State) {
	s.Created = r.date(hbCreated)
	s.Creator = r.link(createdBy, createdByTitle)
	s.Status = model.Status(r.text(publicStatus))
	s.StatusComment = r.prose(statusComment)
	s.Context = r.link(inContext, contextTitle)
	s.Model = r.link(contentModel, modelTitle)
	s.PID = r.text(objectPID)
	if owner := r.link(lockOwner, hbLockOwner); owner.ID != "" {
		s.Lock = &model.Lock{Owner: owner, Date: r.date(lockDate)}
	}
	s.Latest = model.Version{
		Number:   cmp.Or(r.number(versionNumber), 1),
		Date:     r.date(versionDate),
		Status:   model.Status(r.text(versionStatus)),
		Comment:  r.prose(versionComment),
		Modifier: r.link(modifiedBy, modifiedByTitle),
		PID:      r.text(versionPID),
	}
	s.Release = model.Version{Number: r.number(releaseNumber), Date: r.date(releaseDate), PID: r.text(releasePID)}
	s.Unpublished = r.text(hbUnpublished) != ""
}

func (c *Commit) decodeOwn(r *tripleReader) {
	for _, f := range r.fields(hbEvent) {
		c.event = model.Event{
			Type: model.EventType(f["type"]), Date: c.Latest.Date, Comment: r.text(hbEventComment),
			Agent: model.Link{ID: f["agent"], Title: f["agent-title"]},
		}
	}
	c.Parts = decodeParts(r, c.ID)
	decodeGroups(r, &c.Object)
	for _, f := range r.fields(hbComponent) {
		r.mirror(hasComponent, f["id"])
		c.Components = append(c.Components, model.Component{ID: f["id"], Pin: f.pin(f["id"])})
	}
	for _, f := range r.fields(hbMember) {
		r.mirror(hasMember, f["id"])
		c.Members = append(c.Members, f.link())
	}
	for _, f := range r.fields(hbRelation) {
		r.mirror(f["predicate"], f["id"])
		c.Relations = append(c.Relations, model.Relation{Predicate: f["predicate"], Target: f.link()})
	}
}

func (f fields) link() model.Link { return model.Link{ID: f["id"], Kind: model.Kind(f["kind"])} }

// Each datastream version that we write carries the id of its commit among its
// alternate ids, and a commit also its version number. So one history call
// finds a version's commits, and proves what a failed write left behind.
const (
	commitTag  = "hatband-commit:"
	versionTag = "hatband-version:"
	// itemTag names the item that a component was written for.
	itemTag = "hatband-item:"
	// draftTag marks the first RELS-EXT of a component whose file came later. Nothing pins it.
	draftTag = "hatband-draft"
)

func isDraft(altIDs []string) bool { return slices.Contains(altIDs, draftTag) }

// taggedAsTombstone rests on every other commit counting its versions from 1.
func taggedAsTombstone(p fedora.Profile) bool { return tag(p, versionTag) == "0" }

// writtenOnce reports whether a component has no more versions of its RELS-EXT
// than its creation gave it. first has the alternate ids of the oldest.
func writtenOnce(versions int, first []string) bool {
	return versions == 1 || versions == 2 && isDraft(first)
}

// tag returns what follows the prefix among a version's alternate ids.
func tag(p fedora.Profile, prefix string) string {
	for _, id := range p.AltIDs {
		if value, ok := strings.CutPrefix(id, prefix); ok {
			return value
		}
	}
	return ""
}
