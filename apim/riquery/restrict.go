package riquery

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// A Plan answers a query as if the triples about some subjects were not there:
// run Query, drop each row in which one of Subjects is such a subject, keep
// Columns, and only then apply Distinct, Offset and Limit.
//
// That is exact for joins, unions and filters, where each row rests on one triple
// for each pattern. An optional part may only speak of subjects that the row rests
// on anyway. Anything else could tell of a triple by leaving a row out.
type Plan struct {
	Query string
	// Columns and Subjects name variables. Columns is nil if all are selected.
	Columns, Subjects []string
	// Constants are the IRIs that stand as subjects.
	Constants []string
	Distinct  bool
	Offset    int
	// Limit is -1 if there is none.
	Limit int
}

// Restrict plans a query in "sparql" or "itql", or says why it cannot.
func Restrict(language, query string) (Plan, error) {
	tokens, err := scan(query)
	if err != nil {
		return Plan{}, err
	}
	p := &parser{tokens: tokens, prefixes: make(map[string]string), Plan: Plan{Limit: -1}}
	switch strings.ToLower(language) {
	case "sparql":
		p.sparql()
	case "itql":
		p.itql()
	default:
		return Plan{}, fmt.Errorf("the language %q is not supported", language)
	}
	p.finish()
	return p.Plan, p.err
}

// maxDepth bounds the nesting of groups.
const maxDepth = 32

// After its first error a parser sees only the end of the query.
type parser struct {
	Plan
	tokens   []token
	at       int
	err      error
	prefixes map[string]string
	// selected is where the selected variables end.
	selected int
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

func (p *parser) columns() {
	for p.Columns == nil && p.err == nil || p.peek().kind == variable {
		p.Columns = append(p.Columns, p.take(variable).text[1:])
	}
	p.selected = p.at
}

func (p *parser) graph(names ...string) {
	if t := p.take(iri); !slices.Contains(names, t.text) {
		p.fail("the graph %s is not supported", t.text)
	}
}

func (p *parser) expand(t token) string {
	if t.kind == iri {
		return strings.Trim(t.text, "<>")
	}
	prefix, local, _ := strings.Cut(t.text, ":")
	return p.prefixes[prefix+":"] + local
}

// subject reads one, and returns its name if it is a variable.
func (p *parser) subject() string {
	t := p.take(variable, iri, name)
	if t.kind != variable {
		p.Constants = append(p.Constants, p.expand(t))
		return ""
	}
	if !slices.Contains(p.Subjects, t.text[1:]) {
		p.Subjects = append(p.Subjects, t.text[1:])
	}
	return t.text[1:]
}

func (p *parser) itql() {
	p.Distinct = true
	p.expect("select")
	p.columns()
	p.expect("from")
	p.graph("<#ri>")
	p.expect("where")
	p.constraints(0)
}

func (p *parser) constraints(depth int) {
	for more := true; more; more = p.accept("and", "or") {
		if depth < maxDepth && p.accept("(") {
			p.constraints(depth + 1)
			p.expect(")")
			continue
		}
		p.subject()
		p.take(variable, iri)
		p.take(variable, iri, literal)
		if p.accept("in") {
			p.graph("<#ri>", "<#xsd>")
		}
	}
}

func (p *parser) sparql() {
	for p.accept("prefix") {
		prefix := p.take(name)
		if _, repeated := p.prefixes[prefix.text]; repeated {
			p.fail("the prefix %s is declared twice", prefix.text)
		}
		p.prefixes[prefix.text] = p.expand(p.take(iri))
	}
	p.expect("select")
	p.Distinct = p.accept("distinct", "reduced")
	if !p.accept("*") {
		p.columns()
	}
	if p.accept("from") {
		p.graph("<#ri>")
	}
	p.accept("where")
	p.group(nil, 0)
}

// group reads a pattern in braces. Inside an optional part, allowed is not nil
// and holds the variables that may be subjects.
func (p *parser) group(allowed []string, depth int) {
	if depth > maxDepth {
		p.fail("the query is nested too deeply")
	}
	p.expect("{")
	own := []string{}
	for p.err == nil && !p.accept("}") {
		switch {
		case p.accept("."):
		case p.accept("filter"):
			p.filter()
		case p.accept("optional"):
			p.group(own, depth+1)
		case p.peek().is("{"):
			for more := true; more; more = p.accept("union") {
				p.group(allowed, depth+1)
			}
		default:
			subject := p.subject()
			if subject != "" && allowed != nil && !slices.Contains(allowed, subject) {
				p.fail("OPTIONAL speaks of ?%s, which is no subject of a pattern just before it", subject)
			}
			own = append(own, subject)
			p.properties()
		}
	}
}

func (p *parser) properties() {
	for more := true; more; more = p.accept(";") && !p.peek().is(".", "}", "optional", "filter") {
		if !p.accept("a") {
			p.take(variable, iri, name)
		}
		for more := true; more; more = p.accept(",") {
			if !p.accept("true", "false") {
				p.take(variable, iri, name, literal)
			}
		}
	}
	if !p.peek().is(".", "}", "{", "optional", "filter") {
		p.unexpected()
	}
}

var inExpressions = strings.Fields(`, ! = != < > <= >= && || + - * / true false asc desc
	str lang langmatches datatype bound sameterm isiri isuri isblank isliteral regex`)

func (p *parser) filter() {
	if !p.peek().is("(") && !p.accept(inExpressions...) {
		p.unexpected()
	}
	p.bracketed()
}

// bracketed reads an expression that looks at nothing but the row.
func (p *parser) bracketed() {
	p.expect("(")
	for depth := 1; depth > 0 && p.err == nil; {
		switch {
		case p.accept("("):
			depth++
		case p.accept(")"):
			depth--
		case p.accept(inExpressions...):
		default:
			t := p.take(variable, iri, name, literal)
			if p.peek().is("(") && !strings.HasPrefix(p.expand(t), "http://www.w3.org/2001/XMLSchema#") {
				p.fail("the function %s is not supported", t.text)
			}
		}
	}
}

func (p *parser) order() {
	p.expect("by")
	for {
		switch {
		case p.peek().kind == variable:
			p.at++
		case p.peek().is("("):
			p.bracketed()
		case !p.accept("asc", "desc", "str"):
			return
		}
	}
}

func (p *parser) count() int {
	n, err := strconv.Atoi(p.take(literal).text)
	if err != nil {
		p.fail("LIMIT and OFFSET take a whole number")
	}
	return n
}

// finish reads the modifiers, and writes the query anew from its tokens.
func (p *parser) finish() {
	if p.accept("order") {
		p.order()
	}
	kept := p.at
	for p.peek().kind != end {
		switch {
		case p.accept("limit"):
			p.Limit = p.count()
		case p.accept("offset"):
			p.Offset = p.count()
		case !p.accept(";"):
			p.unexpected()
		}
	}
	if p.err != nil {
		return
	}
	var texts []string
	for i, t := range p.tokens[:kept] {
		if i == p.selected && p.Columns != nil {
			texts = append(texts, p.unselectedSubjects()...)
		}
		texts = append(texts, t.text)
	}
	p.Query = strings.Join(texts, " ")
}

func (p *parser) unselectedSubjects() (variables []string) {
	for _, subject := range p.Subjects {
		if !slices.Contains(p.Columns, subject) {
			variables = append(variables, "$"+subject)
		}
	}
	return variables
}
