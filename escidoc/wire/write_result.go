package wire

import (
	"strconv"
	"time"

	"hatband/adapter/model"
	"hatband/internal/format/xmlout"
)

// Skipped is a member that a cascade left out, with the exception that its own
// task would have met.
type Skipped struct {
	Member         model.Link
	Class, Message string
}

// Breach is an object that proposed rules would not admit.
type Breach struct {
	Object     model.Link
	Violations model.Violations
}

// result writes the answer to a task. Unlike a resource, it has no xml:base.
func (d Dialect) result(modified time.Time, build func(*writer)) ([]byte, error) {
	return d.write(time.Time{}, func(w *writer) {
		attrs := []string{"xmlns", schemas + "result/0.1"}
		if !modified.IsZero() {
			attrs = append(attrs, modifiedAttribute, FormatTime(modified))
		}
		w.open("result", attrs...)
		build(w)
		w.close()
	})
}

// Result writes the answer to a task that left the object as o.
func (d Dialect) Result(o *model.Object, skipped ...Skipped) ([]byte, error) {
	return d.result(o.Modified, func(w *writer) {
		for _, s := range skipped {
			w.leaf("skipped", s.Message, append(w.subject(s.Member), "exception", s.Class)...)
		}
	})
}

// PIDResult writes the answer to the assignment of a PID.
func (d Dialect) PIDResult(o *model.Object, pid string) ([]byte, error) {
	return d.result(o.Modified, func(w *writer) { w.leaf("pid", pid) })
}

// IDResult writes the id of what was ingested or has a PID.
func (d Dialect) IDResult(ref model.Ref, component string) ([]byte, error) {
	return d.result(time.Time{}, func(w *writer) {
		w.leaf("objid", ref.String(), "resourceType", spellings[ref.Kind].resourceType)
		if component != "" {
			w.leaf("objid", component, "resourceType", "COMPONENT")
		}
	})
}

// Validation writes the rules that an object breaks.
func (d Dialect) Validation(violations model.Violations) ([]byte, error) {
	return d.result(time.Time{}, func(w *writer) {
		w.leaf("valid", strconv.FormatBool(len(violations) == 0))
		w.violations(violations)
	})
}

// Breaches writes the objects that proposed rules would not admit.
func (d Dialect) Breaches(breaches []Breach) ([]byte, error) {
	return d.result(time.Time{}, func(w *writer) {
		w.leaf("valid", strconv.FormatBool(len(breaches) == 0))
		for _, b := range breaches {
			w.open("object", w.subject(b.Object)...)
			w.violations(b.Violations)
			w.close()
		}
	})
}

func (w *writer) subject(l model.Link) []string {
	if l.Kind == "" {
		return []string{"objid", l.ID}
	}
	return append([]string{"objid", l.ID}, w.section(l.Title, objectPath(model.Ref{Kind: l.Kind, ID: l.ID}))...)
}

func (w *writer) violations(violations model.Violations) {
	for _, v := range violations {
		w.leaf("violation", v.Message, "rule", v.Rule, "place", v.Place)
	}
}

// StagingFile writes the answer to an upload.
func (d Dialect) StagingFile(token string, created time.Time) ([]byte, error) {
	d.Links = XLinks
	link := StagingPath + "/" + token
	if d.Is2007() {
		link = d.Base + link
	}
	return d.write(created, func(w *writer) {
		w.empty("staging-file:staging-file", "xlink:type", "simple", "xlink:href", link)
	})
}

// Exception writes an error, the same in every dialect. The Java client needs
// the elements in this order.
func Exception(status int, phrase, message, class string) []byte {
	var w xmlout.Writer
	// Text before the inner element keeps white space out of the outer one.
	wrapped := func(outer, inner, text string) {
		w.Open(outer)
		w.Text("")
		w.Leaf(inner, text)
		w.Close()
	}
	w.Open("exception")
	wrapped("title", "h1", strconv.Itoa(status)+" "+phrase)
	wrapped("message", "p", message)
	wrapped("class", "p", class)
	if status >= 400 {
		wrapped("stack-trace", "p", "")
	}
	w.Close()
	return w.Bytes()
}
