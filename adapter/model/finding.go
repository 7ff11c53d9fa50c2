package model

// Flaw is a kind of damage that verification finds in stored objects. Its value
// is the code in reports.
type Flaw string

// The flaws of bytes and versions.
const (
	Corrupt    Flaw = "checksum-mismatch"
	Unreadable Flaw = "unreadable"
	Lost       Flaw = "lost"
	Purged     Flaw = "purged"
	Bypassed   Flaw = "changed-outside"
)

// The flaws that leave all content as it is.
const (
	Dangling         Flaw = "dangling-link"
	DanglingRelation Flaw = "dangling-relation"
	BreaksRules      Flaw = "rule-broken"
	Leftover         Flaw = "leftover"
	Orphan           Flaw = "orphaned-component"
	OrphanedVersion  Flaw = "orphaned-version"
	Reopened         Flaw = "reopened"
	Interrupted      Flaw = "interrupted"
	Tombstone        Flaw = "tombstone"
	StaleIndex       Flaw = "stale-index"
)

// Damages reports whether the flaw casts doubt on what an object is meant to hold.
func (f Flaw) Damages() bool {
	return f == Corrupt || f == Unreadable || f == Lost || f == Purged || f == Bypassed
}

// Finding is one flaw in one place.
type Finding struct {
	Flaw Flaw
	// Object is a PID. Part says where in it, if that can be said.
	Object, Part, Cause string
}

// The flaws that make files more closed, or more open, than may be meant.
const (
	RightsUnknown Flaw = "rights-not-understood"
	RightsUnread  Flaw = "rights-not-read"
	RightsClose   Flaw = "closed-by-rights"
	SelfAdded     Flaw = "member-added-by-holder"
)
