package fedora

import "time"

// A ControlGroup says how Fedora keeps a datastream's content.
type ControlGroup string

// The control groups.
const (
	Inline   ControlGroup = "X" // XML inside the object's FOXML, which Fedora reformats
	Managed  ControlGroup = "M" // bytes that Fedora stores as they are
	External ControlGroup = "E" // a URL that Fedora fetches on each read
	Redirect ControlGroup = "R" // a URL to which Fedora redirects
)

// State is the state of an object or a datastream.
type State string

// The states.
const (
	Active   State = "A"
	Inactive State = "I"
	Deleted  State = "D"
)

// An Object is a digital object as FOXML describes it.
type Object struct {
	PID, Label, OwnerID string
	State               State // Active if empty
	Created, Modified   time.Time
	// Properties holds the object's other properties by name: FOXML's extproperty
	// elements, and those of FOXML 1.0 that 1.1 has dropped.
	Properties  map[string]string
	Datastreams []Datastream
}

// Datastream returns the datastream with the given ID, or nil.
func (o *Object) Datastream(id string) *Datastream {
	for i := range o.Datastreams {
		if o.Datastreams[i].ID == id {
			return &o.Datastreams[i]
		}
	}
	return nil
}

// A Datastream is a named series of versions.
type Datastream struct {
	ID           string
	ControlGroup ControlGroup // Managed if empty
	State        State        // Active if empty
	Versionable  bool
	Versions     []Version
}

// Current returns the version with the greatest date, or nil if there is none.
func (d *Datastream) Current() *Version {
	var current *Version
	for i := range d.Versions {
		if v := &d.Versions[i]; current == nil || v.Created.After(current.Created) {
			current = v
		}
	}
	return current
}

// A Version is one state of a datastream. It has either Content or a Location.
type Version struct {
	ID                         string // made from the datastream's ID if empty
	Label, MIMEType, FormatURI string
	AltIDs                     []string
	Created                    time.Time // set by Fedora if zero
	Size                       int64
	Checksum                   Checksum
	Location                   string
	Content                    *Content
}

// A Profile describes one version of a datastream.
type Profile struct {
	ID                                    string // of the datastream
	ControlGroup                          ControlGroup
	State                                 State
	Versionable                           bool
	VersionID, Label, MIMEType, FormatURI string
	AltIDs                                []string
	Created                               time.Time
	// Size is not dependable for External and Redirect datastreams, and is 0 for
	// Managed content that was written before Fedora 3.4.
	Size     int64
	Checksum Checksum
	Location string
}

// An ObjectProfile holds an object's own properties.
type ObjectProfile struct {
	PID, Label, OwnerID string
	State               State
	Models              []string // URIs of content models
	Created, Modified   time.Time
}
