package description

import (
	"cmp"
	"path"
	"strings"

	"hatband/internal/format/xmlin"
)

// This file reads eSciDoc's publication profile, as PubMan wrote it. Its namespaces
// changed between releases, and its local names hardly did.

func isPublication(e *xmlin.Element) bool {
	return e.Local == "publication" && strings.Contains(e.Space, "escidoc") && strings.Contains(e.Space, "profile")
}

func readPublication(root *xmlin.Element) Description {
	var d Description
	add(&d.Types, Text{Value: vocabularyWord(root.Attr("", "type"))})
	for _, e := range root.Children {
		switch {
		case e.Local == "creator" && len(e.Children) > 0:
			d.addName(publicationName(e))
		case e.Local == "source" && len(e.Children) > 0:
			if host := publicationHost(e); d.Host.String() == "" {
				d.Host = host
			} else {
				add(&d.Relations, Text{Value: host.String()})
			}
		case isTerm(e.Space, e.Local):
			d.addTerm(termOf(e))
		case e.Local == "published-online":
			d.addDate("published online", textOf(e))
		case e.Local == "publishing-info":
			add(&d.Publishers, textOf(e.Child(xmlin.Any, "publisher")))
			add(&d.Places, textOf(e.Child(xmlin.Any, "place")))
			d.Edition = cmp.Or(d.Edition, value(e, "edition"))
		case e.Local == "total-number-of-pages" && isNumber(valueOf(e)):
			add(&d.Formats, Text{Value: valueOf(e) + " pages"})
		case e.Local == "total-number-of-pages":
			add(&d.Formats, textOf(e))
		case e.Local == "degree":
			d.Thesis.Degree = vocabularyWord(valueOf(e))
		case e.Local == "location":
			d.addHolding(Holding{Location: valueOf(e)})
		case e.Local == "event":
			d.Event = cmp.Or(d.Event, value(e, "title"))
			add(&d.Relations, textOf(e.Child(xmlin.Any, "title")))
		}
	}
	return d
}

// vocabularyWord takes a term as earlier releases spelled it, or as the URI of later ones.
func vocabularyWord(s string) string {
	if s = strings.TrimSpace(s); strings.Contains(s, "://") {
		return path.Base(s)
	}
	return s
}

func publicationName(creator *xmlin.Element) Name {
	organization := func(e *xmlin.Element) string { return cmp.Or(value(e, "title"), value(e, "organization-name")) }
	person := creator.Child(xmlin.Any, "person")
	family, given := value(person, "family-name"), value(person, "given-name")
	n := Name{Bearer: Body}
	if valueOf(person) != "" {
		n.Bearer, n.ORCID = Person, orcidAmong(values(person, "identifier")...)
	}
	if n.Value = Join(", ", family, given); family == "" || given == "" {
		n.Value = cmp.Or(value(person, "complete-name"), n.Value, organization(creator.Child(xmlin.Any, "organization")))
	}
	for _, e := range children(person, "organization") {
		if name := organization(e); name != "" {
			n.Affiliations = append(n.Affiliations, name)
		}
	}
	n.setRoles([]string{creator.Attr("", "role")})
	n.Creator = n.Creator || len(n.Roles) == 0
	return n
}

func publicationHost(source *xmlin.Element) Host {
	h := Host{
		Title: value(source, "title"), Volume: value(source, "volume"), Issue: value(source, "issue"),
		Pages: pageRange(value(source, "start-page"), value(source, "end-page")), Publisher: value(source, "publishing-info", "publisher"),
		Place: value(source, "publishing-info", "place"), Type: vocabularyWord(source.Attr("", "type")),
	}
	var made Description
	for _, e := range children(source, "creator") {
		made.addName(publicationName(e))
	}
	h.Editors = made.Editors()
	for _, e := range children(source, "identifier") {
		t := termOf(e)
		addIdentifier(&h.Identifiers, t.scheme, t.Text)
	}
	return h
}
