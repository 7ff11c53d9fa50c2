package model

import (
	"cmp"
	"slices"
)

// The categories that say what a file is for. Mappings give them, and depositors may.
const (
	OriginalCategory = "original"
	AccessCategory   = "access"
	// FullTextCategory is that of a file which holds the text of the others.
	FullTextCategory  = "fulltext"
	ThumbnailCategory = "thumbnail"
	PreviewCategory   = "preview"
)

// Group is a named group of an item's components: those whose Category is its
// ID. Its records are the item's sections that are [Part.Of] it.
type Group struct{ ID, Title string }

// AllGroups returns the groups that were declared, and then one for each other
// category of the components.
func (c *Content) AllGroups() []Group {
	groups := slices.Clone(c.Groups)
	known := make(map[string]bool)
	for _, g := range groups {
		known[g.ID] = true
	}
	for _, k := range c.Components {
		if !known[k.Category] {
			known[k.Category] = true
			groups = append(groups, Group{ID: k.Category})
		}
	}
	return groups
}

// Bitstream is a named part of a component's file: a range of bytes if it has
// one, else a record of a web archive, else the whole file. Its records are
// the component's sections that are [Part.Of] it.
type Bitstream struct {
	ID, MIMEType string
	// Length is 0 for a range that reaches to the end.
	Offset, Length int64
	// Record is the id or the URL of an archive's record. Without it, ID is.
	Record string
}

// AltID is a further identifier of an item, by which it is not addressed.
type AltID struct{ Type, Value string }

// Purpose says what a [Section] tells.
type Purpose string

// The purposes of sections.
const (
	Descriptive Purpose = "descriptive"
	Technical   Purpose = "technical"
	Rights      Purpose = "rights"
	// Original describes what the content was made from.
	Original   Purpose = "source"
	Provenance Purpose = "provenance"
)

// Fixity is what a depositor says of a file.
type Fixity struct {
	// Size is -1 when it is not given.
	Size     int64
	Checksum Checksum
}

// Like returns the part that p would replace, or nil.
func (ps Parts) Like(p Part) *Part {
	for i := range ps {
		if ps[i].Name == p.Name && ps[i].Role == p.Role && (ps[i].Of == p.Of || p.Role == Record) {
			return &ps[i]
		}
	}
	return nil
}

// A PartIndex answers as [Parts.Like] does, for a caller that asks of many parts.
type PartIndex map[partKey]*Part

type partKey struct {
	role     Role
	name, of string
}

func keyOf(p *Part) partKey {
	if p.Role == Record {
		return partKey{p.Role, p.Name, ""}
	}
	return partKey{p.Role, p.Name, p.Of}
}

// Index is valid until ps changes.
func (ps Parts) Index() PartIndex {
	index := make(PartIndex, len(ps))
	for i := range ps {
		index.Add(&ps[i])
	}
	return index
}

// Add reports false, and does nothing, if the index has a part like p.
func (index PartIndex) Add(p *Part) bool {
	if index.Like(*p) != nil {
		return false
	}
	index[keyOf(p)] = p
	return true
}

// Like returns the part that p would replace, or nil.
func (index PartIndex) Like(p Part) *Part { return index[keyOf(&p)] }

// SharedSections returns the names of the item's sections that describe some of
// its components rather than the item itself.
func (c *Content) SharedSections() map[string]bool {
	names := make(map[string]bool)
	for _, k := range c.Components {
		for _, name := range k.Shares {
			names[name] = true
		}
	}
	return names
}

// Place says what a component is within its item. All of it is optional.
type Place struct {
	// Order counts from 1. The copies of one page share theirs.
	Order int
	// Type is more general than a MIME type, such as Image or TEI.
	Type     string
	Relation string
}

// Ordered returns the components by their order. Each that has none is given its position.
func (c *Content) Ordered() []Component {
	components := slices.Clone(c.Components)
	for i := range components {
		components[i].Order = cmp.Or(components[i].Order, i+1)
	}
	slices.SortStableFunc(components, func(a, b Component) int { return cmp.Compare(a.Order, b.Order) })
	return components
}
