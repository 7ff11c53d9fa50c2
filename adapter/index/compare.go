package index

import (
	"slices"
	"strconv"
	"strings"

	"hatband/internal/format/cql"
)

// A comparison is a clause whose field is known.
type comparison struct {
	field    field
	relation string
	// term has its escapes resolved, and its masks as control characters.
	term string
	// as is the field's type, unless a modifier chose another for a text.
	as valueType
	// fuzzy lets words be spelled a little differently.
	fuzzy bool
	// in narrows a search for words.
	in codes
}

var relations = []string{"=", "==", "<>", "<", ">", "<=", ">=", "any", "all", "adj", "within"}

// typeModifiers say what to take a text for.
var typeModifiers = map[string]valueType{"string": keyword, "word": text, "number": number, "isodate": date}

func readComparison(f field, n *cql.Clause) (comparison, error) {
	c := comparison{field: f, as: f.valueType, relation: strings.TrimPrefix(strings.ToLower(n.Relation), "cql.")}
	if current, ok := map[string]string{"exact": "==", "scr": "="}[c.relation]; ok {
		c.relation = current
	}
	if !slices.Contains(relations, c.relation) {
		return c, cql.Errorf(cql.UnsupportedRelation, n.Relation, "the relation %q is not supported; use one of %s", n.Relation, strings.Join(relations, " "))
	}
	if f.valueType == fileText {
		c.as = anyText
	}
	masked := true
	for _, m := range n.Modifiers {
		name := strings.TrimPrefix(m.Name, "cql.")
		switch as, typed := typeModifiers[name]; {
		case name == "masked" || name == "unmasked":
			masked = name == "masked"
		case name == "main":
			c.in.main = true
		case name == "fuzzy" && (f.valueType == text || f.valueType == anyText):
			c.fuzzy = true
		case typed && f.valueType == text, typed && as == text && f.worded:
			c.as = as
		case typed && (as == f.valueType || as == keyword && f.valueType == identifier || as == text && f.valueType == anyText):
		case (name == "ignorecase" || name == "ignoreaccents") && f.valueType != identifier:
		case name == "respectcase" && f.valueType == identifier:
		default:
			return c, cql.Errorf(cql.UnsupportedRelationModifier, m.Name, "the modifier %q is not supported for %s", m.Name, f.name)
		}
	}
	if c.term = strings.TrimSpace(readTerm(n.Term, masked)); c.term == "" {
		return c, cql.Errorf(cql.EmptyTerm, "", "the term for %s is empty", f.name)
	}
	if len(c.term) > maxMaskedTerm && strings.ContainsAny(c.term, wildcards) {
		return c, cql.Errorf(cql.TermTooLong, strconv.Itoa(maxMaskedTerm), "a term with masks may have %d bytes at most", maxMaskedTerm)
	}
	return c, nil
}

// alternatives splits the term of any or all. In a search for words, what has
// none, such as a dash, does not count.
func (c comparison) alternatives() []string {
	if c.relation != "any" && c.relation != "all" {
		return []string{c.term}
	}
	terms := strings.Fields(c.term)
	if (c.as == text || c.as == anyText) && len(termWords(c.term)) > 0 {
		return slices.DeleteFunc(terms, func(term string) bool { return len(termWords(term)) == 0 })
	}
	return terms
}

func (c comparison) equality() bool {
	return c.relation == "=" || c.relation == "==" || c.relation == "adj"
}

// byWords reports whether a text is searched for its words.
func (c comparison) byWords() bool {
	return c.as == text && (c.relation == "=" || c.relation == "adj") && c.term != anyRun && len(termWords(c.term)) > 0
}

func (c comparison) unsupported() error {
	return cql.Errorf(cql.UnsupportedRelationForIndex, c.field.name+" "+c.relation, "%s does not support the relation %s", c.field.name, c.relation)
}

func (c comparison) invalid(want string) error {
	term := strings.NewReplacer(anyRun, "*", anyOne, "?", anchor, "^").Replace(c.term)
	return cql.Errorf(cql.InvalidTerm, term, "%s %s needs %s, not %q", c.field.name, c.relation, want, term)
}

func (c comparison) condition() (condition, error) {
	switch {
	case c.as == anyText && !c.equality():
		return nil, c.unsupported()
	case c.as == anyText && c.term == anyRun:
		return everything, nil
	case c.term == anyRun && c.equality():
		return prefixed(c.field.prefix()), nil
	case c.relation == "<>":
		c.relation = "=="
		equal, err := c.condition()
		if err != nil {
			return nil, err
		}
		return without(prefixed(c.field.prefix()), equal), nil
	case !c.equality() || c.as == number || c.as == date:
		return c.ordering()
	}

	term, first, last, err := cutAnchors(c.field.normal(c.term))
	if err != nil {
		return nil, err
	}
	found := termWords(term)
	switch {
	case c.as == anyText && len(found) == 0:
		return or(), nil
	case c.as != anyText && (c.as != text || c.relation == "==" || len(found) == 0):
		return phrase{patterns: []string{c.field.prefix() + storedPattern(term)}}, nil
	case c.fuzzy:
		if c.as == text {
			c.in.sorted = []string{c.field.code}
		}
		return joinEach(allOf, found, func(word string) (condition, error) { return near{word, c.in}, nil })
	}
	for i, word := range found {
		switch word = storedPattern(word); {
		case c.as == text && c.field.isPath():
			found[i] = word + " " + c.field.code + anyRun // with asideMark too
		case c.as == text:
			found[i] = word + " " + c.field.code
		case strings.HasSuffix(word, anyRun) && !strings.ContainsAny(word[:len(word)-1], wildcards):
			found[i] = word
		default:
			found[i] = word + " " + anyRun
		}
	}
	return phrase{found, first, last, c.in}, nil
}

// ordering compares a text as a number, as a date or, like 2007, as both, if
// the term is one; and otherwise by its characters.
func (c comparison) ordering() (condition, error) {
	if strings.ContainsAny(c.term, wildcards+anchor) {
		return nil, cql.Errorf(cql.MaskingUnsupported, "", "%s %s takes no masks", c.field.name, c.relation)
	}
	bounds := []string{c.term}
	if c.relation == "within" {
		if bounds = strings.Fields(c.term); len(bounds) != 2 {
			return nil, c.invalid("two values with a space between them")
		}
	}
	var spans []condition
	for _, as := range []valueType{number, date} {
		if c.as == as || c.as == text {
			spans = c.appendSpan(spans, as, bounds)
		}
	}
	switch {
	case len(spans) > 0:
	case c.as == number:
		return nil, c.invalid("a number")
	case c.as == date:
		return nil, c.invalid("a date such as 2007-05-31 or 2007-05-31T14:30:00Z")
	default:
		spans = c.appendSpan(spans, keyword, bounds)
	}
	return or(spans...), nil
}

// appendSpan appends nothing unless the bounds are of the type.
func (c comparison) appendSpan(spans []condition, as valueType, bounds []string) []condition {
	f := c.field
	if as == number || as == date {
		f.valueType = as
	}
	low, ok := f.equalTo(bounds[0])
	high, alsoOK := f.equalTo(bounds[len(bounds)-1])
	if !ok || !alsoOK {
		return spans
	}
	r := prefixed(f.prefix())
	switch c.relation {
	case "<":
		r.to = low.from
	case "<=":
		r.to = low.to
	case ">":
		r.from = low.to
	case ">=":
		r.from = low.from
	default:
		r = span{low.from, high.to}
	}
	return append(spans, r)
}

// equalTo returns the terms that count as equal to the value.
func (f field) equalTo(value string) (span, bool) {
	switch f.valueType {
	case date:
		p, ok := parseDate(value)
		return span{f.prefix() + storedDate(p.start), f.prefix() + storedDate(p.end)}, ok
	case number:
		n, ok := parseNumber(value)
		term := f.prefix() + storedNumber(n)
		return span{term, term + nextTerm}, ok
	}
	return span{f.term(value), f.term(value) + nextTerm}, true
}
