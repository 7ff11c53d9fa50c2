package wire

import (
	"bytes"
	"cmp"
	"slices"

	"hatband/adapter/model"
	"hatband/internal/format/xmlin"
)

// An update replaces what eSciDoc's documents can express and keeps the rest,
// which other protocols or other routes wrote. Nothing here changes what was
// sent, as an edit may run twice.

// expressed lists the roles of the parts that a whole document holds.
var expressed = map[model.Kind][]model.Role{
	model.Item:               {model.Record, model.Stream, model.Specific},
	model.Container:          {model.Record, model.Specific},
	model.Context:            {model.Descriptor},
	model.ContentModel:       {model.Schema, model.Stylesheet, model.Stream},
	model.OrganizationalUnit: {model.Record},
	model.ContentRelation:    {model.Record},
}

// Apply makes stored content what the submission says.
func (s *Submission) Apply(content *model.Content) error {
	if s.of2007 != nil {
		return s.apply2007(content)
	}
	sent := s.Sent
	for _, role := range expressed[sent.Kind] {
		if s.dialect.Exact && role == model.Specific && sent.Parts.Find(role, "") == nil {
			continue
		}
		ReplaceParts(&content.Parts, role, sent.Parts)
	}
	switch sent.Kind {
	case model.Item:
		content.Relations = slices.Clone(sent.Relations)
		if s.dialect.Exact && content.Origin.ID != "" { // The Java client sends inherited components back without their mark.
			sent.Components = slices.DeleteFunc(slices.Clone(sent.Components), func(c model.Component) bool {
				return c.ID != "" && content.Component(c.ID) == nil
			})
		}
		return replaceComponents(content, sent.Components)
	case model.Container:
		content.Relations = slices.Clone(sent.Relations)
	case model.Context, model.ContentModel:
		content.Name, content.Description, content.Type = sent.Name, sent.Description, sent.Type
		content.Units = slices.Clone(sent.Units)
	case model.ContentRelation:
		content.Description = sent.Description
	case model.OrganizationalUnit:
		content.Units, content.Predecessors = slices.Clone(sent.Units), slices.Clone(sent.Predecessors)
	}
	return nil
}

func replaceComponents(content *model.Content, sent []model.Component) error {
	components := make([]model.Component, len(sent))
	stored := make(map[string]*model.Component, len(content.Components))
	for i, c := range content.Components {
		stored[c.ID] = &content.Components[i]
	}
	for i, c := range sent {
		if c.ID == "" {
			components[i] = NewComponent(c)
			continue
		}
		if err := update(stored[c.ID], c.ID, c); err != nil {
			return err
		}
		components[i] = *stored[c.ID]
	}
	content.Components = components
	return nil
}

// NewComponent returns a component that was sent, as one that is yet to be stored.
func NewComponent(sent model.Component) model.Component {
	sent.ID, sent.Parts = "", slices.Clone(sent.Parts)
	return sent
}

// UpdateComponent makes the stored component with the given id what was sent.
func UpdateComponent(content *model.Content, id string, sent model.Component) error {
	return update(content.Component(id), id, sent)
}

func update(c *model.Component, id string, sent model.Component) error {
	if c == nil || c.Inherited {
		return noComponent(id)
	}
	c.Visibility, c.Category, c.ValidStatus, c.Description = sent.Visibility, sent.Category, sent.ValidStatus, sent.Description
	// A file does not lose its name and type because a client leaves them out.
	c.FileName, c.MIMEType = cmp.Or(sent.FileName, c.FileName), cmp.Or(sent.MIMEType, c.MIMEType)
	c.Title = cmp.Or(sent.Title, c.Title)
	SetPart(&c.Parts, *sent.File())
	ReplaceParts(&c.Parts, model.Record, sent.Parts)
	return nil
}

// RemoveComponent takes the component with the given id out of stored content.
func RemoveComponent(content *model.Content, id string) error {
	if c := content.Component(id); c == nil || c.Inherited {
		return noComponent(id)
	}
	content.Components = slices.DeleteFunc(content.Components, func(c model.Component) bool { return c.ID == id })
	return nil
}

// SetPart puts a part that was sent among stored ones.
func SetPart(stored *model.Parts, sent model.Part) {
	stored.Set(merge(stored.Find(sent.Role, sent.Name), sent))
}

// ReplaceParts makes the stored parts of a role those that were sent.
func ReplaceParts(stored *model.Parts, role model.Role, sent model.Parts) {
	parts, before := sent.All(role), stored.Index()
	for i, p := range parts {
		parts[i] = merge(before.Like(model.Part{Role: p.Role, Name: p.Name}), p)
	}
	stored.Replace(role, parts...)
}

// merge adds to a part what its stored predecessor has and a document cannot say.
func merge(old *model.Part, p model.Part) model.Part {
	if old == nil || old.Inherited {
		return p
	}
	if p.Role != model.Stream {
		p.Title, p.MIMEType = cmp.Or(p.Title, old.Title), old.MIMEType
	}
	if p.Role != model.Record {
		p.Type, p.Schema = cmp.Or(p.Type, old.Type), old.Schema
	}
	if p.Data != nil && sameXML(p.Role, old.Data, p.Data) {
		p.Data = old.Data
	}
	return p
}

// sameXML reports whether sent is what a client gets on retrieving stored.
func sameXML(role model.Role, stored, sent []byte) bool {
	if role != model.Specific {
		return bytes.Equal(bytes.TrimSpace(bytes.ReplaceAll(stored, []byte("\r\n"), []byte("\n"))), sent)
	}
	wrapper, err := xmlin.ParseBytes(stored)
	return err == nil && bytes.Equal(wrapSpecific(wrapper), sent)
}
