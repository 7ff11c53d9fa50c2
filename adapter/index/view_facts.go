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
}

// addTypedID takes a type such as eterms:ISSN, and adds "ISSN", and "ISSN:" with the value.
func (v *view) addTypedID(typeName, value string) {
	if typeName = typeName[strings.LastIndex(typeName, ":")+1:]; typeName != "" && value != "" {
		v.add(typedIDField, typeName)
		v.add(typedIDField, typeName+":"+value)
	}
}
