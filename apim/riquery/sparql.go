package riquery

import (
	"slices"
	"strings"

	"hatband/rdf"
)

func (p *parser) sparql() {
	for p.accept("prefix") {
		prefix := strings.TrimSuffix(p.take(name).text, ":")
		p.prefixes[prefix] = p.operand(iri).constant.Value
	}
	if p.asks = p.accept("ask"); !p.asks {
		p.expect("select")
		if p.Distinct = p.accept("distinct", "reduced"); !p.accept("*") {
			p.selection()
		}
	}
	if p.accept("from") {
		p.graph("<#ri>")
	}
	p.accept("where")
	p.where = p.filteredGroup()
	if p.columns == nil {
		for slot, name := range p.variables {
			if name != "" {
				p.columns = append(p.columns, slot)
			}
		}
	}
}

func (p *parser) filteredGroup() pattern {
	group, conditions := p.group()
	if len(conditions) == 0 {
		return group
	}
	return filtered{group, conditions}
}

// group reads a pattern in braces. It returns the filters that the index will not apply.
func (p *parser) group() (group join, conditions []*expression) {
	defer p.enter("{", "}")()
	p.countPattern()
	for p.err == nil && !p.peek().is("}") {
		switch {
		case p.accept("."):
		case p.accept("filter"):
			if filter := p.primary(); filter.operator == "&&" {
				conditions = append(conditions, filter.arguments...)
			} else {
				conditions = append(conditions, filter)
			}
		case p.accept("optional"):
			more, conditions := p.group()
			group = join{optional{group, more, conditions}}
		case p.peek().is("{"):
			group = group.with(p.union("union", p.filteredGroup))
		default:
			group = group.with(p.properties(p.operand(variable, iri, name)))
			if !p.peek().is(afterTriples...) {
				p.unexpected()
			}
		}
	}
	return group, slices.DeleteFunc(conditions, func(filter *expression) bool {
		if filter.implies != nil {
			group.push(filter.implies)
		}
		return filter.isTest() && group.push(filter)
	})
}

var afterTriples = []string{".", "}", "{", "]", "optional", "filter"}

// properties reads what is said of a subject.
func (p *parser) properties(subject operand) (said join) {
	for more := true; more; more = p.accept(";") && !p.peek().is(afterTriples...) {
		t := triple{subject: subject, predicate: resource(rdf.Namespace + "type")}
		if !p.accept("a") {
			t.predicate = p.operand(variable, iri, name)
		}
		repeated := p.accept("+")
		for more := true; more; more = p.accept(",") {
			var nested join
			t.object, nested = p.object()
			if p.countPattern(); repeated {
				said = said.with(p.path(t))
			} else {
				said = said.with(&triples{patterns: []triple{t}})
			}
			said = said.with(nested)
		}
	}
	return said
}

// object also returns what is said of a blank node.
func (p *parser) object() (o operand, said join) {
	if !p.peek().is("[") {
		return p.term(), nil
	}
	defer p.enter("[", "]")()
	if o = p.variable(""); !p.peek().is("]") {
		said = p.properties(o)
	}
	return o, said
}

func (p *parser) term() operand {
	if t := p.peek(); p.accept("true", "false") {
		value := boolean(t.is("true"))
		return operand{constant: value, text: value.Value}
	}
	return p.operand(variable, iri, name, literal)
}

func (p *parser) path(t triple) path {
	w := walk{step: t, start: t.subject, backward: t.subject.isVariable()}
	if w.backward {
		w.start, w.step.object = t.object, p.variable("")
	} else {
		w.step.subject = p.variable("")
	}
	p.checkWalk(w)
	return path{w}
}

func (p *parser) checkWalk(w walk) {
	s := w.step
	if w.start.constant.Kind != rdf.KindIRI || s.predicate.isVariable() || !s.subject.isVariable() || !s.object.isVariable() || s.subject == s.object {
		p.fail("a walk or a path must follow one predicate, from one IRI to a variable")
	}
}

// levels holds the binary operators, from the one that binds least.
var levels = [][]string{{"||"}, {"&&"}, {"=", "!=", "<", ">", "<=", ">="}, {"+", "-"}, {"*", "/"}}

func (p *parser) expression(level int) *expression {
	if level == len(levels) {
		if t := p.peek(); p.accept("!", "-", "+") {
			return p.apply(t.text, p.primary())
		}
		return p.primary()
	}
	x := p.expression(level + 1)
	for t := p.peek(); p.accept(levels[level]...); t = p.peek() {
		arguments := []*expression{x, p.expression(level + 1)}
		for t.is("||", "&&") && p.accept(t.text) {
			arguments = append(arguments, p.expression(level+1))
		}
		x = p.apply(t.text, arguments...)
	}
	return x
}

// primary reads a term, a call or an expression in brackets.
func (p *parser) primary() *expression {
	switch t := p.peek(); {
	case t.is("("):
		defer p.enter("(", ")")()
		return p.expression(0)
	case t.kind == word && !t.is("true", "false"):
		p.at++
		return p.call(strings.ToLower(t.text))
	}
	o := p.term()
	if o.constant.Kind == rdf.KindIRI && p.peek().is("(") {
		return p.call(o.constant.Value)
	}
	return atom(o)
}

func (p *parser) call(function string) *expression {
	arity, known := arities[function]
	if strings.HasPrefix(function, xsd) {
		arity = 1
	} else if !known {
		p.fail("%s is not supported where it stands", function)
	}
	defer p.enter("(", ")")()
	var arguments []*expression
	for more := true; more; more = p.accept(",") {
		arguments = append(arguments, p.expression(0))
	}
	if n := len(arguments); n != arity && (function != "regex" || n != 3) {
		p.fail("%s does not take %d arguments", function, n)
	}
	return p.apply(function, arguments...)
}

func (p *parser) apply(operator string, arguments ...*expression) *expression {
	if p.err != nil {
		return new(expression)
	}
	x := newExpression(operator, arguments)
	if r, fixed := x.fixedRegex(); fixed && r.parsed() == nil {
		p.regexes = append(p.regexes, r)
	}
	return x
}
