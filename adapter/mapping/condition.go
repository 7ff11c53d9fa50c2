package mapping

import (
	"encoding/json"
	"slices"
	"strings"

	"hatband/adapter/model"
	"hatband/rdf"
)

// Condition is met by a triple that has the predicate and, unless that is empty, the value.
type Condition struct{ Predicate, Value string }

// UnmarshalJSON also takes a predicate alone.
func (c *Condition) UnmarshalJSON(doc []byte) error {
	if doc[0] == '"' {
		return json.Unmarshal(doc, &c.Predicate)
	}
	type fields Condition
	return json.Unmarshal(doc, (*fields)(c))
}

func (c Condition) holds(t model.Term) bool {
	return c.Predicate == t.Predicate && (c.Value == "" || strings.EqualFold(plainValue(c.Value), t.Value))
}

// plainValue is the same for a PID that is written as a literal and as a resource.
func plainValue(value string) string { return strings.TrimPrefix(strings.TrimSpace(value), fedoraURI) }

func term(t rdf.Triple) model.Term {
	return model.Term{Predicate: t.Predicate.Value, Value: plainValue(t.Object.Value)}
}

// Terms returns the predicates of some triples, with the values only of those
// that a condition asks about.
func (m *Mapping) Terms(triples rdf.Graph) []model.Term {
	var terms []model.Term
	seen := make(map[model.Term]bool)
	for _, triple := range triples {
		t := term(triple)
		if !slices.ContainsFunc(m.RestrictedBy, func(c Condition) bool { return c.Predicate == t.Predicate && c.Value != "" }) {
			t.Value = ""
		}
		if !seen[t] {
			terms, seen[t] = append(terms, t), true
		}
	}
	return terms
}
