package model

// Form is the way in which an organizational unit came out of an earlier one.
type Form string

// The forms. Only a fusion has more than one predecessor.
const (
	Affiliation Form = "affiliation"
	Fusion      Form = "fusion"
	Replacement Form = "replacement"
	SpinOff     Form = "spin-off"
	Splitting   Form = "splitting"
)

// Forms lists them all.
var Forms = []Form{Affiliation, Fusion, Replacement, SpinOff, Splitting}

// Succession links a unit to a predecessor, or to a successor.
type Succession struct {
	Unit Link
	Form Form
}

// The hierarchy of units forbids it.
const (
	ErrHasChildren Code = "organizational unit has children"
	ErrHierarchy   Code = "organizational unit below itself"
)
