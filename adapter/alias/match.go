package alias

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"hatband/adapter/index"
	"hatband/adapter/model"
	"hatband/internal/format/cql"
)

// A matcher turns a clause into a query. The clause's index is eSciDoc's name.
type matcher func(*translator, cql.Clause) cql.Node

func nothing() cql.Node { return cql.OneOf("/id") }

func clause(index, relation, term string, modifiers ...string) *cql.Clause {
	c := &cql.Clause{Index: index, Relation: relation, Term: term}
	for _, name := range modifiers {
		c.Modifiers = append(c.Modifiers, cql.Modifier{Name: name})
	}
	return c
}

func has(index string) cql.Node { return clause(index, "=", "*") }

// among matches whole values that have no spaces.
func among(index string, values []string) cql.Node {
	if len(values) == 0 {
		return nothing()
	}
	return clause(index, "any", cql.Escape(strings.Join(values, " ")), "string")
}

// plainEquals reports whether a clause leaves it to the index how to compare.
func plainEquals(c cql.Clause) bool {
	return c.Relation == "=" && len(c.Modifiers) == 0 && c.Term != ""
}

// address fits a URI, which eSciDoc kept as one word. So the genre …/book is not …/book-item.
var address = regexp.MustCompile(`^\w+://\S+$`)

// A date was one word too. PubMan ends a range in May with <= 2010-05-31 not = 2010,
// which is to leave out the bare year, and gives each month 31 days.
var (
	yearOrMonth = regexp.MustCompile(`^\d{4}(-\d\d)?$`)
	endOfMonth  = regexp.MustCompile(`^\d{4}-\d\d-31$`)
	dateElement = regexp.MustCompile(`(/(` + strings.ReplaceAll(dates, " ", "|") + `|available|datecopyrighted)|date)$`)
)

// isPunctuation holds for a term such as a dash. PubMan makes a clause of each that a pasted title has.
func isPunctuation(term string) bool {
	for range index.Words(term) {
		return false
	}
	return !strings.ContainsAny(term, "*?")
}

// compare puts a clause to an index, and takes its term as eSciDoc would have.
func compare(index string, c cql.Clause) cql.Node {
	isDate := !isInRecord(index) && strings.HasSuffix(index, "date")
	switch c.Index = index; {
	case isDate && c.Relation == "<=" && endOfMonth.MatchString(c.Term):
		c.Term = strings.TrimSuffix(c.Term, "-31")
	case !plainEquals(c) || c.Term == "*":
	case isInRecord(index):
		if isPunctuation(c.Term) {
			c.Relation, c.Term = "==", "*"+c.Term+"*"
		} else if address.MatchString(c.Term) || yearOrMonth.MatchString(c.Term) && dateElement.MatchString(index) {
			c.Relation = "=="
		}
	case isDate:
		if from, to, ok := period(c.Term); ok {
			return clause(index, "within", from+" "+to)
		} else if yearOrMonth.MatchString(c.Term) {
			return nothing()
		}
	case strings.HasSuffix(index, "/pid"): // whole, but in any case
		if c.Term = "^" + c.Term; !strings.HasSuffix(c.Term, "*") {
			c.Term += "^"
		}
		return clause(index, "=", c.Term, "word")
	}
	return &c
}

var maskedDate = regexp.MustCompile(`^(\d{1,4}|\d{4}(?:-\d\d){1,2})[-Tt]?\*$`)

// period reads the beginning of a date with a mask, such as 19* or 1980-01*.
func period(term string) (from, to string, ok bool) {
	m := maskedDate.FindStringSubmatch(term)
	if m == nil {
		return "", "", false
	}
	open := max(4-len(m[1]), 0)
	return m[1] + strings.Repeat("0", open), m[1] + strings.Repeat("9", open), true
}

var yearFirst = regexp.MustCompile(`^\d{4}(-|$)`)

// asPublished changes new clauses to suit the public databases. Those have only the
// main record, and order its dates as strings, so that 1980-01-27 lies after 1980.
func asPublished(n cql.Node) {
	switch n := n.(type) {
	case *cql.Boolean:
		asPublished(n.Left)
		asPublished(n.Right)
	case *cql.Clause:
		if len(n.Modifiers) == 0 && isInRecord(n.Index) && strings.ContainsAny(n.Relation, "<>") && yearFirst.MatchString(n.Term) {
			n.Modifiers = []cql.Modifier{{Name: "string"}}
		}
		n.Modifiers = append(slices.Clip(n.Modifiers), cql.Modifier{Name: "main"})
	}
}

func allWords(index string, c cql.Clause) cql.Node {
	if c.Relation == "=" && !isPunctuation(c.Term) {
		c.Relation = "all"
	}
	return compare(index, c)
}

func ofKind(_ *translator, c cql.Clause) cql.Node {
	c.Term = strings.ReplaceAll(c.Term, "-", "")
	return compare("/type", c)
}

// typed matches an identifier after its type, as in ISSN:1271137, or the type alone.
func typed(c cql.Clause) cql.Node {
	if !plainEquals(c) {
		return nil
	}
	return clause(typedID, "=", strings.Replace(strings.TrimSpace(c.Term), " ", ":", 1))
}

func inMetadata(_ *translator, c cql.Clause) cql.Node {
	if plainEquals(c) && isPunctuation(c.Term) {
		return has(cql.ServerChoice)
	}
	return cql.Or(compare(cql.ServerChoice, c), typed(c))
}

func anywhere(t *translator, c cql.Clause) cql.Node {
	if len(c.Modifiers) > 0 {
		return inMetadata(t, c)
	}
	return cql.Or(inMetadata(t, c), compare(index.FileText, c))
}

func anyIdentifier(_ *translator, c cql.Clause) cql.Node {
	if !plainEquals(c) {
		return compare(elements("identifier"), c)
	}
	return cql.Or(compare("/id", c), compare(pids, c), typed(c), compare(elements("identifier"), c))
}

// endsWith matches a URI by its last step.
func endsWith(index string) matcher {
	return func(_ *translator, c cql.Clause) cql.Node {
		if !plainEquals(c) {
			return compare(index, c)
		}
		return cql.Or(clause(index, "==", c.Term), clause(index, "==", "*/"+c.Term))
	}
}

// after compares only the last part of a term, such as the id in a link.
func after(index, separator string) matcher {
	return func(_ *translator, c cql.Clause) cql.Node {
		c.Term = c.Term[strings.LastIndex(c.Term, separator)+1:]
		return compare(index, c)
	}
}

// account matches any stretch of an account's name, which the index keeps whole.
func account(index string) rule {
	return rule{index: index, match: func(_ *translator, c cql.Clause) cql.Node {
		if plainEquals(c) {
			c.Term = "*" + strings.Trim(c.Term, "*") + "*"
		}
		return compare(index, c)
	}}
}

// named matches the objects that link to one of that name. They sort by its id.
func named(kind model.Kind, link string) rule {
	return rule{index: link, match: func(t *translator, c cql.Clause) cql.Node {
		masks := strings.Count(c.Term, "*") + strings.Count(c.Term, "?")
		if len(c.Modifiers) > 0 { // such as fuzzy
			masks += len(slices.Collect(index.Words(c.Term)))
		}
		t.lookups += masks * maskLookups
		return among(link, t.ids(kind, compare(properties+"name", c)))
	}}
}

// version matches an id with the number of the version that a property names.
func version(property string) matcher {
	return func(t *translator, c cql.Clause) cql.Node {
		t.needEquals(c)
		ref, number := model.ParseRef("", c.Term), properties+property+"/number"
		if ref.Version == 0 {
			return cql.And(compare("/id", c), has(number))
		}
		return cql.And(cql.OneOf("/id", ref.ID), cql.OneOf(number, strconv.Itoa(ref.Version)))
	}
}

// relation takes a predicate, a target, or both.
func relation(_ *translator, c cql.Clause) cql.Node {
	return allWords(index.RelationTarget+"|"+index.RelationPredicate, c)
}

// needEquals is for an index whose values are worked out, and so have no order.
func (t *translator) needEquals(c cql.Clause) {
	if t.err == nil && !slices.Contains([]string{"=", "==", "exact"}, c.Relation) {
		t.err = cql.Errorf(cql.UnsupportedRelationForIndex, c.Index+" "+c.Relation, "%s does not support the relation %s", c.Index, c.Relation)
	}
}

// whether takes true or false.
func (t *translator) whether(c cql.Clause, yes func() cql.Node) cql.Node {
	t.needEquals(c)
	switch want, err := strconv.ParseBool(strings.ToLower(c.Term)); {
	case t.err != nil:
	case err != nil:
		t.err = cql.Errorf(cql.InvalidTerm, c.Term, "%s needs true or false, not %q", c.Index, c.Term)
	case want:
		return yes()
	default:
		return cql.Not(nil, yes())
	}
	return nothing()
}

func topLevel(kind model.Kind, parents string) rule {
	return rule{match: func(t *translator, c cql.Clause) cql.Node {
		return cql.And(cql.OneOf("/type", string(kind)), t.whether(c, func() cql.Node { return cql.Not(nil, has(parents)) }))
	}}
}

func hasChildren(t *translator, c cql.Clause) cql.Node {
	return t.whether(c, func() cql.Node {
		return among("/id", t.found(func() ([]string, error) { return t.lookup.Values(model.OrganizationalUnit, unitParent) }))
	})
}

// inUnit matches the id of a unit, or of any below it. The units are taken as they
// are now, so that a move of one needs no other object to be indexed again.
func inUnit(index string) rule {
	return rule{index: index, match: func(t *translator, c cql.Clause) cql.Node {
		if !plainEquals(c) {
			return compare(index, c)
		}
		var units []string
		met := map[string]bool{}
		for next := cql.Node(clause(unitParent, "=", c.Term)); len(units) <= MaxIDs; {
			level := slices.DeleteFunc(t.ids(model.OrganizationalUnit, next), func(id string) bool { return met[id] })
			if len(level) == 0 {
				break
			}
			for _, id := range level {
				met[id] = true
			}
			units, next = append(units, level...), among(unitParent, level)
		}
		return cql.Or(clause(index, "==", c.Term), among(index, t.found(func() ([]string, error) { return units, nil })))
	}}
}

// mostRecent compares the latest of several dates: one that fits, with none after it.
func mostRecent(index string) rule {
	return rule{index: index, order: []cql.Modifier{{Name: "greatest"}}, shown: inRecords, match: func(_ *translator, c cql.Clause) cql.Node {
		date := func(relation, term string) cql.Node { return clause(index, relation, term, "isodate") }
		from, to, masked := period(c.Term)
		if bounds := strings.Fields(c.Term); !masked && len(bounds) > 0 {
			from, to = bounds[0], bounds[len(bounds)-1]
		}
		switch c.Relation {
		case "<":
			return cql.Not(date("<", from), date(">=", from))
		case "<=":
			return cql.Not(date("<=", to), date(">", to))
		case "=", "==", "exact", "within":
			if c.Term != "*" {
				return cql.Not(date("within", from+" "+to), date(">", to))
			}
		}
		return date(c.Relation, c.Term)
	}}
}

// publicationStatus goes by the first of these dates that a record has.
func publicationStatus(t *translator, c cql.Clause) cql.Node {
	t.needEquals(c)
	var further cql.Node
	for _, s := range []struct{ status, date string }{
		{"published-in-print", "issued"}, {"published-online", "published-online"}, {"accepted", "dateaccepted"}, {"submitted", "datesubmitted"},
	} {
		if c.Term == s.status {
			return cql.Not(has(elements(s.date)), cql.Or(nothing(), further))
		}
		further = cql.Or(further, has(elements(s.date)))
	}
	if c.Term == "not-specified" {
		return cql.Not(nil, further)
	}
	return nothing()
}

// inYear takes a year for all its days.
func inYear(_ *translator, c cql.Clause) cql.Node {
	if len(c.Modifiers) == 0 && yearOrMonth.MatchString(c.Term) {
		return clause(elements(dates), c.Relation, c.Term, "isodate")
	}
	return compare(elements(dates), c)
}

func managedVisibility(t *translator, c cql.Clause) cql.Node {
	t.needEquals(c)
	return clause(index.FileSummary, "=", c.Term+" "+string(model.Managed)+"*")
}

// fileProperties takes several words for properties that follow one another in one component.
func fileProperties(_ *translator, c cql.Clause) cql.Node {
	if plainEquals(c) && len(strings.Fields(c.Term)) > 1 {
		return clause(index.FileSummary, "=", "*"+c.Term+"*")
	}
	const of = "|" + component + properties
	return compare(component+"/content/storage"+of+"visibility"+of+"content-category"+of+"mime-type"+of+"valid-status"+of+"checksum", c)
}
