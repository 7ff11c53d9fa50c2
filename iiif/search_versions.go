package iiif

import "maps"

// This file words the same matches in each version of Content Search.

// An object is one of JSON.
type object map[string]any

// present leaves out what is empty.
func (o object) present() object {
	maps.DeleteFunc(o, func(_ string, value any) bool {
		names, isList := value.([]string)
		return value == "" || isList && len(names) == 0
	})
	return o
}

func secondVersion(m matches) (string, object) {
	const context = "http://iiif.io/api/search/2/context.json"
	items, quotes := []object{}, []object{}
	for _, found := range m.found {
		for _, a := range found.annotations {
			body := object{"type": "TextualBody", "value": found.Match, "format": "text/plain"}
			items = append(items, object{"id": a.id, "type": "Annotation", "motivation": "highlighting", "body": body, "target": a.target})
		}
		first := found.annotations[0].id
		selector := object{"type": "TextQuoteSelector", "prefix": found.Before, "exact": found.Match, "suffix": found.After}.present()
		quotes = append(quotes, object{
			"id": first + "/context", "type": "Annotation", "motivation": "contextualizing",
			"target": object{"type": "SpecificResource", "source": first, "selector": []object{selector}},
		})
	}
	page := object{"@context": context, "id": m.here, "type": "AnnotationPage", "items": items, "ignored": m.ignored}
	if len(quotes) > 0 {
		page["annotations"] = []object{{"type": "AnnotationPage", "items": quotes}}
	}
	link := func(from object, name, address string) {
		if address != "" {
			from[name] = object{"id": address, "type": "AnnotationPage"}
		}
	}
	if m.first != "" {
		all := object{"id": m.all, "type": "AnnotationCollection"}
		link(all, "first", m.first)
		link(all, "last", m.last)
		page["partOf"] = all
	}
	link(page, "prev", m.previous)
	link(page, "next", m.next)
	return context, page.present()
}

func firstVersion(m matches) (string, object) {
	const context = "http://iiif.io/api/search/1/context.json"
	resources, hits := []object{}, []object{}
	for _, found := range m.found {
		var ids []string
		for _, a := range found.annotations {
			text := object{"@type": "cnt:ContentAsText", "chars": found.Match}
			resources = append(resources, object{"@id": a.id, "@type": "oa:Annotation", "motivation": "sc:painting", "resource": text, "on": a.target})
			ids = append(ids, a.id)
		}
		hits = append(hits, object{"@type": "search:Hit", "annotations": ids, "before": found.Before, "match": found.Match, "after": found.After}.present())
	}
	all := object{"@type": "sc:Layer", "first": m.first, "last": m.last, "ignored": m.ignored}
	if m.first == "" {
		all["total"] = len(resources)
	}
	return context, object{
		"@context": []string{"http://iiif.io/api/presentation/2/context.json", context}, "@id": m.here, "@type": "sc:AnnotationList",
		"within": all.present(), "prev": m.previous, "next": m.next, "resources": resources, "hits": hits,
	}.present()
}
