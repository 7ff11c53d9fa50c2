package profile

import (
	"fmt"

	"hatband/adapter/rules"
	"hatband/internal/format/xmlin"
)

// Problem is a fault of one field. Field is empty if it is the whole record's.
type Problem struct {
	Field, Message string
	// Missing marks a required field without a value, which a draft may have.
	Missing bool
	// Line is 0 where there is none to point to.
	Line int
}

// Validate lists what keeps a record from being complete. nil is an empty record.
func (p *Profile) Validate(record []byte) []Problem {
	root, err := p.parse(record)
	if err != nil {
		return []Problem{{Message: err.Error()}}
	}
	var problems []Problem
	elements := p.elements(root)
	for _, f := range p.Fields {
		if f.Obligation == Required && len(elements[f]) == 0 {
			problems = append(problems, Problem{Field: f.Name, Message: f.Label + " is required", Missing: true})
		}
		for i, e := range elements[f] {
			if fault := f.fault(e, i); fault != "" {
				problems = append(problems, Problem{Field: f.Name, Message: f.Label + " " + fault, Line: e.Line})
			}
		}
	}
	return problems
}

func (f *Field) fault(e *xmlin.Element, index int) string {
	switch v := f.valueOf(e); {
	case index == 1 && !f.Repeatable:
		return "may be given only once"
	case f.Datatype != "" && !rules.Datatype(f.Datatype)(v.text):
		return fmt.Sprintf("%.80q is not of type %s", v.text, f.Datatype)
	case !f.pattern.MatchString(v.text) && f.Hint != "":
		return fmt.Sprintf("%.80q has the wrong form. %s", v.text, f.Hint)
	case !f.pattern.MatchString(v.text):
		return fmt.Sprintf("%.80q does not match the pattern %s", v.text, f.Pattern)
	case !f.Vocabulary.admits(v.text):
		return fmt.Sprintf("%.80q is not in the vocabulary %s", v.text, f.Vocabulary.Name)
	case v.role != "" && !f.Roles.admits(v.role):
		return fmt.Sprintf("has the role %.80q, which is not in the vocabulary %s", v.role, f.Roles.Name)
	}
	return ""
}
