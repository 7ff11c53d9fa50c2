package model

// The flaws that make files more closed, or more open, than may be meant.
const (
	RightsUnknown Flaw = "rights-not-understood"
	RightsUnread  Flaw = "rights-not-read"
	RightsClose   Flaw = "closed-by-rights"
	SelfAdded     Flaw = "member-added-by-holder"
)
