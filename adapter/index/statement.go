package index

import "hatband/adapter/model"

// The indexes of the relations that an object has, and of the ends of one that is an object.
const (
	RelationTarget    = "/relations/relation/id"
	RelationPredicate = "/relations/relation/predicate"
	StatementSubject  = "/subject/id"
	StatementObject   = "/object/id"
)

var (
	subjectField = newField(StatementSubject, identifier, "Subject of a content relation")
	objectField  = newField(StatementObject, identifier, "Object of a content relation")
)

// addStatement finds a relation to a version by the id of the whole object too.
func (v *view) addStatement(s *model.Statement) {
	// In eSciDoc's lists of relations, /type is the predicate.
	v.add(kindField, s.Predicate)
	for i, end := range s.Ends() {
		f := [...]field{subjectField, objectField}[i]
		if v.add(f, end.String()); end.Version != 0 {
			v.add(f, end.ID)
		}
	}
}
