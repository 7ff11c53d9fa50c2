package model

import "time"

// Restriction is a reason why the public does not see an object, or one of its datastreams.
type Restriction struct {
	// Datastream is empty if the whole object is closed.
	Datastream string
	// Reason completes "It is not public because".
	Reason string
	// Embargo marks one that everybody may be told of. Until is its end, if it has one.
	Embargo bool
	Until   time.Time
	// Readers are those whom it spares, sorted.
	Readers []Reader
}

// Reader names some callers: those with an account, a group, or one account.
type Reader string

// The readers that have no name.
const (
	Everybody  Reader = "everybody"
	AnyAccount Reader = "account"
)

// GroupReader names a group by its name in lower case. The name * stands for [Everybody].
func GroupReader(name string) Reader {
	if name == "*" {
		return Everybody
	}
	return Reader("group " + name)
}

// AccountReader names an account by its login name, in which letter case counts as it does in Fedora.
func AccountReader(login string) Reader { return Reader("account " + login) }

// Embargoed is the refusal of an object that only an embargo keeps from the caller.
type Embargoed struct {
	Refusal error
	// Until is zero if the embargo has no end.
	Until time.Time
}

func (e *Embargoed) Error() string {
	if e.Until.IsZero() {
		return e.Refusal.Error() + "; it is under embargo"
	}
	return e.Refusal.Error() + "; it is under embargo until " + e.Until.UTC().Format(time.DateOnly)
}

func (e *Embargoed) Unwrap() error { return e.Refusal }
