package model

import "time"

// Basis is what the reading of a foreign object rests on besides the object
// itself, and the memberships that the object states.
type Basis struct {
	// Until is when an embargo or a lease next changes who may see the object.
	Until time.Time
	// Sources has a digest of what was taken from each mapping, content model,
	// governing object and work, by the source's name.
	Sources     map[string]string
	Memberships []Membership

	// AsWork is the digest that the object's parts have for it among their sources.
	AsWork string
	// InWork says that the object is a part of a work.
	InWork bool
	// Work is the first that holds it directly. It may be unknown for an object that is shut.
	Work string
	// Parts are the objects that this one names as its parts, or as members where a mapping names collections.
	Parts []string
	// WorksRead says when Fedora was asked for each work among the sources.
	WorksRead map[string]time.Time
	// NamedBy has the works that were known to name the object, and each of its works, as a part.
	NamedBy map[string][]string

	// Terms are those of the object that a closing rule could fit. They are
	// gathered for all objects of one Class, which is the name of their mapping.
	Class string
	Terms []Term
}

// WorkPrefix comes before the PID of a work that is a source.
const WorkPrefix = "work "

// Term is the id of a datastream, or a predicate with or without a value.
type Term struct{ Datastream, Predicate, Value string }

// Membership may be stated by the member or by the container.
type Membership struct {
	Container, Member string
	// Position counts from 1, and is 0 where none is given.
	Position int
}
