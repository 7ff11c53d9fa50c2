package wire

import (
	"slices"
	"strconv"
	"time"

	"hatband/adapter/model"
)

// Page says which of all hits a list holds.
type Page struct{ Total, Offset, Limit int }

func (p Page) attributes() []string {
	return []string{"number-of-records", strconv.Itoa(p.Total), "offset", strconv.Itoa(p.Offset), "limit", strconv.Itoa(p.Limit)}
}

// lists names the answers to filters. Members are of no one kind.
var lists = map[model.Kind]struct{ prefix, noun string }{
	model.Item:      {"il", "item"},
	model.Container: {"cl", "container"},
	model.Context:   {"context-list", "context"},
	"":              {"member-list", "member"},
}

// List writes the answer to a filter around the documents of its hits. The
// empty kind stands for members.
func (d Dialect) List(kind model.Kind, page Page, documents [][]byte) ([]byte, error) {
	list := lists[kind]
	return d.write(time.Time{}, func(w *writer) {
		w.open(list.prefix+":"+list.noun+"-list", w.listAttributes(kind, page)...)
		for _, doc := range documents {
			w.out.Raw(doc)
		}
		w.close()
	})
}

// References writes the answer to a filter as links to its hits.
func (d Dialect) References(kind model.Kind, page Page, hits []*model.Object) ([]byte, error) {
	name := lists[kind].noun + "-ref-list"
	return d.write(time.Time{}, func(w *writer) {
		w.open(name+":"+name, w.listAttributes(kind, page)...)
		for _, o := range hits {
			attrs := append([]string{"objid", o.ID}, w.section(o.Title, objectPath(model.Ref{Kind: o.Kind, ID: o.ID}))...)
			w.empty(name+":"+spellings[o.Kind].noun+"-ref", attrs...)
		}
		w.close()
	})
}

func (w *writer) listAttributes(kind model.Kind, page Page) []string {
	if w.Links == ObjIDs {
		return page.attributes()
	}
	link := []string{"xlink:type", "simple", "xlink:title", "List of " + lists[kind].noun + "s"}
	if kind == "" { // The schema of member lists has no xml:base.
		return append(link, page.attributes()...)
	}
	return slices.Concat(link, w.base(), page.attributes())
}
