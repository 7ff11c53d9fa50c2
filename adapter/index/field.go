package index

import (
	"slices"
	"strings"

	"hatband/internal/format/cql"
)

// valueType says how a field's values are stored and compared.
type valueType int

const (
	// An identifier is compared whole and exactly.
	identifier valueType = iota
	// A keyword is compared whole, and folded.
	keyword
	// A text is also found by its words, and as a number or a date if it is one.
	text
	number
	date
	// The rest have no terms of their own.
	anyText
	membership
	relatedness
	parentage
	fileText
)

type field struct {
	name, title string
	valueType   valueType
	// worded puts the words of an identifier or a keyword into the full text.
	worded bool
	// spelled keeps values as they were written, for facets.
	spelled bool
	// level is that of the views that have the field, if they are pieces.
	level Level
	// shared says that the field also occurs in the sections that files share.
	shared bool
	// code stands for the field in terms.
	code string
}

func (f field) withWords() field { f.worded = true; return f }

const (
	codeSize, pathCodeSize = 4, 8
	// pathMark keeps the longer code of a path from beginning with another field's.
	pathMark = "_"
)

func newField(name string, t valueType, title string) field {
	return field{name: name, title: title, valueType: t, code: digest(name)[:codeSize]}
}

// pathField is the field of an element or an attribute in a record.
func pathField(path string) field {
	return field{name: path, valueType: text, code: pathMark + digest(path)[:pathCodeSize]}
}

const componentPath = "/components/component"

// Below these, the local names of elements and attributes continue the path.
const (
	recordPath          = "/md-records/md-record"
	componentRecordPath = componentPath + recordPath
	specificPath        = "/properties/content-model-specific"
)

var (
	idField            = newField("/id", identifier, "Id").withWords()
	kindField          = newField("/type", keyword, "Kind of object")
	titleField         = newField("/title", text, "Title")
	modifiedField      = newField("/last-modification-date", date, "Date of the last change")
	createdField       = newField("/properties/creation-date", date, "Date of creation")
	creatorField       = newField("/properties/created-by/id", identifier, "Creator")
	statusField        = newField("/properties/public-status", keyword, "Public status")
	statusCommentField = newField("/properties/public-status-comment", text, "Comment on the public status")
	contextField       = newField(ContextFacet, identifier, "Context")
	modelField         = newField(ModelFacet, identifier, "Content model")
	genreField         = newField(Genre, keyword, "Genre")
	originField        = newField("/properties/origin/id", identifier, "Original of a surrogate")
	lockStatusField    = newField("/properties/lock-status", keyword, "Lock status")
	lockOwnerField     = newField("/properties/lock-owner/id", identifier, "Lock owner")
	lockDateField      = newField("/properties/lock-date", date, "Date of the lock")
	pidField           = newField("/properties/pid", identifier, "Object PID").withWords()
	nameField          = newField("/properties/name", text, "Name")
	descriptionField   = newField("/properties/description", text, "Description")
	typeField          = newField("/properties/type", text, "Type of a context")
	unitField          = newField("/properties/organizational-units/organizational-unit/id", identifier, "Organizational unit of a context")
	parentUnitField    = newField("/parents/parent/id", identifier, "Parent of an organizational unit")
	predecessorField   = newField("/predecessors/predecessor/id", identifier, "Predecessor of an organizational unit")

	versionNumberField  = newField("/properties/version/number", number, "Version number")
	versionDateField    = newField("/properties/version/date", date, "Version date")
	versionStatusField  = newField("/properties/version/status", keyword, "Version status")
	versionCommentField = newField("/properties/version/comment", text, "Version comment")
	versionPIDField     = newField("/properties/version/pid", identifier, "Version PID").withWords()
	modifierField       = newField("/properties/version/modified-by/id", identifier, "Last modifier")
	latestNumberField   = newField("/properties/latest-version/number", number, "Number of the latest version")
	latestDateField     = newField("/properties/latest-version/date", date, "Date of the latest version")
	releaseNumberField  = newField("/properties/latest-release/number", number, "Number of the latest release")
	releaseDateField    = newField("/properties/latest-release/date", date, "Date of the latest release")
	releasePIDField     = newField("/properties/latest-release/pid", identifier, "PID of the latest release").withWords()

	componentField       = newField(componentPath+"/id", identifier, "Component id")
	fileCreatedField     = newField(componentPath+"/properties/creation-date", date, "Date of a component's creation")
	fileCreatorField     = newField(componentPath+"/properties/created-by/id", identifier, "Creator of a component")
	filePIDField         = newField(componentPath+"/properties/pid", identifier, "Content PID").withWords()
	mimeTypeField        = newField(componentPath+"/properties/mime-type", keyword, "MIME type").withWords()
	categoryField        = newField(componentPath+"/properties/content-category", keyword, "Content category").withWords()
	visibilityField      = newField(componentPath+"/properties/visibility", keyword, "Visibility")
	validStatusField     = newField(componentPath+"/properties/valid-status", keyword, "Valid status")
	fileNameField        = newField(componentPath+"/properties/file-name", text, "File name")
	fileDescriptionField = newField(componentPath+"/properties/description", text, "Description of a component")
	checksumField        = newField(componentPath+"/properties/checksum", keyword, "Checksum")
	algorithmField       = newField(componentPath+"/properties/checksum-algorithm", keyword, "Checksum algorithm")
	sizeField            = newField(componentPath+"/properties/file-size", number, "File size in bytes")
	storageField         = newField(componentPath+"/content/storage", keyword, "Storage")

	recordNameField      = newField(recordPath+"/name", text, "Name of a record")
	targetField          = newField(RelationTarget, identifier, "Target of a content relation")
	predicateField       = newField(RelationPredicate, identifier, "Predicate of a content relation")
	relatedField         = newField(Related, relatedness, "Has, or is the target of, a content relation")
	itemMemberField      = newField("/struct-map/item/id", membership, "Member item")
	containerMemberField = newField("/struct-map/container/id", membership, "Member container")
	fullTextField        = newField("/fulltext", anyText, "Words in records and properties")
	parentField          = newField(Parent, parentage, "Container that holds it")
	memberCountField     = newField("/struct-map/count", number, "Number of members")
	fileTextField        = newField(FileText, fileText, "Words in the text of files")

	// These are keywords, so that their words are no part of the full text.
	creatorNameField     = newField("/properties/created-by/title", keyword, "Name of the creator")
	modifierNameField    = newField("/properties/version/modified-by/title", keyword, "Name of the last modifier")
	fileCreatorNameField = newField(componentPath+"/properties/created-by/title", keyword, "Name of a component's creator")
	recordFormatField    = newField("/md-records/format", keyword, "Name and namespace of a record")
	typedIDField         = newField("/md-records/typed-identifier", keyword, "Identifier in a record, after its type")
	fileSummaryField     = newField(FileSummary, keyword, "Properties of one component in a row")
	latestDateNameField  = newField("/md-records/latest-date", keyword, "Element with the latest date of a publication")

	// No query can name these.
	viewField      = newField("view", keyword, "")
	heldField      = newField("component of the latest version", identifier, "")
	plainField     = newField("content model without resource definitions", identifier, "")
	exactNameField = newField("exact name of a context", identifier, "")
)

// The values of viewField. One view may have both.
const (
	latestView = "latest"
	publicView = "public"
)

// Related is the index that is "true" for an object that has a content relation
// or is the target of one, and "false" for any other.
const Related = "related"

// Parent is the index of the containers that hold an object in the versions that the caller searches.
const Parent = "/resources/parent"

// FileText is the index of the words in those of an object's files that the caller may read.
const FileText = "/text"

// FileSummary is the index of each component's visibility, storage, content category, MIME type
// and valid status, with spaces between them. Other indexes do not tell which belong together.
const FileSummary = componentPath + "/summary"

// Genre is the index of an object's genre, if it has one.
const Genre = "/properties/genre"

var dublinCoreFields = func() (fields []field) {
	for name := range strings.FieldsSeq(`title creator subject description publisher contributor date type
		format identifier source language relation coverage rights`) {
		f := newField("dc."+name, text, "Dublin Core "+name)
		f.spelled = slices.Contains([]string{"type", "subject", "creator", "language"}, name)
		fields = append(fields, f)
	}
	return fields
}()

var fields = slices.Concat([]field{
	idField, kindField, titleField, modifiedField, createdField, creatorField, statusField, statusCommentField,
	contextField, modelField, genreField, originField, lockStatusField, lockOwnerField, lockDateField, pidField, nameField,
	descriptionField, typeField, unitField, parentUnitField, predecessorField, versionNumberField, versionDateField,
	versionStatusField, versionCommentField, versionPIDField, modifierField, latestNumberField, latestDateField,
	releaseNumberField, releaseDateField, releasePIDField, componentField, fileCreatedField, fileCreatorField,
	filePIDField, mimeTypeField, categoryField, visibilityField, validStatusField, fileNameField,
	fileDescriptionField, checksumField, algorithmField, sizeField, storageField, recordNameField, targetField,
	predicateField, subjectField, objectField, relatedField, itemMemberField, containerMemberField, fullTextField,
	parentField, fileTextField, creatorNameField, modifierNameField, fileCreatorNameField, recordFormatField, typedIDField,
	latestDateNameField, memberCountField, fileSummaryField,
}, dublinCoreFields, levelFields)

// Field is an index that queries may name.
type Field struct {
	Name, Title         string
	Sortable, Scannable bool
}

// Fields lists the indexes, but for aliases and the paths into records, for a
// search on this level.
func (l Level) Fields() []Field {
	list := []Field{{Name: cql.ServerChoice, Title: fullTextField.title, Scannable: true}, {Name: cql.AllRecords, Title: "Everything"}}
	for _, f := range fields {
		list = append(list, Field{Name: f.name, Title: f.title, Sortable: f.sorts(l), Scannable: f.scans()})
	}
	return list
}

// sorts reports whether the hits on a level have values of their own in the field.
func (f field) sorts(l Level) bool {
	return f.valueType < anyText && max(f.level, Entities) == max(l, Entities)
}

// scans reports whether the field has words or whole values that [Index.Scan] can list.
func (f field) scans() bool {
	return f.level <= Entities && (f.valueType <= text || f.valueType == anyText)
}

// fieldsByName has lower-case names and their aliases.
var fieldsByName = func() map[string]field {
	const (
		core       = "http://escidoc.de/core/01/"
		structural = core + "structural-relations/"
		dc         = "http://purl.org/dc/elements/1.1/"
	)
	byName := map[string]field{}
	for _, f := range fields {
		byName[f.name] = f
		if name, ok := strings.CutPrefix(f.name, "dc."); ok {
			byName[name], byName[dc+name] = f, f
		}
		// Up to eSciDoc 1.2, a property was named by its predicate.
		if name, ok := strings.CutPrefix(strings.TrimPrefix(f.name, componentPath), "/properties/"); ok {
			uri := core + "properties/" + strings.Replace(name, "latest-release/", "release/", 1)
			if link, ok := strings.CutSuffix(name, "/id"); ok {
				uri = structural + lastName(link)
			}
			if _, taken := byName[uri]; !taken {
				byName[uri] = f
			}
		}
	}
	for alias, f := range map[string]field{
		"cql.serverchoice": fullTextField, "cql.anywhere": fullTextField, "cql.allindexes": fullTextField,
		"cql.anyindexes": fullTextField, "cql.keywords": fullTextField,
		"mimetype": pieceTypeField, "size": pieceSizeField, "checksum": pieceChecksumField, "filename": pieceNameField,
		"/properties/modified-by/id":               modifierField,
		dc + "identifier":                          idField,
		core + "properties/last-modification-date": modifiedField,
		structural + "component":                   componentField,
		structural + "parent":                      parentUnitField,
		structural + "item":                        itemMemberField,
		structural + "container":                   containerMemberField,
	} {
		byName[alias] = f
	}
	return byName
}()

// findField accepts a name in any case, with or without /sort before it.
func findField(name string) (field, bool) {
	name = strings.ToLower(name)
	if rest, ok := strings.CutPrefix(name, "/sort/"); ok {
		name = "/" + rest
	}
	name = strings.ReplaceAll(name, "/@", "/")
	if f, ok := fieldsByName[name]; ok {
		return f, true
	}
	if f, ok := findSectionField(name); ok {
		return f, true
	}
	inRecord := slices.ContainsFunc([]string{recordPath, componentRecordPath, specificPath},
		func(path string) bool { return strings.HasPrefix(name, path+"/") })
	return pathField(name), inRecord && !strings.HasSuffix(name, "/") && !strings.Contains(name, ":")
}

// prefix is how the terms of the field's values begin.
func (f field) prefix() string {
	switch f.valueType {
	case number:
		return numberMark + f.code
	case date:
		return dateMark + f.code
	}
	return wholeMark + f.code
}

func (f field) normal(value string) string {
	if f.valueType == identifier {
		return value
	}
	return fold(value)
}

// term is that of a whole identifier, keyword or text.
func (f field) term(value string) string { return f.prefix() + storedValue(f.normal(value)) }

// is matches the views in which the field has one of the values.
func (f field) is(values ...string) condition {
	options := make([]condition, len(values))
	for i, value := range values {
		options[i] = phrase{patterns: []string{f.term(value)}}
	}
	return or(options...)
}
