package cql

import "strings"

// String returns the query as CQL.
func (q *Query) String() string {
	var b strings.Builder
	if q.Root == nil {
		All().write(&b)
	} else {
		q.Root.write(&b)
	}
	if len(q.Sort) > 0 {
		b.WriteString(" sortBy")
	}
	for _, key := range q.Sort {
		b.WriteString(" " + quote(key.Index))
		writeModifiers(&b, key.Modifiers)
	}
	return b.String()
}

func (p *prefixes) writePrefixes(b *strings.Builder) {
	for _, prefix := range p.list {
		b.WriteString("> ")
		if prefix.Name != "" {
			b.WriteString(quote(prefix.Name) + " = ")
		}
		b.WriteString(quote(prefix.Identifier) + " ")
	}
}

func (c *Clause) write(b *strings.Builder) {
	c.writePrefixes(b)
	b.WriteString(quote(c.Index) + " " + c.Relation)
	writeModifiers(b, c.Modifiers)
	b.WriteString(" " + quote(c.Term))
}

func (n *Boolean) write(b *strings.Builder) {
	n.writePrefixes(b)
	writeOperand(b, n.Left, false)
	b.WriteString(" " + n.Operator)
	writeModifiers(b, n.Modifiers)
	b.WriteString(" ")
	_, nested := n.Right.(*Boolean)
	writeOperand(b, n.Right, nested)
}

func writeOperand(b *strings.Builder, n Node, bracket bool) {
	if bracket || len(n.Assignments()) > 0 {
		b.WriteString("(")
		defer b.WriteString(")")
	}
	n.write(b)
}

func writeModifiers(b *strings.Builder, modifiers []Modifier) {
	for _, m := range modifiers {
		b.WriteString("/" + quote(m.Name))
		if m.Comparison != "" {
			b.WriteString(m.Comparison + quote(m.Value))
		}
	}
}

// quote needs to escape nothing, as parsed strings keep their backslashes.
func quote(s string) string { return `"` + s + `"` }
