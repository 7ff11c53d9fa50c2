package riquery

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"hatband/rdf"
)

// Parse reads a query in "sparql" or "itql", or says what in it is not supported.
func Parse(language, query string) (*Query, error) {
	tokens, err := scan(query)
	if err != nil {
		return nil, err
	}
	p := &parser{tokens: tokens, prefixes: make(map[string]string), Query: Query{limit: -1}}
	switch strings.ToLower(language) {
	case sparql.name:
		p.language = sparql
		p.sparql()
	case itql.name:
		p.language = itql
		p.itql()
	default:
		return nil, fmt.Errorf("the language %q is not supported", language)
	}
	if p.modifiers(); p.err != nil {
		return nil, p.err
	}
	return &p.Query, nil
}

const (
	// maxDepth bounds the nesting of groups and of expressions.
	maxDepth = 32
	// maxPatterns bounds those that are joined. Of a union only the longest branch counts.
	maxPatterns, maxVariables = 1000, 1000
	// maxText bounds the length of a part, which prefixes add to.
	maxText = 512 << 10
)

// After its first error a parser sees only the end of the query.
type parser struct {
	Query
	tokens   []token
	at       int
	err      error
	prefixes map[string]string
	// These count towards the bounds.
	depth, patterns, text int
}

func (p *parser) peek() token {
	if p.err != nil || p.at >= len(p.tokens) {
		return token{text: "the end of the query"}
	}
	return p.tokens[p.at]
}

func (p *parser) fail(format string, args ...any) {
	if p.err == nil {
		p.err = fmt.Errorf(format, args...)
	}
}

func (p *parser) unexpected() { p.fail("%s is not supported where it stands", p.peek().text) }

func (p *parser) accept(texts ...string) bool {
	found := p.peek().is(texts...)
	if found {
		p.at++
	}
	return found
}

func (p *parser) expect(text string) {
	if !p.accept(text) {
		p.unexpected()
	}
}

func (p *parser) take(kinds ...kind) token {
	t := p.peek()
	if !slices.Contains(kinds, t.kind) {
		p.unexpected()
	}
	p.at++
	return t
}

// enter reads a mark that opens a level, and returns what reads the one that closes it.
func (p *parser) enter(opening, closing string) (leave func()) {
	if p.depth++; p.depth > maxDepth {
		p.fail("the query is nested too deeply")
	}
	p.expect(opening)
	return func() {
		p.depth--
		p.expect(closing)
	}
}

func (p *parser) countPattern() {
	if p.patterns++; p.patterns > maxPatterns {
		p.fail("the query joins more than %d patterns", maxPatterns)
	}
}

// union reads alternatives with a keyword between them, or only one.
func (p *parser) union(keyword string, alternative func() pattern) pattern {
	var u union
	before, longest := p.patterns, 0
	for more := true; more; more = p.accept(keyword) {
		u = append(u, alternative())
		p.patterns, longest = before, max(longest, p.patterns)
	}
	if p.patterns = longest; len(u) == 1 {
		return u[0]
	}
	return u
}

func (p *parser) selection() {
	for p.columns == nil && p.err == nil || p.peek().kind == variable {
		p.columns = append(p.columns, p.operand(variable).slot)
	}
}

func (p *parser) graph(names ...string) string {
	t := p.take(iri)
	if !slices.Contains(names, t.text) {
		p.fail("the graph %s is not supported", t.text)
	}
	return t.text
}

// variable gives a name its slot. The empty name gets a new one each time.
func (p *parser) variable(name string) operand {
	slot := slices.Index(p.variables, name)
	if slot < 0 || name == "" {
		if slot = len(p.variables); slot == maxVariables {
			p.fail("the query has more than %d variables", maxVariables)
			return operand{}
		}
		p.variables = append(p.variables, name)
	}
	return operand{slot: slot, text: "$" + column(slot)}
}

func resource(iri string) operand { return operand{constant: rdf.IRI(iri), text: "<" + iri + ">"} }

func (p *parser) operand(kinds ...kind) (o operand) {
	switch t := p.take(kinds...); {
	case p.err != nil:
	case t.kind == variable:
		o = p.variable(t.text[1:])
	case t.kind == literal:
		o = p.literal(t.text)
	default:
		o = resource(p.expand(t.text))
	}
	if p.text += len(o.text); p.text > maxText {
		p.fail("the query is too long")
	}
	return o
}

// aliases are the prefixes that Fedora knows in any IRI.
var aliases = map[string]string{
	"fedora":          "info:fedora/",
	"fedora-model":    "info:fedora/fedora-system:def/model#",
	"fedora-view":     "info:fedora/fedora-system:def/view#",
	"fedora-rels-ext": "info:fedora/fedora-system:def/relations-external#",
	"dc":              "http://purl.org/dc/elements/1.1/",
	"mulgara":         "http://mulgara.org/mulgara#",
	"rdf":             rdf.Namespace,
	"xml-schema":      rdf.XSDNamespace,
}

// expand reads an IRI or a prefixed name. Mulgara also applies prefixes between angle brackets.
func (p *parser) expand(text string) string {
	bare := strings.Trim(text, "<>")
	prefix, local, found := strings.Cut(bare, ":")
	space := cmp.Or(p.prefixes[prefix], aliases[prefix])
	if bare != text {
		space = cmp.Or(aliases[prefix], space)
	}
	if space == "" && prefix == "xsd" {
		space = rdf.XSDNamespace
	}
	if !found || space == "" || strings.HasPrefix(local, "//") {
		return bare
	}
	return space + local
}

func (p *parser) literal(text string) operand {
	quote := text[0]
	if quote != '"' && quote != '\'' {
		datatype := "integer"
		if strings.Contains(text, ".") {
			datatype = "decimal"
		}
		return operand{constant: rdf.TypedLiteral(text, rdf.XSDNamespace+datatype), text: text}
	}
	after := strings.LastIndexByte(text, quote) + 1
	o := operand{constant: rdf.Literal(unescape(text[1 : after-1])), text: text}
	if datatype, ok := strings.CutPrefix(text[after:], "^^"); ok {
		o.constant.Datatype = p.expand(datatype)
		o.text = text[:after] + "^^<" + o.constant.Datatype + ">"
	} else {
		o.constant.Language = strings.TrimPrefix(text[after:], "@")
	}
	return o
}

func (p *parser) count() int {
	n, err := strconv.Atoi(p.take(literal).text)
	if err != nil {
		p.fail("LIMIT and OFFSET take a whole number")
	}
	return n
}

func (p *parser) modifiers() {
	if p.accept("order") {
		p.expect("by")
		for more := true; more; more = p.peek().kind != end && !p.peek().is("limit", "offset", ";") {
			p.order = append(p.order, p.ordering())
		}
	}
	for p.peek().kind != end {
		switch {
		case p.accept("limit"):
			p.limit = p.count()
		case p.accept("offset"):
			p.offset = p.count()
		case !p.accept(";"):
			p.unexpected()
		}
	}
}

// ordering reads a key with its direction, which comes first in SPARQL and last in iTQL.
func (p *parser) ordering() (o ordering) {
	direction := func() {
		o.descending = p.peek().is("desc")
		p.accept("asc", "desc")
	}
	if p.language == sparql {
		direction()
	}
	if o.expression = p.primary(); p.language == itql {
		direction()
	}
	return o
}
