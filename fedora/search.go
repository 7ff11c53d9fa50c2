package fedora

import (
	"cmp"
	"context"
	"encoding/xml"
	"iter"
	"slices"
	"strconv"
	"strings"
	"time"
)

// A Query selects objects by Terms or by Conditions. The zero Query finds every object.
type Query struct {
	// Terms is a phrase to find in any field. It may hold the wildcards * and ?.
	Terms string
	// Conditions must all hold.
	Conditions []Condition
	// Fields names the Dublin Core elements that each hit is to carry.
	Fields []string
	// PageSize is the number of hits in one request: 100 by default, which is also Fedora's usual limit.
	PageSize int
}

// A Condition compares pid, label, state, ownerId, cDate, mDate, dcmDate or a
// Dublin Core element with a value. The operators are "~" (contains, with
// wildcards), "=" (not for Dublin Core text), and for dates "<", "<=", ">" and ">=".
// On Derby, a value with a wildcard matches nothing if it also holds _ or %.
type Condition struct{ Field, Operator, Value string }

// A Hit is an object that a query found.
type Hit struct {
	PID, Label, OwnerID string
	State               State
	Created, Modified   time.Time
	Fields              map[string][]string // the Dublin Core elements that were asked for
}

var (
	objectFields = []string{"pid", "label", "state", "ownerId", "cDate", "mDate"}
	dateFields   = []string{"cDate", "mDate", "dcmDate", "date"}
	dcFields     = strings.Fields("title creator subject description publisher contributor date type format identifier source language relation coverage rights")
)

func (c Condition) valid() error {
	date, dc := slices.Contains(dateFields, c.Field), slices.Contains(dcFields, c.Field)
	switch {
	case !date && !dc && !slices.Contains(objectFields, c.Field):
		return invalid("%q is not a field that Fedora searches", c.Field)
	case c.Value == "" || strings.Contains(c.Value, "'"):
		return invalid("the value for %s is empty or holds an apostrophe, which a condition cannot (? matches one)", c.Field)
	case c.Operator == "~":
		return nil
	case !slices.Contains([]string{"=", "<", "<=", ">", ">="}, c.Operator):
		return invalid("%q is not a search operator", c.Operator)
	case date:
		_, err := ParseTime(c.Value)
		return err
	case dc || c.Operator != "=" || strings.ContainsAny(c.Value, "*?"):
		return invalid("Fedora cannot search for %s%s%s; use the operator ~", c.Field, c.Operator, c.Value)
	}
	return nil
}

func (q Query) params() (params, error) {
	if q.PageSize < 0 || (q.Terms != "" && len(q.Conditions) > 0) {
		return nil, invalid("a query has terms or conditions, not both, and no negative page size")
	}
	p := params{}.with("resultFormat", "xml").with("maxResults", strconv.Itoa(cmp.Or(q.PageSize, 100)))
	for _, f := range q.Fields {
		if !slices.Contains(dcFields, f) {
			return nil, invalid("%q is not a Dublin Core element", f)
		}
	}
	for _, f := range slices.Concat(objectFields, q.Fields) {
		p.with(f, "true")
	}
	if q.Terms != "" {
		return p.with("terms", q.Terms), nil
	}
	var conditions []string
	for _, c := range q.Conditions {
		if err := c.valid(); err != nil {
			return nil, err
		}
		if t, err := ParseTime(c.Value); err == nil && c.Operator != "~" && slices.Contains(dateFields, c.Field) {
			c.Value = FormatTime(t)
		}
		conditions = append(conditions, c.Field+c.Operator+"'"+c.Value+"'")
	}
	return p.with("query", cmp.Or(strings.Join(conditions, " "), "pid~*")), nil
}

type hitXML struct {
	PID      string `xml:"pid"`
	Label    string `xml:"label"`
	OwnerID  string `xml:"ownerId"`
	State    State  `xml:"state"`
	Created  stamp  `xml:"cDate"`
	Modified stamp  `xml:"mDate"`
	Fields   []struct {
		XMLName xml.Name
		Value   string `xml:",chardata"`
	} `xml:",any"`
}

func (h *hitXML) hit() Hit {
	hit := Hit{PID: h.PID, Label: h.Label, OwnerID: h.OwnerID, State: h.State, Created: h.Created.Time, Modified: h.Modified.Time}
	if len(h.Fields) > 0 {
		hit.Fields = map[string][]string{}
	}
	for _, f := range h.Fields {
		hit.Fields[f.XMLName.Local] = append(hit.Fields[f.XMLName.Local], f.Value)
	}
	return hit
}

// CountObjects returns how many objects match q. It takes a request for each, but
// Fedora loads none of them, so a damaged one cannot make it fail.
func (c *Client) CountObjects(ctx context.Context, q Query) (int, error) {
	return c.CountObjectsWhile(ctx, q, func(int) bool { return true })
}

// CountObjectsWhile is CountObjects that stops once more refuses the count so far.
// The unfinished search then holds a database connection of Fedora's for 500 seconds.
func (c *Client) CountObjectsWhile(ctx context.Context, q Query, more func(counted int) bool) (int, error) {
	p, err := q.params()
	if err != nil {
		return 0, err
	}
	// For an empty page Fedora steps over one row, and gives a token if there was one.
	p["maxResults"] = []string{"0"}
	for n := 0; ; n++ {
		var page struct {
			Token string `xml:"listSession>token"`
		}
		if err := c.decode(ctx, get("findObjects", "/objects", p), "result", &page); err != nil || page.Token == "" {
			return n, err
		}
		if !more(n + 1) {
			return n + 1, nil
		}
		p["sessionToken"] = []string{page.Token}
	}
}

// FindObjects yields the objects that match q, in no order, and ends after an error.
//
// Fedora forgets a search when 500 seconds pass between two pages, and an
// unfinished search holds one of its database connections until then. So collect
// the PIDs before doing slow work on them, and prefer a narrow query to leaving the loop.
//
// A search fails at an object that Fedora cannot load, and then holds its connection
// until Fedora is restarted. Do not repeat it: Fedora hangs when it has none left.
func (c *Client) FindObjects(ctx context.Context, q Query) iter.Seq2[Hit, error] {
	return func(yield func(Hit, error) bool) {
		p, err := q.params()
		for err == nil {
			var page struct {
				Token string   `xml:"listSession>token"`
				Hits  []hitXML `xml:"resultList>objectFields"`
			}
			if err = c.decode(ctx, get("findObjects", "/objects", p), "result", &page); err != nil {
				break
			}
			for i := range page.Hits {
				if !yield(page.Hits[i].hit(), nil) {
					return
				}
			}
			if page.Token == "" {
				return
			}
			p["sessionToken"] = []string{page.Token}
		}
		if e := unexplained(err); e != nil && p["sessionToken"] != nil {
			e.Detail += "; the likely cause is that the search has expired"
		}
		yield(Hit{}, err)
	}
}
