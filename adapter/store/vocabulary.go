package store

import (
	"strings"

	"hatband/rdf"
)

const (
	nsCore     = "http://escidoc.de/core/01/"
	nsProp     = nsCore + "properties/"
	nsVersion  = nsProp + "version/"
	nsRelease  = nsProp + "release/"
	nsSrel     = nsCore + "structural-relations/"
	nsOrigin   = nsSrel + "origin/"
	nsResource = nsCore + "resources/"
	nsRDF      = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
	nsFedora   = "info:fedora/fedora-system:def/"
	nsModel    = nsFedora + "model#"
	nsHatband  = "urn:hatband:def#"

	// relationPrefix is the XML prefix by which eSciDoc knows a content relation.
	relationPrefix = "nsCR"
	fedoraURI      = "info:fedora/"
	componentType  = nsResource + "Component"
)

// eSciDoc's predicates, and Fedora's.
const (
	rdfType    = nsRDF + "type"
	hasModel   = nsModel + "hasModel"
	hasService = nsModel + "hasService"

	createdBy       = nsSrel + "created-by"
	createdByTitle  = nsProp + "created-by-title"
	modifiedBy      = nsSrel + "modified-by"
	modifiedByTitle = nsProp + "modified-by-title"
	publicStatus    = nsProp + "public-status"
	statusComment   = nsProp + "public-status-comment"
	inContext       = nsSrel + "context"
	contextTitle    = nsProp + "context-title"
	contentModel    = nsSrel + "content-model"
	modelTitle      = nsProp + "content-model-title"
	objectPID       = nsProp + "pid"
	propName        = nsProp + "name"
	propDescription = nsProp + "description"
	propType        = nsProp + "type"
	lockOwner       = nsSrel + "lock-owner"
	lockDate        = nsProp + "lock-date"

	versionNumber  = nsVersion + "number"
	versionDate    = nsVersion + "date"
	versionStatus  = nsVersion + "status"
	versionComment = nsVersion + "comment"
	versionPID     = nsVersion + "pid"
	releaseNumber  = nsRelease + "number"
	releaseDate    = nsRelease + "date"
	releasePID     = nsRelease + "pid"

	hasComponent  = nsSrel + "component"
	hasMember     = nsSrel + "member"
	hasOrigin     = nsSrel + "origin"
	originVersion = nsOrigin + "version-number"
	inUnit        = nsSrel + "organizational-unit"
	hasParent     = nsSrel + "parent"

	visibility  = nsProp + "visibility"
	category    = nsProp + "content-category"
	validStatus = nsProp + "valid-status"
	mimeType    = nsProp + "mime-type"
	fileName    = nsProp + "file-name"

	transforms  = nsCore + "tmp/transforms"
	systemBuild = nsCore + "system/build"
)

// Our own predicates.
const (
	hbLayout       = nsHatband + "layout"
	hbCommit       = nsHatband + "commit"
	hbCreated      = nsHatband + "created"
	hbTitle        = nsHatband + "title"
	hbEvent        = nsHatband + "event"
	hbEventComment = nsHatband + "event-comment"
	hbLockOwner    = nsHatband + "lock-owner-title"
	hbPart         = nsHatband + "part"
	hbComponent    = nsHatband + "component"
	hbMember       = nsHatband + "member"
	hbRelation     = nsHatband + "relation"
	hbAdopted      = nsHatband + "adopted"
	hbExact        = nsHatband + "exact"
	hbUnpublished  = nsHatband + "unpublished"
	hbDeleted      = nsHatband + "deleted"
	hbDublinCore   = nsHatband + "dc-copy"
)

// layoutVersion is raised when an older Hatband would misread what is written.
const layoutVersion = 1

// Datastreams with a fixed name.
const (
	relsExt        = "RELS-EXT"
	dublinCore     = "DC"
	versionHistory = "version-history"
	compositeModel = "DS-COMPOSITE-MODEL"
	specificStream = "content-model-specific"
	fileStream     = "content"
)

var prefixes = map[string]string{
	nsProp: "prop", nsVersion: "version", nsRelease: "release", nsSrel: "srel", nsOrigin: "origin",
	nsModel: "fedora-model", nsHatband: "hatband",
}

// Structural reports whether a predicate is one that gives objects their
// structure, and so can never be that of a content relation.
func Structural(predicate string) bool {
	for _, namespace := range []string{nsCore, nsHatband, nsRDF, nsModel, nsFedora + "view#"} {
		if strings.HasPrefix(predicate, namespace) {
			return true
		}
	}
	return false
}

func resource(id string) rdf.Term { return rdf.IRI(fedoraURI + id) }

// A Tie is what a triple means to someone who moves objects.
type Tie int

// The ties. Any other triple has none.
const (
	NoTie Tie = iota
	IsComponent
	HasComponent
	InContext
	// RestsOn names a content model, a service, a unit, or a surrogate's original.
	RestsOn
	NamesUser
	// Relates names an end of a content relation that is an object.
	Relates
)

// TieOf classifies a triple. Of its object only a class matters.
func TieOf(predicate, class string) Tie {
	switch predicate {
	case rdfType:
		if class == componentType {
			return IsComponent
		}
	case hasComponent:
		return HasComponent
	case inContext:
		return InContext
	case contentModel, hasModel, hasService, inUnit, hasParent, hasOrigin:
		return RestsOn
	case createdBy, modifiedBy, lockOwner:
		return NamesUser
	case statementEnds[0].id, statementEnds[1].id:
		return Relates
	}
	if namesPredecessor(predicate) {
		return RestsOn
	}
	return NoTie
}

// TitleOfUser returns the predicate that gives the name of the user whom another names.
func TitleOfUser(predicate string) string {
	return map[string]string{createdBy: createdByTitle, modifiedBy: modifiedByTitle, lockOwner: hbLockOwner}[predicate]
}
