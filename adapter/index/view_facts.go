package index

import (
	"slices"
	"strings"

	"hatband/internal/format/xmlin"
)

// publicationDates are the elements that date the stages of a publication.
var publicationDates = []string{"created", "modified", "dateSubmitted", "dateAccepted", "issued", "published-online"}

// addRecordFacts adds what eSciDoc's clients ask of an object's record, and no path can tell.
func (v *view) addRecordFacts(name string, root *xmlin.Element) {
	if v.add(recordFormatField, name+"@"+root.Space); v.aside != "" {
		return
	}
	var latest, stage string
	var walk func(*xmlin.Element)
	walk = func(e *xmlin.Element) {
		switch {
		case v.full():
			return
		case len(e.Children) > 0:
		case e.Local == "identifier":
			v.addTypedID(e.Attr(xmlin.Any, "type"), strings.TrimSpace(e.Text()))
		case slices.Contains(publicationDates, e.Local) && strings.TrimSpace(e.Text()) > latest:
			latest, stage = strings.TrimSpace(e.Text()), e.Local
		}
		for _, child := range e.Children {
			walk(child)
		}
	}
	walk(root)
	v.add(latestDateNameField, stage)
	if root.Local == "publication" {
		for _, creator := range root.All(xmlin.Any, "creator") {
			v.addInRole(creator)
		}
	}
}

// RolePath is the index of the names and identifiers of a publication's creators of one kind,
// person or organization, whose role ends so. It is the name that PubMan gives it.
func RolePath(kind, role string) string {
	return recordPath + "/publication/creator/" + kind + "/compound/role-" + kind + "/" + role
}

func (v *view) addInRole(creator *xmlin.Element) {
	role := strings.ToLower(lastName(creator.Attr(xmlin.Any, "role")))
	for _, who := range creator.Children {
		for _, e := range who.Children {
			if role != "" && !v.full() && slices.Contains([]string{"family-name", "given-name", "title", "identifier"}, e.Local) {
				v.add(pathField(RolePath(who.Local, role)), e.Text())
			}
		}
	}
}

// addTypedID takes a type such as eterms:ISSN, and adds "ISSN", and "ISSN:" with the value.
func (v *view) addTypedID(typeName, value string) {
	if typeName = typeName[strings.LastIndex(typeName, ":")+1:]; typeName != "" && value != "" {
		v.add(typedIDField, typeName)
		v.add(typedIDField, typeName+":"+value)
	}
}
