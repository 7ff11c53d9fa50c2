package model

// Statement is what an object of the kind [ContentRelation] says. Unlike a [Relation], it
// belongs to neither end. An end may be of any kind, and may be one version.
type Statement struct {
	Subject   Ref
	Predicate string
	Object    Ref
}

// Ends returns the subject and the object, or nothing for the zero statement.
func (s *Statement) Ends() []*Ref {
	if *s == (Statement{}) {
		return nil
	}
	return []*Ref{&s.Subject, &s.Object}
}
