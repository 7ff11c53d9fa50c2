package index

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/RoaringBitmap/roaring/v2"

	"hatband/adapter/model"
	"hatband/internal/format/cql"
)

// A masked word can cost a pass over every word in the index, so a query may
// have only few. Long lists of plain values are common, and cheap.
const (
	maxMasks      = 16
	maxMaskedTerm = 1000
	maxValues     = 10_000
	// maxTexts is how many words or phrases may be looked for in files.
	maxTexts = 32
	// maxSpread bounds the bytes of terms, which count once for each further field that their index stands for.
	maxSpread = 4 << 20
)

// A compiler turns CQL into a condition.
type compiler struct {
	*snapshot
	visible                                 condition
	level                                   Level
	effort                                  Effort
	text                                    Text
	masks, values, crossings, texts, spread int
	// stems are the terms whose only mask ends them.
	stems []string
}

func (c *compiler) node(n cql.Node, outer []cql.Prefix) (condition, error) {
	prefixes := slices.Concat(outer, n.Assignments())
	switch n := n.(type) {
	case *cql.Clause:
		return c.clause(n, prefixes)
	case *cql.Boolean:
		return c.boolean(n, prefixes)
	}
	return nil, fmt.Errorf("a query holds a %T", n)
}

func (c *compiler) boolean(n *cql.Boolean, prefixes []cql.Prefix) (condition, error) {
	op := operator(n.Operator)
	switch {
	case n.Operator == "prox":
		return nil, cql.Errorf(cql.ProximityUnsupported, "", "prox is not supported; adj finds a phrase")
	case op != allOf && op != anyOf && op != firstOnly:
		return nil, cql.Errorf(cql.UnsupportedOperator, n.Operator, "the operator %q is not supported", n.Operator)
	case len(n.Modifiers) > 0:
		return nil, cql.Errorf(cql.UnsupportedBooleanModifier, n.Modifiers[0].Name, "%s takes no modifiers", op)
	}
	// A chain of one operator is one junction, and so one bitmap in the cache.
	nodes := []cql.Node{n.Right}
	for op != firstOnly {
		left, ok := n.Left.(*cql.Boolean)
		if !ok || left.Operator != n.Operator || len(left.Modifiers)+len(left.Assignments()) > 0 {
			break
		}
		n, nodes = left, append(nodes, left.Right)
	}
	nodes = append(nodes, n.Left)
	slices.Reverse(nodes)
	return joinEach(op, nodes, func(n cql.Node) (condition, error) { return c.node(n, prefixes) })
}

func joinEach[T any](op operator, values []T, compile func(T) (condition, error)) (_ condition, err error) {
	operands := make([]condition, len(values))
	for i, v := range values {
		if operands[i], err = compile(v); err != nil {
			return nil, err
		}
	}
	return join(op, operands), nil
}

func (c *compiler) clause(n *cql.Clause, prefixes []cql.Prefix) (condition, error) {
	name, err := resolve(n.Index, prefixes)
	if err != nil {
		return nil, err
	}
	if strings.EqualFold(name, cql.AllRecords) {
		return everything, nil
	}
	u, err := c.unionNamed(n.Index, prefixes)
	if err != nil {
		return nil, err
	}
	named := u.fields()
	spread := (len(named) - 1) * len(n.Term)
	if c.spread += spread; c.spread > maxSpread {
		return nil, cql.Errorf(cql.QueryTooLong, "", "the query looks for too many words in too many elements; name their paths more fully")
	} else if err := c.meter.spend(spread * spreadSteps); err != nil {
		return nil, err
	}
	var comparisons []comparison
	for _, f := range named {
		cmp, err := readComparison(f, n)
		if err != nil {
			return nil, err
		}
		comparisons = append(comparisons, cmp)
	}
	asked, op := comparisons[0], anyOf
	if asked.relation == "all" {
		op = allOf
	}
	return joinEach(op, asked.alternatives(), func(term string) (condition, error) {
		for i := range comparisons {
			if comparisons[i].term = term; asked.relation == "any" || asked.relation == "all" {
				comparisons[i].relation = "="
			}
		}
		if err := c.count(comparisons[0]); err != nil {
			return nil, err
		}
		return c.compareAny(comparisons)
	})
}

// count holds the query to its limits.
func (c *compiler) count(cmp comparison) error {
	c.values++
	if cmp.as == text || cmp.as == anyText {
		c.values += len(termWords(cmp.term))
	}
	// Clients look for the beginning of a word in several indexes, and that counts once.
	if stem := strings.TrimPrefix(cmp.term, anchor); !slices.Contains(c.stems, stem) {
		c.masks += strings.Count(stem, anyRun) + strings.Count(stem, anyOne)
		if literalPrefix(stem)+anyRun == stem {
			c.stems = append(c.stems, stem)
		}
	}
	if cmp.fuzzy {
		c.masks += len(termWords(cmp.term))
	}
	switch {
	case c.effort == Brief && c.values > briefValues: // however much of the query is cached
		return ErrLong
	case c.values > maxValues:
		return cql.Errorf(cql.QueryTooLong, strconv.Itoa(maxValues), "the query has more than %d words", maxValues)
	case c.masks > maxMasks:
		return cql.Errorf(cql.TooManyMasks, strconv.Itoa(maxMasks), "the query has more than %d masks", maxMasks)
	}
	return nil
}

func (c *compiler) compare(cmp comparison) (condition, error) {
	switch {
	case cmp.field == fileTextField:
		return c.inFiles(cmp)
	case cmp.field == entityIDField:
		return eitherID(cmp)
	case cmp.field.level > Entities, cmp.as == anyText && cmp.term != anyRun && c.level != Objects:
		found, err := cmp.condition()
		return about{found, cmp.field}, err
	case cmp.field.valueType <= anyText:
		return cmp.condition()
	case !cmp.equality():
		return nil, cmp.unsupported()
	case cmp.field == parentField:
		return c.children(cmp)
	case cmp.field == itemMemberField:
		return c.holders(model.Item, cmp.term)
	case cmp.field == containerMemberField:
		return c.holders(model.Container, cmp.term)
	}
	want, err := strconv.ParseBool(strings.ToLower(cmp.term))
	if err != nil {
		return nil, cmp.invalid("true or false")
	}
	related, err := c.related()
	if err != nil || want {
		return related, err
	}
	return without(everything, related), nil
}

// children matches the members of the containers whose ids compare so.
func (c *compiler) children(cmp comparison) (condition, error) {
	cmp.field, cmp.as = idField, identifier
	named, err := cmp.condition()
	if err != nil {
		return nil, err
	}
	containers, err := c.matches(and(named, c.visible, ofKind(model.Container)))
	if err != nil {
		return nil, err
	}
	members, err := c.heldBy(containers.ToArray())
	if err != nil {
		return nil, err
	}
	return listedDocs(members), nil
}

// inFiles takes words in a row. An engine can leave only the end of the last one
// open, so a term with other masks matches nothing.
func (c *compiler) inFiles(cmp comparison) (condition, error) {
	phrase, open := strings.CutSuffix(cmp.term, anyRun)
	switch c.texts++; {
	case c.text == nil:
		return nil, cql.Errorf(cql.UnsupportedIndex, FileText, "this search does not take in the text of files")
	case !cmp.equality():
		return nil, cmp.unsupported()
	case c.texts > maxTexts:
		return nil, cql.Errorf(cql.QueryTooLong, strconv.Itoa(maxTexts), "the query looks for more than %d words or phrases in files", maxTexts)
	case strings.ContainsAny(phrase, wildcards):
		return or(), nil
	}
	views, err := c.text(c.sight(c.visible, c.effort), phrase, open)
	if err != nil {
		return nil, err
	}
	return listedDocs(views), nil
}

// eitherID compares the identifiers that the depositor gave, and the id.
func eitherID(cmp comparison) (condition, error) {
	differing := cmp.relation == "<>"
	if differing {
		cmp.relation = "=="
	}
	found, err := joinEach(anyOf, []field{entityIDField, idField}, func(f field) (condition, error) {
		cmp.field = f
		return cmp.condition()
	})
	if err != nil || !differing {
		return found, err
	}
	return without(everything, found), nil
}

// related counts only the relations in views that the caller searches.
func (c *compiler) related() (condition, error) {
	sources := prefixed(targetField.prefix())
	key := fmt.Sprint("targets ", c.sequence, " ", c.visible.key())
	if targets, ok := cached[listed](c.snapshot, key); ok {
		return or(sources, targets), nil
	}
	seen, err := c.matches(and(sources, c.visible))
	if err != nil {
		return nil, err
	}
	docs := roaring.New()
	for batch := range slices.Chunk(seen.ToArray(), batchSize) {
		objects, err := column[uint32](c.session, `SELECT o.number
			FROM search_relation r CROSS JOIN search_object o ON o.id = r.target WHERE r.doc IN $1`, batch)
		if err != nil {
			return nil, err
		}
		docs.Or(bothViews(objects))
	}
	targets := listedDocs(docs)
	c.keep(key, targets, sizeOf(docs))
	return or(sources, targets), nil
}
