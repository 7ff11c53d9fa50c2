package riquery

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"hatband/rdf"
)

// An expression is an operand, or an operator or function with its arguments.
type expression struct {
	operand   operand
	operator  string
	arguments []*expression
	uses      slots
	// text is how the index is to get it. It is empty for one that could make the
	// index fail on some rows, since the failure would tell of a hidden one.
	text string
	// implies is a weaker test that the index can be given in place of this one, to find fewer rows.
	implies *expression
}

const xsd = rdf.XSDNamespace

var arities = map[string]int{
	"bound": 1, "str": 1, "lang": 1, "datatype": 1, "isiri": 1, "isuri": 1, "isblank": 1, "isliteral": 1, "sameterm": 2, "langmatches": 2, "regex": 2,
}

func atom(o operand) *expression {
	x := &expression{operand: o, uses: o.uses()}
	_, isNumber := number(o.constant)
	isNumber = isNumber && indexed[o.constant.Datatype]
	if _, isTime := instant(o.constant); o.constant.Datatype == "" || isNumber || isTime {
		x.text = o.text
	}
	return x
}

func (x *expression) isVariable() bool { return x.operator == "" && x.operand.isVariable() }

func (x *expression) isConstant() bool { return x.operator == "" && !x.operand.isVariable() }

// isTest reports whether the index may be given an expression as a filter.
func (x *expression) isTest() bool { return x.text != "" && x.operator != "" && x.operator != "str" }

func newExpression(operator string, arguments []*expression) *expression {
	x := &expression{operator: operator, arguments: arguments}
	var texts []string
	tests := true
	for _, a := range arguments {
		x.uses = x.uses.or(a.uses)
		texts, tests = append(texts, a.text), tests && a.isTest()
	}
	first, last := arguments[0], arguments[len(arguments)-1]
	// plain marks the simplest use: a variable or its text, and then constants.
	plain := !slices.Contains(texts, "") && !first.isTest() && !first.uses.empty() &&
		!slices.ContainsFunc(arguments[1:], func(a *expression) bool { return !a.isConstant() })
	spelled := func(function string) string { return function + "(" + strings.Join(texts, ", ") + ")" }
	switch operator {
	case "!":
		if tests {
			x.text = "(" + spelled("!") + ")"
		}
	case "||", "&&":
		if tests {
			x.text = "(" + strings.Join(texts, " "+operator+" ") + ")"
		}
	case "=", "!=", "<", ">", "<=", ">=":
		// Mulgara does not parse the other comparisons.
		if plain && (operator == "=" || first.isVariable() && (operator == "!=" || last.operand.constant.Kind == rdf.KindLiteral)) {
			x.text = "(" + strings.Join(texts, " "+operator+" ") + ")"
		}
	case "str", "sameterm", "isliteral":
		if plain && first.isVariable() {
			x.text = spelled(map[string]string{"str": "STR", "sameterm": "sameTerm", "isliteral": "isLITERAL"}[operator])
		}
	case "regex":
		if r, fixed := x.fixedRegex(); fixed && plain {
			if r.harmless() {
				x.text = r.call(first.text)
			} else if word, found := r.word(); found {
				x.implies = &expression{uses: x.uses, text: word.call(first.text)}
			}
		}
	}
	return x
}

// fixedRegex reports whether an expression calls regex with a pattern and flags that are constants.
func (x *expression) fixedRegex() (regex, bool) {
	if x.operator != "regex" {
		return regex{}, false
	}
	var constants []rdf.Term
	for _, a := range x.arguments[1:] {
		constants = append(constants, a.operand.constant)
	}
	return regexOf(constants)
}

func (e *evaluation) holds(conditions []*expression, r row) bool {
	return !slices.ContainsFunc(conditions, func(x *expression) bool { return truth(e.value(x, r)) != boolean(true) })
}

// value returns the zero term for an unbound variable and for a type error.
func (e *evaluation) value(x *expression, r row) rdf.Term {
	switch {
	case !e.spend(1):
		return rdf.Term{}
	case x.isVariable():
		return e.read(e.terms[r[x.operand.slot]])
	case x.isConstant():
		return e.read(x.operand.constant)
	case x.operator == "||" || x.operator == "&&":
		return e.decide(x, r)
	}
	a := e.value(x.arguments[0], r)
	switch {
	case x.operator == "bound":
		return boolean(a.Kind != 0)
	case a.Kind == 0:
		return a
	case x.operator == "regex":
		return e.regex(x, a, r)
	case len(x.arguments) == 1:
		return unary(x.operator, a)
	}
	return binary(x.operator, a, e.value(x.arguments[1], r))
}

// read pays for going through a long term.
func (e *evaluation) read(t rdf.Term) rdf.Term {
	e.spend(len(t.Value) / 64)
	return t
}

// decide is || and &&, in which one argument that decides outweighs an error in another.
func (e *evaluation) decide(x *expression, r row) rdf.Term {
	decisive, otherwise := boolean(x.operator == "||"), boolean(x.operator == "&&")
	for _, a := range x.arguments {
		switch t := truth(e.value(a, r)); t {
		case decisive:
			return t
		case rdf.Term{}:
			otherwise = t
		}
	}
	return otherwise
}

func unary(operator string, a rdf.Term) rdf.Term {
	switch operator {
	case "!":
		if a = truth(a); a.Kind != 0 {
			return boolean(a != boolean(true))
		}
	case "+", "-":
		return binary(operator, rdf.TypedLiteral("0", xsd+"integer"), a)
	case "str":
		return rdf.Literal(a.Value)
	case "isiri", "isuri":
		return boolean(a.Kind == rdf.KindIRI)
	case "isblank":
		return boolean(a.Kind == rdf.KindBlank)
	case "isliteral":
		return boolean(a.Kind == rdf.KindLiteral)
	case "lang":
		if a.Kind == rdf.KindLiteral {
			return rdf.Literal(a.Language)
		}
	case "datatype":
		if a.Kind == rdf.KindLiteral {
			return rdf.IRI(cmp.Or(a.Datatype, xsd+"string"))
		}
	default:
		return cast(a, operator)
	}
	return rdf.Term{}
}

func (e *evaluation) regex(x *expression, text rdf.Term, r row) rdf.Term {
	var arguments []rdf.Term
	for _, a := range x.arguments[1:] {
		arguments = append(arguments, e.value(a, r))
	}
	if re, ok := regexOf(arguments); ok && simple(text) {
		return boolean(e.matches(re, text.Value))
	}
	return rdf.Term{}
}

func cast(a rdf.Term, datatype string) rdf.Term {
	t, valid := rdf.TypedLiteral(a.Value, datatype), true
	if n, isNumber := number(a); isNumber && integers[datatype] {
		t.Value = strconv.FormatFloat(math.Trunc(n), 'f', -1, 64)
	}
	switch {
	case integers[datatype] || fractions[datatype]:
		_, valid = number(t)
	case datatype == xsd+"dateTime":
		_, valid = instant(t)
	case datatype == xsd+"boolean":
		valid = t == boolean(true) || t == boolean(false)
	}
	if !valid {
		return rdf.Term{}
	}
	return t
}

func binary(operator string, a, b rdf.Term) rdf.Term {
	switch {
	case b.Kind == 0:
		return b
	case operator == "sameterm":
		return boolean(a == b)
	case operator == "langmatches":
		tag, wanted := strings.ToLower(a.Value), strings.ToLower(b.Value)
		return boolean(wanted == "*" && tag != "" || strings.HasPrefix(tag+"-", wanted+"-"))
	case strings.ContainsAny(operator, "+-*/"):
		return calculate(operator, a, b)
	}
	order, ordered := compare(a, b)
	switch {
	case ordered:
		return boolean(operator == "!=" && order != 0 || operator != "!=" && strings.Contains(operator, "<=>"[order+1:order+2]))
	case operator != "=" && operator != "!=", a.Kind == rdf.KindLiteral && b.Kind == rdf.KindLiteral && a.Datatype != b.Datatype:
		return rdf.Term{}
	}
	return boolean(a == b == (operator == "="))
}

// compare orders two numbers, or two literals of one datatype.
func compare(a, b rdf.Term) (order int, ordered bool) {
	x, isNumber := number(a)
	if y, ok := number(b); isNumber && ok {
		return cmp.Compare(x, y), true
	}
	from, isTime := instant(a)
	if to, ok := instant(b); isTime && ok {
		return from.Compare(to), true
	}
	return strings.Compare(a.Value, b.Value), a.Kind == rdf.KindLiteral && b.Kind == a.Kind && a.Datatype == b.Datatype && a.Language == b.Language
}

func calculate(operator string, a, b rdf.Term) rdf.Term {
	x, isNumber := number(a)
	y, ok := number(b)
	switch operator {
	case "+":
		x += y
	case "-":
		x -= y
	case "*":
		x *= y
	default:
		x /= y
	}
	if !isNumber || !ok || math.IsInf(x, 0) || math.IsNaN(x) {
		return rdf.Term{}
	}
	return rdf.TypedLiteral(strconv.FormatFloat(x, 'f', -1, 64), xsd+"double")
}

func boolean(b bool) rdf.Term { return rdf.TypedLiteral(strconv.FormatBool(b), xsd+"boolean") }

// truth returns a term's effective boolean value.
func truth(t rdf.Term) rdf.Term {
	switch n, isNumber := number(t); {
	case isNumber:
		return boolean(n != 0)
	case t.Datatype == xsd+"boolean":
		return boolean(t.Value == "true" || t.Value == "1")
	case simple(t) || t.Datatype == xsd+"string":
		return boolean(t.Value != "")
	}
	return rdf.Term{}
}

func simple(t rdf.Term) bool { return t.Kind == rdf.KindLiteral && t.Datatype == "" }

var (
	// The index is given constants only of the types that it is known to take.
	indexed   = datatypes("integer long int decimal double float")
	fractions = datatypes("decimal double float")
	integers  = datatypes(`integer long int short byte positiveInteger negativeInteger nonPositiveInteger nonNegativeInteger
		unsignedLong unsignedInt unsignedShort unsignedByte`)
)

func datatypes(names string) map[string]bool {
	set := make(map[string]bool)
	for name := range strings.FieldsSeq(names) {
		set[xsd+name] = true
	}
	return set
}

func number(t rdf.Term) (float64, bool) {
	switch {
	case integers[t.Datatype]:
		n, err := strconv.ParseInt(t.Value, 10, 64)
		return float64(n), err == nil
	case fractions[t.Datatype]:
		n, err := strconv.ParseFloat(t.Value, 64)
		return n, err == nil && strings.Trim(t.Value, "0123456789+-.eE") == ""
	}
	return 0, false
}

func instant(t rdf.Term) (time.Time, bool) {
	if t.Datatype != xsd+"dateTime" {
		return time.Time{}, false
	}
	at, err := time.Parse(time.RFC3339, t.Value)
	if err != nil {
		at, err = time.Parse(time.RFC3339, t.Value+"Z")
	}
	return at, err == nil
}
