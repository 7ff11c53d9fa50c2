// Package rules reads the rules of a content model, and finds those that an
// object breaks. It is a part of the service, not a library, and does no I/O.
package rules

import (
	"cmp"

	"hatband/adapter/access"
	"hatband/adapter/model"
)

// Rules is a checked rules document. A nil *Rules restricts nothing, and nor
// does an absent key; an empty list admits nothing.
type Rules struct{ doc document }

// document mirrors schema.json.
type document struct {
	PrimaryType        string
	Versioning         string
	MetadataProfiles   []profileRule
	SpecificProperties []propertyRule
	ContentStreams     *bool
	Components         []componentRule
	ComponentTypes     []string
	Aggregation        *aggregation
}

// Profile ties the record of a name to a metadata profile, which may be empty.
type Profile struct{ Name, Profile string }

type profileRule struct {
	Name, Profile string
	Default       bool
}

type multiplicity struct {
	Min int
	Max *int
}

type propertyRule struct {
	Name, Datatype string
	multiplicity
}

type componentRule struct {
	Category string
	Formats  []string
	multiplicity
}

type aggregation struct {
	Members []memberRule
	Ordered *bool
	Rules   struct{ Submit, Release, Withdraw Cascade }
}

type memberRule struct {
	Model        string
	ParentUnique bool
}

// Cascade says how a task on a container bears on its members.
type Cascade string

const (
	// Container leaves the members alone.
	Container Cascade = "container"
	// MembersRequired does the task to all members too, or to nothing.
	MembersRequired Cascade = "members-required"
	// MembersTried does the task to those members that allow it.
	MembersTried Cascade = "members-tried"
	// MembersFirst needs each member to have reached the status already.
	MembersFirst Cascade = "members-first"
)

const primaryTOC = "TOC"

func (r *Rules) document() document {
	if r == nil {
		return document{}
	}
	return r.doc
}

func (r *Rules) aggregation() aggregation {
	if a := r.document().Aggregation; a != nil {
		return *a
	}
	return aggregation{}
}

// Versioned reports whether an update makes a new version.
func (r *Rules) Versioned() bool { return r.document().Versioning != "none" }

// IsTOC reports whether the model's items are tables of contents.
func (r *Rules) IsTOC() bool { return r.document().PrimaryType == primaryTOC }

// Ordered reports whether a member may be inserted at a chosen position.
func (r *Rules) Ordered() bool {
	ordered := r.aggregation().Ordered
	return ordered == nil || *ordered
}

// Cascade returns the rule for an action, which is Container unless one is given.
func (r *Rules) Cascade(action access.Action) Cascade {
	given := r.aggregation().Rules
	return cmp.Or(map[access.Action]Cascade{
		access.Submit:   given.Submit,
		access.Release:  given.Release,
		access.Withdraw: given.Withdraw,
	}[action], Container)
}

// AdmitsMember reports whether an object of the given model may be a member,
// and whether it must then have no other parent of these rules' model.
func (r *Rules) AdmitsMember(modelID string) (ok, parentUnique bool) {
	members := r.aggregation().Members
	for _, m := range members {
		if m.Model == modelID {
			return true, m.ParentUnique
		}
	}
	return members == nil, false
}

// DefaultRecord is the name of the default profile's record, or else of the main record.
func (r *Rules) DefaultRecord() string {
	for _, p := range r.document().MetadataProfiles {
		if p.Default {
			return p.Name
		}
	}
	return model.MainRecord
}

// ProfileOf names the profile of a record, or is empty.
func (r *Rules) ProfileOf(record string) string {
	for _, p := range r.document().MetadataProfiles {
		if p.Name == record {
			return p.Profile
		}
	}
	return ""
}

// Kind is empty if the rules admit both items and containers.
func (r *Rules) Kind() model.Kind { return r.document().kind() }

// ComponentTypes is nil if the rules admit any.
func (r *Rules) ComponentTypes() []string { return r.document().ComponentTypes }

// Categories lists the content categories that the rules admit. It is nil if they name none.
func (r *Rules) Categories() (names []string) {
	for _, c := range r.document().Components {
		names = append(names, c.Category)
	}
	return names
}
