// Package alias turns queries in eSciDoc's index names into queries on our index.
// It is a part of the service, not a library.
//
// eSciDoc's stylesheets wrote each value again under every name that should find
// it. Here a value is stored once, and a name is a rule (names.go) that says where
// to look and how to compare (match.go).
package alias

import (
	"regexp"
	"slices"
	"strings"

	"hatband/adapter/index"
	"hatband/adapter/model"
	"hatband/internal/format/cql"
)

// Names is a way of naming indexes.
type Names int

const (
	// Added leaves our own names as they are, and adds those of Paths that we lack.
	Added Names = iota
	// Paths are the names of eSciDoc's lists and its *_admin databases, such as /properties/context/title.
	Paths
	// Dotted are those of its public databases, such as escidoc.any-title.
	Dotted
)

// Lookup asks the index about other objects than the hits, as the caller of the search sees them.
type Lookup struct {
	// IDs returns those of the objects that a query finds.
	IDs func(model.Kind, cql.Node) ([]string, error)
	// Values returns all that objects have in an index.
	Values func(kind model.Kind, index string) ([]string, error)
}

// Translation is a query for our index.
type Translation struct {
	Query *cql.Query
	// Described and InFiles are the clauses whose words are worth showing in a hit.
	Described, InFiles []*cql.Clause
	// Scored says that the hits were to be sorted by relevance, in which they are all equal.
	Scored bool
}

const (
	// MaxIDs is the most that a look-up may find.
	MaxIDs     = 5000
	maxLookups = 100
	// maskLookups is what a mask in a look-up counts as, since it can cost a pass over all words.
	maskLookups = 6
	// maxShown is how many clauses of a query are shown in its hits.
	maxShown = 32
)

// A translator keeps its first error, and then looks nothing up.
type translator struct {
	Translation
	names   Names
	lookup  Lookup
	lookups int
	err     error
}

// Translate leaves the query, which may be nil, as it is. As in eSciDoc, an unknown
// index finds nothing and an unknown sort key is passed over, except with [Added].
func (n Names) Translate(q *cql.Query, lookup Lookup) (Translation, error) {
	t := &translator{Translation: Translation{Query: new(cql.Query)}, names: n, lookup: lookup}
	if q == nil {
		return t.Translation, nil
	}
	if q.Root != nil {
		t.Query.Root = t.node(q.Root, true)
	}
	for _, key := range q.Sort {
		t.sortBy(key)
	}
	return t.Translation, t.err
}

// Index returns our index that has the values of one so named.
func (n Names) Index(name string) string {
	if r, ok := n.rule(name); ok && r.index != "" {
		return r.index
	}
	return name
}

func (t *translator) node(n cql.Node, wanted bool) cql.Node {
	if b, ok := n.(*cql.Boolean); ok {
		joined := *b
		joined.Left, joined.Right = t.node(b.Left, wanted), t.node(b.Right, wanted != (b.Operator == "not"))
		return &joined
	}
	c := n.(*cql.Clause)
	r, ok := t.names.rule(c.Index)
	if !ok {
		return c
	}
	c = plain(*c)
	if wanted && r.shown&inRecords != 0 && len(t.Described) < maxShown {
		t.Described = append(t.Described, c)
	}
	if wanted && r.shown&inFiles != 0 && len(t.InFiles) < maxShown {
		t.InFiles = append(t.InFiles, c)
	}
	translated := t.apply(r, c)
	if t.names == Dotted {
		asPublished(translated)
	}
	return translated
}

// needlessEscape fits what PubMan escapes for Lucene's sake, as in 2010\-05, and a backslash of the term's own.
var needlessEscape = regexp.MustCompile(`(\\\\)|\\([^*?^"])`)

// plain undoes the habits of eSciDoc's clients. They ask for any value as one above two apostrophes.
func plain(c cql.Clause) *cql.Clause {
	if c.Term = needlessEscape.ReplaceAllString(c.Term, "$1$2"); c.Relation == ">" && c.Term == "''" {
		c.Relation, c.Term = "=", "*"
	}
	return &c
}

func (t *translator) apply(r rule, c *cql.Clause) cql.Node {
	switch {
	case r.match == nil:
		return compare(r.index, *c)
	case c.Relation != "any" && c.Relation != "all":
		return r.match(t, *c)
	}
	var words []cql.Node
	for word := range strings.FieldsSeq(c.Term) {
		words = append(words, r.match(t, cql.Clause{Index: c.Index, Relation: "=", Modifiers: c.Modifiers, Term: word}))
	}
	switch {
	case words == nil:
		return r.match(t, *c) // which reports the empty term
	case c.Relation == "any":
		return cql.Or(words...)
	}
	return cql.And(words...)
}

func (t *translator) sortBy(key cql.SortKey) {
	name := strings.ToLower(key.Index)
	if rest, ok := strings.CutPrefix(name, "/sort/"); ok {
		name = "/" + rest
	}
	if r, ok := t.names.rule(strings.TrimPrefix(name, "sort.")); ok && r.index != "" {
		key = cql.SortKey{Index: r.index, Modifiers: slices.Concat(key.Modifiers, r.order)}
	}
	if t.names != Added {
		t.Scored = t.Scored || name == "_relevance_"
		key.Modifiers = slices.DeleteFunc(slices.Clone(key.Modifiers), func(m cql.Modifier) bool {
			return strings.Contains(m.Name, "respectcase") || strings.Contains(m.Name, "missing")
		})
	}
	if t.names == Added || index.Describe(key.Index).Sortable {
		t.Query.Sort = append(t.Query.Sort, key)
	}
}

func (t *translator) ids(kind model.Kind, query cql.Node) []string {
	return t.found(func() ([]string, error) { return t.lookup.IDs(kind, query) })
}

func (t *translator) found(lookup func() ([]string, error)) (ids []string) {
	if t.lookups++; t.err == nil && t.lookups > maxLookups {
		t.err = cql.Errorf(cql.QueryTooLong, "", "the query needs more than %d look-ups of contexts, content models or units", maxLookups)
	}
	if t.err == nil {
		ids, t.err = lookup()
	}
	if len(ids) > MaxIDs {
		t.err = cql.Errorf(cql.QueryTooLong, "", "a clause is about more than %d contexts, content models or units", MaxIDs)
		return nil
	}
	return ids
}
