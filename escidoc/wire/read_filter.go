package wire

import (
	"strings"

	"hatband/adapter/model"
	"hatband/internal/format/xmlin"
)

// Filter is the argument of a POST filter, in the form of 2007 or the later one.
type Filter struct {
	// Criteria must all hold.
	Criteria []Criterion
	// User and Role ask for what they may see.
	User, Role string
	Order      []Order
	// Limit is 0 if there is none.
	Limit, Offset int
}

// Criterion holds if what it names has one of the values.
type Criterion struct {
	Name   string
	Values []string
}

// Order is one key of a sort.
type Order struct {
	Name       string
	Descending bool
}

var filterShape = group("param",
	group("filter", leaf("id", anyText).many()).holdingText().with(attribute{name: "name", required: true}).many(),
	leaf("format", oneOf("full")).maybe(),
	leaf("order-by", anyText).with(attribute{name: "sorting", datatype: oneOf("ascending", "descending")}).many(),
	leaf("limit", count).maybe(),
	leaf("offset", count).maybe(),
).with(attribute{name: modifiedAttribute}).inAnyOrder()

// ReadFilter reads the argument of a POST filter.
func (d Dialect) ReadFilter(root *xmlin.Element) (Filter, error) {
	if err := d.checkRoot(root, filterShape); err != nil {
		return Filter{}, err
	}
	r := reader{Dialect: d}
	f := Filter{Limit: number(d.text(root, "limit")), Offset: number(d.text(root, "offset"))}
	filters, valued := root.All(xmlin.Any, "filter"), false
	for _, e := range filters {
		valued = valued || textOf(e) != ""
		switch attr(e, "name") {
		case "user":
			f.User = textOf(e)
		case "role":
			f.Role = textOf(e)
		default:
			f.Criteria = append(f.Criteria, r.criterion(e))
		}
	}
	if len(filters) > 0 && !valued {
		return f, model.Errorf(ErrMissingParameter, "at least one <filter> must have a value")
	}
	for _, e := range root.All(xmlin.Any, "order-by") {
		f.Order = append(f.Order, Order{Name: r.required(e), Descending: attr(e, "sorting") == "descending"})
	}
	return f, r.err
}

func (r *reader) criterion(e *xmlin.Element) Criterion {
	c := Criterion{Name: attr(e, "name")}
	if value := strings.TrimSpace(e.OwnText()); value != "" {
		c.Values = append(c.Values, value)
	}
	for _, id := range e.Children {
		c.Values = append(c.Values, r.required(id))
	}
	return c
}
