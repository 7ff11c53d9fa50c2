package mets

import (
	"cmp"
	"slices"

	"hatband/adapter/description"
	"hatband/internal/format/xmlin"
)

// This file finds the record that describes the whole of a document, among
// those of its series, its articles and its pages.

// The types of div that are more than a document holds, and less. Either can
// stand alone on the way down from the top.
var (
	largerTypes = []string{"multivolumework", "periodical", "periodicaltitle", "journal", "newspaper", "series", "year", "month", "day"}
	partTypes   = []string{"article", "chapter", "section", "illustration", "page", "file"}
)

// spine returns the divs that each hold all that a structMap has: its top, and
// below that each one with no sibling but pointers to other documents.
func (r *reader) spine(structMap *xmlin.Element) []*xmlin.Element {
	var spine []*xmlin.Element
	for below := structMap.All(r.space, "div"); len(below) > 0; {
		div := below[0]
		if spine = append(spine, div); typeOf(div) == "intellectualentity" {
			break
		}
		below = slices.DeleteFunc(div.All(r.space, "div"), func(e *xmlin.Element) bool {
			return r.isElsewhere(e) && e.Child(r.space, "div") == nil
		})
		if len(below) > 1 {
			break
		}
	}
	return spine
}

func (r *reader) isElsewhere(div *xmlin.Element) bool {
	return div.Child(r.space, "mptr") != nil && div.Child(r.space, "fptr") == nil
}

// wholes returns the divs that may stand for the whole, likeliest first, and
// then the parts that happen to be all that there is. A logical map counts first.
func (r *reader) wholes(root *xmlin.Element) (wholes, parts []*xmlin.Element) {
	structMaps := r.structMaps(root)
	slices.SortStableFunc(structMaps, func(a, b *xmlin.Element) int { return trueFirst(typeOf(a) == "logical", typeOf(b) == "logical") })
	var larger []*xmlin.Element
	for _, structMap := range structMaps {
		for i, div := range r.spine(structMap) {
			switch kind := typeOf(div); {
			case r.isElsewhere(div) || slices.Contains(largerTypes, kind):
				larger = append(larger, div)
			case i > 0 && slices.Contains(partTypes, kind):
				parts = append(parts, div)
			default:
				wholes = append(wholes, div)
			}
		}
	}
	slices.Reverse(larger)
	return append(wholes, larger...), parts
}

// recordOfWhole returns nil if each descriptive section is that of a part among others.
func (r *reader) recordOfWhole(root *xmlin.Element) *Section {
	wholes, parts := r.wholes(root)
	candidates := r.recordsOf(wholes...)
	for _, div := range wholes {
		// What SCAPE's own map names comes back as it was sent, with or without a title.
		if named := r.recordsOf(div); typeOf(div) == "intellectualentity" && len(named) > 0 {
			return named[0]
		}
	}
	var divs []*xmlin.Element
	for _, structMap := range r.structMaps(root) {
		divs = slices.AppendSeq(divs, structMap.Descendants())
	}
	named := make(map[*Section]bool)
	for _, s := range r.recordsOf(divs...) {
		named[s] = true
	}
	for _, s := range r.sections {
		if r.canDescribe(s) && !r.owned[s] && (!named[s] || r.general[s]) {
			candidates = append(candidates, s)
		}
	}
	if len(candidates) == 0 {
		candidates = slices.DeleteFunc(r.recordsOf(parts...), func(s *Section) bool { return r.owned[s] })
	}
	// A shelf mark or a PREMIS object often has a section of its own.
	if i := slices.IndexFunc(candidates, func(s *Section) bool { return description.Read(s.Data).Title() != "" }); i >= 0 {
		return candidates[i]
	}
	return cmp.Or(candidates...)
}

// recordsOf returns the sections that divs name and that can describe, each once.
func (r *reader) recordsOf(divs ...*xmlin.Element) []*Section {
	var records []*Section
	followed := make(map[string]bool)
	for _, div := range divs {
		for _, id := range sectionIDs(div) {
			if !followed[id] {
				records, followed[id] = append(records, r.follow(id)...), true
			}
		}
	}
	return slices.DeleteFunc(records, func(s *Section) bool { return !r.canDescribe(s) })
}

func (r *reader) labelOfWhole(root *xmlin.Element) string {
	wholes, _ := r.wholes(root)
	for _, div := range wholes {
		if label := attr(div, "LABEL"); label != "" && typeOf(div) != "intellectualentity" {
			return label
		}
	}
	return ""
}
