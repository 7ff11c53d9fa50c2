package citation

import (
	"encoding/json"
	"maps"
	"reflect"
	"strings"

	"hatband/adapter/description"
)

// object is one of JSON's.
type object map[string]any

// filled takes out the texts, lists and objects that are empty.
func (o object) filled() object {
	maps.DeleteFunc(o, func(_ string, value any) bool { return reflect.ValueOf(value).Len() == 0 })
	return o
}

func each[T any](list []T, describe func(T) object) []object {
	objects := make([]object, len(list))
	for i, element := range list {
		objects[i] = describe(element).filled()
	}
	return objects
}

func cslName(n description.Name) object {
	if family, given, suffix := n.Parts(); family != "" {
		return object{"family": family, "given": given, "suffix": suffix}
	}
	return object{"literal": n.Value}
}

func (w *Work) csl() []byte {
	issued := object{"literal": w.issued.Vague}
	if w.issued.Vague == "" && w.year() != "" {
		issued["date-parts"] = [][]int{w.issued.Parts}
	}
	host := w.place()
	item := object{
		"id":               w.id,
		"type":             w.terms.csl,
		"title":            w.title,
		"author":           each(w.authors, cslName),
		"editor":           each(w.allEditors(), cslName),
		"issued":           issued.filled(),
		"container-title":  w.container(),
		"collection-title": w.series(),
		"event-title":      w.about.Event,
		"volume":           host.Volume,
		"issue":            host.Issue,
		"page":             host.Pages,
		"number":           w.reportNumber(),
		"edition":          w.about.Edition,
		"genre":            w.about.Thesis.Degree,
		"publisher":        w.publisher(),
		"publisher-place":  w.city(),
		"ISBN":             w.standardNumber(description.ISBN),
		"ISSN":             w.standardNumber(description.ISSN),
		"DOI":              w.doi(),
		"URL":              w.URL(),
		"language":         w.language(),
		"keyword":          strings.Join(w.keywords(), ", "),
		"abstract":         w.abstract(),
		"source":           w.site,
	}
	document, _ := json.MarshalIndent([]object{item.filled()}, "", "  ") // Texts and numbers cannot fail.
	return append(document, '\n')
}
