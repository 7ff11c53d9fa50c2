package index

import (
	"errors"
	"slices"
	"strings"

	"hatband/adapter/model"
	"hatband/internal/format/cql"
)

// Level says what the hits of a search are.
type Level int

// The levels, from the top down. An entity is an object whose full text takes
// in that of its groups and components.
const (
	Objects Level = iota
	Entities
	Representations
	Files
)

// levelNames are the prefixes of the indexes that tell the levels apart.
var levelNames = []string{Entities: "entity", Representations: "representation", Files: "file"}

func (l Level) field(name string, t valueType, title string) field {
	f := newField(levelNames[l]+"."+name, t, title)
	f.level = l
	return f
}

// sectionField is the field of an element or an attribute in a section.
func (l Level) sectionField(purpose model.Purpose, name string) field {
	f := pathField(levelNames[l] + "." + string(purpose) + "." + name)
	f.level, f.shared = l, l == Files
	return f
}

var (
	// entityIDField has the identifiers that the depositor gave. In a query, it also finds the id.
	entityIDField = Entities.field("id", identifier, "Identifier of the entity").withWords()

	groupIDField    = Representations.field("id", identifier, "Identifier of a representation").withWords()
	groupTitleField = Representations.field("title", text, "Title of a representation")

	pieceIDField        = Files.field("id", identifier, "Identifier of a file").withWords()
	pieceNameField      = Files.field("name", text, "Name of a file")
	pieceTypeField      = Files.field("mimetype", keyword, "MIME type of a file").withWords()
	pieceSizeField      = Files.field("size", number, "Size of a file in bytes")
	pieceChecksumField  = Files.field("checksum", keyword, "Checksum of a file")
	pieceAlgorithmField = Files.field("checksumtype", keyword, "Algorithm of a file's checksum")
	bitstreamField      = Files.field("bitstream", identifier, "Identifier of a bitstream in a file").withWords()
)

var levelFields = []field{
	entityIDField, groupIDField, groupTitleField, pieceIDField, pieceNameField, pieceTypeField, pieceSizeField,
	pieceChecksumField, pieceAlgorithmField, bitstreamField,
}

var purposes = []model.Purpose{model.Descriptive, model.Technical, model.Rights, model.Original, model.Provenance}

// findSectionField takes a name such as file.technical.imagewidth.
func findSectionField(name string) (field, bool) {
	prefix, rest, _ := strings.Cut(name, ".")
	purpose, rest, _ := strings.Cut(rest, ".")
	l := Level(slices.Index(levelNames, prefix))
	if l < Entities || rest == "" || !slices.Contains(purposes, model.Purpose(purpose)) ||
		l == Entities && model.Purpose(purpose) == model.Descriptive { // These count as records.
		return field{}, false
	}
	return l.sectionField(model.Purpose(purpose), strings.ReplaceAll(rest, "@", "")), true
}

// ContextSets lists the sets of the levels' indexes.
func ContextSets() (sets []cql.ContextSet) {
	for _, name := range levelNames[Entities:] {
		sets = append(sets, cql.ContextSet{Name: name, Identifiers: []string{"urn:hatband:cql:" + name}})
	}
	return sets
}

// resolve is [cql.Resolve] that also knows the [ContextSets].
func resolve(index string, assigned []cql.Prefix) (string, error) {
	name, err := cql.Resolve(index, assigned)
	if d, ok := errors.AsType[*cql.Diagnostic](err); ok {
		for _, set := range ContextSets() {
			if slices.Contains(set.Identifiers, d.Details) {
				return set.Name + "." + index[strings.Index(index, ".")+1:], nil
			}
		}
	}
	return name, err
}
