package model

import (
	"crypto/sha256"
	"encoding/hex"
	"io"
	"slices"
	"time"
)

// Role says what a part is to its owner. Names are unique within a role, and
// for sections within what they are of.
type Role string

// The roles of parts.
const (
	// Record is a metadata record; in a context, a default record.
	Record Role = "record"
	// Section is a metadata record with a [Purpose], which eSciDoc's documents
	// neither show nor replace.
	Section Role = "section"
	// Submission is the package that an item was ingested from, byte for byte.
	// It has no name.
	Submission Role = "submission"
	// Stream is a content stream of an item or a content model.
	Stream Role = "stream"
	// File is the content of a component. It has no name.
	File Role = "file"
	// Specific holds the content-model-specific properties, inside their
	// prop:content-model-specific element. It has no name.
	Specific Role = "specific"
	// Descriptor is an admin descriptor of a context or a container.
	Descriptor Role = "descriptor"
	// Schema is a content model's record definition. It has no content when
	// the definition names no XML Schema.
	Schema Role = "schema"
	// Imports holds the schemas that the Schema of the same name draws on.
	Imports Role = "imports"
	// Stylesheet is a content model's resource definition. Its Type names
	// the record that it transforms.
	Stylesheet Role = "stylesheet"
	// Rules is a content model's rules document. It has no name.
	Rules Role = "rules"
	// Profile is a metadata application profile, in the content model that holds them all.
	Profile Role = "profile"
	// Information is what a tool keeps about an object, and is
	// neither shown by other protocols nor searched.
	Information Role = "information"
	// DublinCore is the Dublin Core that eSciDoc derived, which stands until
	// the main record changes. It has no name.
	DublinCore Role = "dc"
)

// MainRecord is the name of the record that Dublin Core is derived from.
const MainRecord = "escidoc"

// Storage says who keeps the bytes of a part.
type Storage string

// The storage kinds, spelled as eSciDoc does.
const (
	// Managed bytes lie in Fedora.
	Managed Storage = "internal-managed"
	// External bytes are fetched from their location on each download.
	External Storage = "external-managed"
	// Redirect content is never fetched: readers are sent to its location.
	Redirect Storage = "external-url"
)

// Part is a record, a file or any other content of an object or a component.
//
// To write one, give Data or Source. With neither, a part keeps the content
// that is stored under its role and name.
type Part struct {
	Role Role
	Name string
	// Title, Type and Schema are what the depositor said of the part.
	Title, Type, Schema string
	MIMEType            string
	// Identifier is the depositor's own for a record or section, if any.
	Identifier string
	Purpose    Purpose
	// Of is the id of the group or bitstream that a section describes. Without
	// it, the section describes its item or component. A foreign object's
	// records can have one too.
	Of string
	// Storage may be left empty: it then stays as it is, or is Managed.
	Storage Storage

	// Data is the content of a part that is shown inside its owner's
	// documents: UTF-8, and if XML then without a declaration. Files and most
	// streams have none, and are opened through the adapter.
	Data   []byte
	Source *Source

	// The rest is the repository's to set.

	// Location is where External and Redirect content lies.
	Location string
	// Size is -1 when it is unknown.
	Size int64
	// Checksum is the one to show: SHA-256, unless eSciDoc recorded another.
	// Of a file that is only referred to, it is the depositor's.
	Checksum Checksum
	// Verified is the depositor's checksum of a managed file, if it is not Checksum.
	Verified Checksum
	// Inherited marks what a surrogate shows of its original.
	Inherited bool
	// Closed marks a datastream of a foreign object that only staff are shown, and the
	// readers whom its restrictions spare.
	Closed bool
	// Technical marks a datastream that is made for programs, and that pages show only to staff.
	Technical bool `json:"-"`
	Pin       Pin
}

// Checksum is a digest in lower-case hex, with its algorithm as Fedora names it.
type Checksum struct{ Algorithm, Value string }

// Pin names one version of a datastream and vouches for its bytes. SHA256 is
// empty for external content, and for what eSciDoc wrote until it is adopted.
type Pin struct {
	Object     string
	Datastream string
	Date       time.Time
	SHA256     string
	// Inline marks a datastream of eSciDoc's that Fedora reformats.
	Inline bool
}

// Digest returns the SHA-256 of content as a [Pin] holds it.
func Digest(content []byte) string {
	sum := sha256.Sum256(content)
	return hex.EncodeToString(sum[:])
}

// Source says where new content comes from. Exactly one of the first five
// fields is set.
type Source struct {
	// Bytes may be empty, but not nil.
	Bytes  []byte
	Reader io.Reader
	URL    string
	// Staged is the token of a file in the staging area.
	Staged string
	// Copy is content that the repository holds. Naming the part that is
	// being written leaves it unchanged.
	Copy *PartRef

	// Fixity is checked for a managed file, and recorded for any other.
	Fixity *Fixity
	// Place is where the caller's document names the content, for messages.
	Place string
}

// PartRef names a part of an object, or of one of its components.
type PartRef struct {
	Ref
	Component string
	Role      Role
	Name      string
}

// Parts is a list of parts in the depositor's order.
type Parts []Part

// Find returns the owner's own part with the given role and name, or nil.
func (ps Parts) Find(role Role, name string) *Part { return ps.Like(Part{Role: role, Name: name}) }

// Data returns the Data of the part with the given role and name, or nil.
func (ps Parts) Data(role Role, name string) []byte {
	if p := ps.Find(role, name); p != nil {
		return p.Data
	}
	return nil
}

// All returns the parts that have the given role.
func (ps Parts) All(role Role) Parts {
	var found Parts
	for _, p := range ps {
		if p.Role == role {
			found = append(found, p)
		}
	}
	return found
}

// Set replaces the part with p's role and name, or adds p.
func (ps *Parts) Set(p Part) {
	if old := ps.Like(p); old != nil {
		*old = p
		return
	}
	*ps = append(*ps, p)
}

// Replace puts the given parts in place of all that have the role.
func (ps *Parts) Replace(role Role, with ...Part) {
	*ps = append(slices.DeleteFunc(*ps, func(p Part) bool { return p.Role == role }), with...)
}
