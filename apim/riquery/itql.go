package riquery

func (p *parser) itql() {
	p.Distinct = true
	p.expect("select")
	p.selection()
	p.expect("from")
	p.graph("<#ri>")
	p.expect("where")
	c := p.alternatives()
	p.checkCompared(c.compared)
	p.where = c.pattern
}

// A constraint is a pattern in iTQL.
type constraint struct {
	pattern
	// stored holds the variables that a stored triple binds in each row, and
	// compared those that are not among them and stand in the graph <#xsd>.
	stored, compared slots
}

// checkCompared keeps a query from listing the graph <#xsd>, which has the dates and numbers of hidden objects too.
func (p *parser) checkCompared(compared slots) {
	if !compared.empty() {
		p.fail("$%s is compared in <#xsd>, and no triple binds it", p.variables[compared.list()[0]])
	}
}

func (p *parser) alternatives() constraint {
	whole := constraint{stored: everySlot}
	alternatives := p.union("or", func() pattern {
		c := p.conjunction()
		whole.stored, whole.compared = whole.stored.and(c.stored), whole.compared.or(c.compared)
		return c.pattern
	})
	whole.pattern = alternatives
	return whole
}

func (p *parser) conjunction() (whole constraint) {
	var parts join
	for more := true; more; more = p.accept("and") {
		c := p.constraint()
		for p.accept("minus") {
			less := p.constraint()
			p.checkCompared(less.compared.without(c.stored))
			c.pattern = minus{c.pattern, less.pattern}
		}
		parts = parts.with(c.pattern)
		whole.stored, whole.compared = whole.stored.or(c.stored), whole.compared.or(c.compared)
	}
	return constraint{parts, whole.stored, whole.compared.without(whole.stored)}
}

func (p *parser) constraint() constraint {
	switch {
	case p.peek().is("("):
		defer p.enter("(", ")")()
		return p.alternatives()
	case p.accept("walk"):
		return p.walk()
	}
	t := p.triple()
	t.compares = p.accept("in") && p.graph("<#ri>", "<#xsd>") == "<#xsd>"
	t.equates = t.predicate.constant.Value == aliases["mulgara"]+"is"
	c := constraint{pattern: &triples{patterns: []triple{t}}}
	switch {
	case !t.compares && !t.equates:
		c.stored = t.uses()
	case !t.subject.isVariable() || t.predicate.isVariable() || t.object.isVariable():
		p.fail("a comparison must be of a variable with a constant")
	case t.compares:
		c.compared = t.subject.uses()
	}
	return c
}

func (p *parser) triple() triple {
	p.countPattern()
	return triple{subject: p.operand(variable, iri), predicate: p.operand(variable, iri), object: p.operand(variable, iri, literal)}
}

func (p *parser) walk() constraint {
	defer p.enter("(", ")")()
	first := p.triple()
	p.expect("and")
	w := walk{step: p.triple(), start: first.subject, backward: first.subject.isVariable()}
	if w.backward {
		w.start = first.object
	}
	if p.checkWalk(w); first.predicate != w.step.predicate {
		p.fail("a walk must follow one predicate")
	}
	return constraint{pattern: w, stored: w.step.uses()}
}
