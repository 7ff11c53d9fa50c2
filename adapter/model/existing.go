package model

import "time"

// Basis is what the reading of an existing object rests on besides the object
// itself, and the memberships that the object states.
type Basis struct {
	// Until is when an embargo or a lease next changes who may see the object.
	Until time.Time
	// Sources has a digest of what was taken from each mapping, content model
	// and governing object, by the source's name.
	Sources     map[string]string
	Memberships []Membership
}

// Membership may be stated by the member or by the container.
type Membership struct {
	Container, Member string
	// Position counts from 1, and is 0 where none is given.
	Position int
}
