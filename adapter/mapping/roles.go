package mapping

import (
	"slices"
	"strings"

	"hatband/internal/format/xmlin"
)

// Role is what a datastream is in a SCAPE entity.
type Role string

// The roles, spelled as in the SCAPE extension of DS-COMPOSITE-MODEL.
const (
	Descriptive             Role = "descriptive"
	Lifecycle               Role = "lifecycle"
	Rights                  Role = "rights"
	Provenance              Role = "provenance"
	Source                  Role = "source"
	RepresentationTechnical Role = "representation_technical"
	FileTechnical           Role = "file_technical"
	FileContent             Role = "file_content"
)

var roles = []Role{Descriptive, Lifecycle, Rights, Provenance, Source, RepresentationTechnical, FileTechnical, FileContent}

func (r Role) as() string {
	switch r {
	case "":
		return ""
	case FileContent:
		return asFile
	}
	return asRecord
}

// DeclaredRoles reads the SCAPE extension of a DS-COMPOSITE-MODEL, and returns
// the roles by datastream. What is not XML declares none.
func DeclaredRoles(compositeModel []byte) map[string]Role {
	root, _ := xmlin.ParseBytes(compositeModel)
	declared := make(map[string]Role)
	for _, datastream := range root.All(xmlin.Any, "dsTypeModel") {
		for _, extension := range datastream.All(xmlin.Any, "extension") {
			role := Role(strings.TrimSpace(extension.Child(xmlin.Any, "mapsAs").Attr("", "name")))
			if extension.Attr("", "name") == "SCAPE" && slices.Contains(roles, role) {
				declared[datastream.Attr("", "ID")] = role
			}
		}
	}
	return declared
}
