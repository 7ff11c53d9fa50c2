package model

// Statement is what an object of the kind [ContentRelation] says. Unlike a [Relation], it
// belongs to neither end.
type Statement struct {
	Subject   End
	Predicate string
	Object    End
}

// End is an object of any kind, one version of it, or a component.
type End struct {
	Ref
	// Item is the id of the item that holds a component, and empty for any other end.
	Item string `json:",omitempty"`
}

// Ends returns the subject and the object, or nothing for the zero statement.
func (s *Statement) Ends() []*End {
	if *s == (Statement{}) {
		return nil
	}
	return []*End{&s.Subject, &s.Object}
}
