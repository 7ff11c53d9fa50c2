package wire

import (
	"net/url"
	"regexp"
	"time"

	"hatband/adapter/harvest"
	"hatband/internal/format/xmlin"
)

const (
	// SetDefinitionPath is where set definitions are created, and found below by their id.
	SetDefinitionPath = "/oai/set-definition"
	// SetDefinitionSpace is their namespace.
	SetDefinitionSpace = schemas + "setdefinition/0.1"
)

var (
	setSpec = &datatype{"made of letters, digits and marks of -_.!~*'()", regexp.MustCompile(`^[A-Za-z0-9\-_.!~*'()]+$`).MatchString}

	setDefinitionShape = resource("set-definition:set-definition",
		resource("set-definition:properties", creationDate, createdBy, modifiedBy, propName, description),
		leaf("set-definition:specification", setSpec),
		leaf("set-definition:query", anyText))
)

// SentSetDefinition is what a client may say of one.
type SentSetDefinition struct {
	harvest.Definition
	// Seen is the last-modification-date, or zero if there was none.
	Seen time.Time
	// NewDescription is nil if the document has none, not even an empty one.
	NewDescription *string
}

// ReadSetDefinition ignores what is read-only.
func (d Dialect) ReadSetDefinition(root *xmlin.Element) (SentSetDefinition, error) {
	if err := d.checkRoot(root, setDefinitionShape); err != nil {
		return SentSetDefinition{}, err
	}
	properties := d.child(root, "set-definition:properties")
	if name := d.child(properties, "prop:name"); textOf(name) == "" {
		return SentSetDefinition{}, errorAt(ErrCorrupted, name, "is empty")
	}
	sent := SentSetDefinition{
		Definition: harvest.Definition{
			Spec: d.text(root, "set-definition:specification"), Query: d.text(root, "set-definition:query"),
			Name: d.text(properties, "prop:name"), Description: d.text(properties, "prop:description"),
		},
		Seen: seenIn(root),
	}
	if d.child(properties, "prop:description") != nil {
		sent.NewDescription = new(sent.Description)
	}
	return sent, nil
}

// SetDefinition writes one.
func (d Dialect) SetDefinition(s harvest.Definition) ([]byte, error) {
	return d.write(s.Modified, func(w *writer) {
		w.open(setDefinitionShape.name, w.identity(s.ID, s.Name, SetDefinitionPath+"/"+url.PathEscape(s.ID))...)
		w.open("set-definition:properties")
		w.date("prop:creation-date", s.Created)
		w.account("srel:created-by", s.Creator)
		w.account("srel:modified-by", s.Modifier)
		w.leaf("prop:name", s.Name)
		w.optional("prop:description", s.Description)
		w.close()
		w.leaf("set-definition:specification", s.Spec)
		w.leaf("set-definition:query", s.Query)
		w.close()
	})
}
