package wire

import (
	"maps"
	"math"

	"hatband/adapter/model"
	"hatband/internal/format/xmlin"
)

// Of2007 is the vocabulary of the Item specification of February 2007. Its
// schemas are lost, so its documents follow the specification's tables. It has
// words for items only, and always uses [XLinks].
var Of2007 = &Vocabulary{Name: "0.1", namespaces: func() map[string]string {
	spaces := maps.Clone(Current.namespaces)
	maps.Copy(spaces, map[string]string{
		"escidocItem":            schemas + "item/0.1",
		"escidocComponents":      schemas + "components/0.1",
		"escidocMetadataRecords": schemas + "metadatarecords/0.1",
		"escidocResources":       schemas + "resources/0.1",
		"staging-file":           schemas + "stagingfile/0.1",
		"il":                     schemas + "itemlist/0.1",
		"item-ref-list":          schemas + "itemreflist/0.1",
	})
	return spaces
}()}

var vocabularies = []*Vocabulary{Current, Of2007}

// VocabularyNamed returns the vocabulary of a version of the item schema, or nil.
func VocabularyNamed(name string) *Vocabulary {
	for _, v := range vocabularies {
		if v.Name == name {
			return v
		}
	}
	return nil
}

// VocabularyOf returns the vocabulary of an item, a component or a record, and
// nil for a document that does not tell.
func VocabularyOf(root *xmlin.Element) *Vocabulary {
	for _, v := range vocabularies {
		for _, prefix := range []string{inItem, inComponent, inRecords} {
			if space, _ := v.resolve(prefix); root.Space == space {
				return v
			}
		}
	}
	return nil
}

// Is2007 reports whether the dialect's vocabulary is [Of2007].
func (d Dialect) Is2007() bool { return d.Vocabulary == Of2007 }

// What only the checks of 2007 find wrong with a document.
const (
	ErrReadonlyElement   model.Code = "read-only element"
	ErrReadonlyAttribute model.Code = "read-only attribute"
)

const (
	inItem      = "escidocItem:"
	inComponent = "escidocComponents:"
	inRecords   = "escidocMetadataRecords:"

	// noCategory is the content category of a component that came without a type.
	noCategory = "unspecified"
)

// otherSpellings has the properties that the specification names in two ways.
// Answers have both, and requests may have either.
var otherSpellings = map[string]string{
	"object-status":            "status",
	"latest-modification-date": "last-modification-date",
}

// The shapes make everything optional, because what is missing has exceptions
// of its own. The specification prescribes no order.
var (
	component2007 = section2007(inComponent+"component",
		section2007(inComponent+"properties", append(
			texts(inComponent, "description", "creation-date", "last-modification-date", "latest-modification-date", "pid",
				"status", "visibility", "component-type", "file-name", "mime-type", "file-size"),
			section2007(inComponent+"creator"))...),
		section2007(inComponent+"content").holdingText(),
	).with(inherited)

	item2007 = section2007(inItem+"item",
		section2007(inItem+"properties", append(
			texts(inItem, "creation-date", "status", "object-status", "withdrawal-comment", "lock-status", "lock-date", "pid"),
			section2007(inItem+"context"), section2007(inItem+"content-type"),
			section2007(inItem+"creator"), section2007(inItem+"lock-owner"),
			section2007(inItem+"current-version", texts(inItem, "number", "date", "version-status", "valid-status")...),
			section2007(inItem+"latest-version", texts(inItem, "number", "date", "version-status")...),
			section2007(inItem+"latest-revision", texts(inItem, "number", "date", "pid")...),
			section2007(inItem+"content-type-specific").holdingXML(0, math.MaxInt))...),
		section2007("escidocResources:resources"),
		section2007(inRecords+"md-records",
			section2007(inRecords+"md-record").holdingXML(0, 1).
				with(inherited, attribute{name: "name"}, attribute{name: "md-type"}, attribute{name: "schema"}).many()),
		section2007(inComponent+"components", component2007.many()).with(inherited))
)

func section2007(name string, children ...shape) shape {
	return resource(name, children...).inAnyOrder().maybe()
}

func texts(prefix string, names ...string) []shape {
	shapes := make([]shape, len(names))
	for i, name := range names {
		shapes[i] = leaf(prefix+name, anyText).maybe()
	}
	return shapes
}
