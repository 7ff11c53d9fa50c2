package description

import (
	"slices"
	"strings"

	"hatband/internal/format/xmlin"
)

// This file finds the title in a schema that has no reader, such as TEI, EAD or DataCite.

var (
	titleNames = []string{"title", "unittitle", "titleproper", "article-title", "maintitle"}
	// elsewhere are the elements whose titles are those of other works, or of parts of this one.
	elsewhere = []string{
		"relateditem", "relateditems", "relatedmaterial", "series", "seriesstmt", "source", "sourcedesc", "subject", "controlaccess",
		"bibl", "biblstruct", "bibref", "ref-list", "body", "sec", "dsc", "p",
	}
	// secondary begins the types of titles that are not the main one.
	secondary = []string{"alt", "sub", "trans", "abbr", "short", "series", "filing", "other", "parallel"}
)

// likeliestTitle prefers the record's own main title to its other titles, and
// these to the titles of what it mentions. Among equals it takes the one nearest the root.
func likeliestTitle(root *xmlin.Element) Text {
	isTitle := func(e *xmlin.Element) bool { return isNamed(e, titleNames) && valueOf(e) != "" }
	isOwn := func(e *xmlin.Element) bool {
		for above := e.Parent; above != nil && above != root; above = above.Parent {
			if isNamed(above, elsewhere) {
				return false
			}
		}
		return true
	}
	for _, fits := range []func(*xmlin.Element) bool{
		func(e *xmlin.Element) bool {
			return isTitle(e) && isOwn(e) && !isSecondary(e) && !isSecondary(e.Parent)
		},
		func(e *xmlin.Element) bool { return isTitle(e) && isOwn(e) },
		isTitle,
	} {
		if e := nearest(root, fits); e != nil {
			return textOf(e)
		}
	}
	return Text{}
}

func isNamed(e *xmlin.Element, names []string) bool {
	return slices.Contains(names, strings.ToLower(e.Local))
}

func isSecondary(e *xmlin.Element) bool {
	kind := word(e, "type") + word(e, "titleType")
	return slices.ContainsFunc(secondary, func(prefix string) bool { return strings.HasPrefix(kind, prefix) })
}
