// Package model is the one resource model behind every protocol: objects,
// their parts, their callers and the ways in which a request can fail. It is a
// part of the service, not a library.
//
// Values that the adapter returns are shared with its cache and must not be
// changed; [Content.Clone] gives a copy that may be.
package model

import (
	"slices"
	"time"

	"hatband/adapter/description"
)

// Kind is the primary type of an object, spelled as in its rdf:type.
type Kind string

// The kinds of object.
const (
	Item               Kind = "Item"
	Container          Kind = "Container"
	Context            Kind = "Context"
	ContentModel       Kind = "ContentModel"
	OrganizationalUnit Kind = "OrganizationalUnit"
	ContentRelation    Kind = "ContentRelation"
)

// Versioned reports whether objects of this kind have numbered versions.
func (k Kind) Versioned() bool { return k == Item || k == Container || k == ContentModel }

// Deposited reports whether objects of this kind lie in a context, follow a
// content model and go through submission and release.
func (k Kind) Deposited() bool { return k == Item || k == Container }

// Noun is the kind's name in a message.
func (k Kind) Noun() string {
	switch k {
	case Item:
		return "item"
	case Container:
		return "container"
	case Context:
		return "context"
	case ContentModel:
		return "content model"
	case OrganizationalUnit:
		return "organizational unit"
	case ContentRelation:
		return "content relation"
	}
	return "object"
}

// Status is a stage in the life of an object or of one version.
type Status string

// Items and containers have the first five; contexts and units the last three.
const (
	Pending    Status = "pending"
	Submitted  Status = "submitted"
	InRevision Status = "in-revision"
	Released   Status = "released"
	Withdrawn  Status = "withdrawn"
	Created    Status = "created"
	Opened     Status = "opened"
	Closed     Status = "closed"
)

// Object is one version of an object.
type Object struct {
	State
	Version Version
	// Title is that of the Dublin Core, or else the name. It may be empty.
	Title string
	// Heading stands in for a title that is missing or says too little. It depends on the caller. Ask [Object.Label].
	Heading string
	// Described is the description of an object that several of its records describe together.
	Described *description.Description
	// Faults say what is wrong with it, and cost a part of it. Only staff are given them.
	Faults []string
	// HasChildren says that a unit is the parent of another. Only Units.Complete sets it.
	HasChildren bool
	Content
}

// State is what all versions of an object have in common. It is always the
// present state, whichever version was asked for.
type State struct {
	ID   string
	Kind Kind
	// Identifier is the one that the depositor chose, if any. ID follows from it.
	Identifier string
	// Abilities is zero for those usual for the kind. Ask [State.Can].
	Abilities Ability
	// Revision differs whenever anything in the object does, its lock included.
	Revision string
	Created  time.Time
	Creator  Link
	// Modified is the last-modification-date of optimistic locking.
	Modified      time.Time
	Status        Status
	StatusComment string
	Context       Link
	Model         Link
	// ModelName is the plain name of a content model that has no title.
	ModelName string
	PID       string
	Lock      *Lock
	Latest    Version
	// Release is the latest release: its number, date and PID. Its number is
	// 0 before the first.
	Release Version
	// Unpublished hides every release from the public until the next one. With
	// Restrictions, the readers whom they all spare still see it.
	Unpublished bool
	Genre       Genre
	// RightToLeft says that its pages are turned that way.
	RightToLeft bool
	// Restrictions are those in force. Callers who are no staff are given only embargoes.
	Restrictions []Restriction
}

// Version describes one version. Objects without versions have number 1.
type Version struct {
	Number   int
	Date     time.Time
	Status   Status
	Comment  string
	Modifier Link
	PID      string
}

// Link names an object or an account. Kind is set where a link may point to
// more than one kind, and Title where one was recorded.
type Link struct {
	ID    string
	Kind  Kind
	Title string
}

// Lock keeps everybody but its owner from changing an object.
type Lock struct {
	Owner Link
	Date  time.Time
}

// Content is the side of an object that callers write and versions preserve.
type Content struct {
	// Name and Description are given for contexts and content models. An item
	// has a name if it was given a title beside its records. For the other
	// kinds both are derived from the Dublin Core.
	Name, Description string
	// Type is a context's free-text type.
	Type string
	// Units are a context's organizational units, or a unit's parents.
	Units []Link
	// Predecessors are the units that a unit came out of.
	Predecessors []Succession
	Parts        Parts
	Components   []Component
	// Groups need not list every category; see [Content.AllGroups].
	Groups []Group
	AltIDs []AltID
	// Members are a container's items and containers, in order.
	Members   []Link
	Relations []Relation
	// Origin makes an item a surrogate. Its version is 0 when the surrogate
	// follows the original's latest release.
	Origin Ref
	// Statement is that of a content relation, and zero for the other kinds.
	Statement Statement `json:",omitzero"`
}

// Clone returns a copy whose lists may be changed. Bytes stay shared.
func (c Content) Clone() Content {
	c.Units = slices.Clone(c.Units)
	c.Predecessors = slices.Clone(c.Predecessors)
	c.Parts = slices.Clone(c.Parts)
	c.Groups = slices.Clone(c.Groups)
	c.AltIDs = slices.Clone(c.AltIDs)
	c.Members = slices.Clone(c.Members)
	c.Relations = slices.Clone(c.Relations)
	c.Components = slices.Clone(c.Components)
	for i := range c.Components {
		k := &c.Components[i]
		k.Parts, k.Bitstreams, k.Shares = slices.Clone(k.Parts), slices.Clone(k.Bitstreams), slices.Clone(k.Shares)
	}
	return c
}

// Component returns the component with the given id, or nil.
func (c *Content) Component(id string) *Component {
	for i := range c.Components {
		if c.Components[i].ID == id {
			return &c.Components[i]
		}
	}
	return nil
}

// Relation is a content relation to an item or a container.
type Relation struct {
	Predicate string
	Target    Link
}

// Component is a file of an item, with its properties and records.
type Component struct {
	// ID is empty in a component that is yet to be stored.
	ID string
	// Created, Creator and PID are the repository's to set.
	Created time.Time
	Creator Link
	PID     string

	// Identifier is the depositor's, if any, and unique within the category.
	Identifier  string
	Visibility  string
	Category    string
	ValidStatus string
	MIMEType    string
	// FileName and Description give way to the title and description in the
	// component's own main record, if it has any.
	FileName    string
	Description string
	// MadeName is a name for the file where FileName is only a label, such as "OBJ Datastream".
	MadeName string `json:"-"`
	// Title is what the depositor called the component, if not by its file name.
	Title string
	Place
	// Parts are the file, in the role [File], and the records.
	Parts      Parts
	Bitstreams []Bitstream
	// Shares names the sections that describe this component among others,
	// and so are kept once, among the item's parts.
	Shares []string
	// Inherited marks what a surrogate shows of its original.
	Inherited bool
	// Pin is the version of the component's RELS-EXT that the item holds.
	Pin Pin
}

// File returns the component's file. It is nil only in a damaged object.
func (c *Component) File() *Part { return c.Parts.Find(File, "") }

// Draft is an object that is yet to be created.
type Draft struct {
	Kind Kind
	// ID is the Fedora PID to use. It is empty for a minted one.
	ID string
	// Identifier is one of the depositor's choice, in place of ID.
	Identifier string
	// Context and Model are ids, needed for items and containers.
	Context, Model string
	// PID is an object PID that was assigned elsewhere.
	PID string
	// Comment is that of the first version, if it is not to be the usual one.
	Comment string `json:",omitempty"`
	// Past is for an ingest, which also keeps the PIDs of the components. Create ignores it.
	Past Past `json:",omitzero"`
	Content
}

// Past is what an object has from a life in another repository.
type Past struct {
	Status Status
	// Comment is that of the status.
	Comment    string
	VersionPID string
}
