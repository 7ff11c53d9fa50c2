package adapter

import (
	"regexp"
	"slices"
	"strings"

	"hatband/adapter/model"
	"hatband/adapter/store"
	"hatband/rdf"
)

// Predicate is one that eSciDoc registered. Its Name and its Parent, which it
// refines, follow [StockRelations].
type Predicate struct{ Name, Parent string }

// IRI is the predicate as relations have it.
func (p Predicate) IRI() string { return StockRelations + p.Name }

var capital = regexp.MustCompile(`\B[A-Z]`)

// Label is the name as words, such as "Is Part Of".
func (p Predicate) Label() string {
	return strings.ToUpper(p.Name[:1]) + capital.ReplaceAllString(p.Name, " $0")[1:]
}

const anyRelation = "fedoraRelationship"

// The three capital letters are eSciDoc's.
var stockPredicates = []Predicate{
	{anyRelation, ""},
	{"isRevisionOf", anyRelation},
	{"hasEquivalent", anyRelation},
	{"isPartOf", anyRelation}, {"hasPart", anyRelation},
	{"isConstituentOf", "isPartOf"}, {"hasConstituent", "hasPart"},
	{"isMemberOf", "isPartOf"}, {"hasMember", "hasPart"},
	{"isSubsetOf", "isMemberOf"}, {"hasSubset", "hasMember"},
	{"isMemberOfCollection", "isMemberOf"}, {"hasCollectionMember", "hasMember"},
	{"isDerivationOf", anyRelation}, {"hasDerivation", anyRelation},
	{"isDependentOf", anyRelation}, {"hasDependent", anyRelation},
	{"isDescriptionOf", anyRelation}, {"HasDescription", anyRelation},
	{"isMetadataFor", "isDescriptionOf"}, {"HasMetadata", "HasDescription"},
	{"isAnnotationOf", "isDescriptionOf"}, {"HasAnnotation", "HasDescription"},
}

// StockPredicates lists those that every repository has.
func StockPredicates() []Predicate { return slices.Clone(stockPredicates) }

// checkNamespace admits a predicate in any namespace of content relations.
func (r *reader) checkNamespace(predicate string) error {
	namespace, _, err := rdf.SplitPredicate(predicate)
	if err != nil || store.Structural(predicate) || !slices.Contains(r.relationNamespaces, namespace) {
		return model.Errorf(model.ErrPredicateNotFound, "%.200q is not a predicate of content relations; their namespaces are %v",
			predicate, r.relationNamespaces)
	}
	return nil
}

// checkRegistered admits the stock predicates, and all in the site's further namespaces.
func (r *reader) checkRegistered(predicate string) error {
	listed := slices.ContainsFunc(stockPredicates, func(p Predicate) bool { return p.IRI() == predicate })
	if !listed && strings.HasPrefix(predicate, StockRelations) {
		return model.Errorf(model.ErrPredicateNotFound, "%.200q is not among the registered predicates", predicate)
	}
	return r.checkNamespace(predicate)
}
