package cql

import (
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"
)

const (
	maxLength    = 64 << 10
	maxDepth     = 64
	maxOperators = 1024
)

// Parse reads a query. Every error is a [*Diagnostic].
//
// Like the parser that most clients were written against, it reads a run of
// bare words as one term, and lets an index reach into parentheses:
// title = (cat or dog).
func Parse(query string) (*Query, error) {
	if len(query) > maxLength {
		return nil, Errorf(QueryTooLong, strconv.Itoa(maxLength), "the query is longer than %d bytes", maxLength)
	}
	if !utf8.ValidString(query) {
		return nil, Errorf(SyntaxError, "", "the query is not in UTF-8")
	}
	tokens, err := scan(query)
	if err != nil {
		return nil, err
	}
	p := &parser{query: query, tokens: tokens}
	q := &Query{Root: p.expression(Clause{Index: ServerChoice, Relation: "="})}
	if p.accept("sortby") {
		for more := true; more; more = p.peek(0).isString() {
			q.Sort = append(q.Sort, SortKey{Index: p.string("an index to sort by"), Modifiers: p.modifiers()})
		}
	}
	if p.peek(0).kind != end {
		p.expected("and, or, not or sortBy")
	}
	if p.err != nil {
		return nil, p.err
	}
	return q, nil
}

// A parser keeps its first error, and from then on sees only the end.
type parser struct {
	query            string
	tokens           []token
	depth, operators int
	err              error
}

func (p *parser) peek(ahead int) token { return p.tokens[min(ahead, len(p.tokens)-1)] }

func (p *parser) next() token {
	t := p.peek(0)
	if t.kind != end {
		p.tokens = p.tokens[1:]
	}
	return t
}

func (p *parser) accept(text string) bool {
	found := p.peek(0).is(text)
	if found {
		p.next()
	}
	return found
}

func (p *parser) fail(code Code, format string, args ...any) {
	if p.err == nil {
		p.err = errorAt(code, p.query, p.peek(0), fmt.Sprintf(format, args...))
		p.tokens = p.tokens[len(p.tokens)-1:]
	}
}

func (p *parser) expected(what string) {
	switch t := p.peek(0); {
	case t.is("(", ")") || t.kind == end && what == `")"`:
		p.fail(BadParentheses, "expected %s, found %s", what, t)
	case t.is("/"):
		p.fail(SyntaxError, "expected %s, found a slash; an index or term that has one needs quotation marks", what)
	default:
		p.fail(SyntaxError, "expected %s, found %s", what, t)
	}
}

func (p *parser) string(what string) string {
	if !p.peek(0).isString() {
		p.expected(what)
	}
	return p.next().text
}

// expression reads operands and operators, which all bind alike, from the
// left. A term that stands alone takes the index and relation of outer.
func (p *parser) expression(outer Clause) Node {
	left := p.operand(outer)
	for p.peek(0).isOperator() {
		if p.operators++; p.operators > maxOperators {
			p.fail(TooManyOperators, "more than %d Boolean operators", maxOperators)
		}
		left = &Boolean{Operator: strings.ToLower(p.next().text), Modifiers: p.modifiers(), Left: left, Right: p.operand(outer)}
	}
	return left
}

func (p *parser) nested(outer Clause) Node {
	if p.depth++; p.depth > maxDepth {
		p.fail(BadParentheses, "nested more than %d deep", maxDepth)
	}
	n := p.expression(outer)
	p.depth--
	return n
}

func (p *parser) operand(c Clause) Node {
	if p.accept(">") {
		return p.prefixed(c)
	}
	if p.peek(0).isString() && p.relationFollows() {
		c = Clause{Index: p.next().text, Relation: p.next().text, Modifiers: p.modifiers()}
	}
	if p.accept("(") {
		n := p.nested(c)
		if !p.accept(")") {
			p.expected(`")"`)
		}
		return n
	}
	words := []string{p.string("a search term")}
	for p.peek(0).isPlainString() {
		words = append(words, p.next().text)
	}
	c.Term = strings.Join(words, " ")
	return &c
}

// relationFollows tells "index relation term" from a run of words.
func (p *parser) relationFollows() bool {
	index, relation, after := p.peek(0), p.peek(1), p.peek(2)
	switch {
	case relation.kind == comparison || relation.is("adj", "all", "any", "encloses", "exact", "scr", "within"):
		return true
	case relation.kind != word || !relation.isPlainString():
		return false
	}
	qualified := strings.ContainsAny(index.text, "./") || strings.Contains(relation.text, ".")
	return after.is("/", "(") || after.kind == quoted || qualified && after.isPlainString()
}

func (p *parser) prefixed(outer Clause) Node {
	prefix := Prefix{Identifier: p.string("a prefix or the identifier of a context set")}
	if p.accept("=") {
		prefix = Prefix{Name: prefix.Identifier, Identifier: p.string("the identifier of a context set")}
	}
	n := p.nested(outer)
	n.assign(prefix)
	return n
}

func (p *parser) modifiers() []Modifier {
	var modifiers []Modifier
	for p.accept("/") {
		m := Modifier{Name: strings.ToLower(p.string("a modifier"))}
		if p.peek(0).kind == comparison {
			m.Comparison, m.Value = p.next().text, p.string("the modifier's value")
		}
		modifiers = append(modifiers, m)
	}
	return modifiers
}
