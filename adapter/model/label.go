package model

import (
	"cmp"
	"strings"

	"hatband/adapter/description"
)

// This file says what stands for a thing that has no title.

// Label is what heads the object on a page or in a list. That of an item or a
// container is never its id.
func (o *Object) Label() string {
	if !o.Kind.Deposited() {
		return cmp.Or(o.Title, o.Name, o.ID)
	}
	return cmp.Or(o.Heading, o.GivenTitle(), "Untitled "+cmp.Or(string(o.Genre), o.Kind.Noun()))
}

// GivenTitle is the title, or else the name, if it says more than the id.
func (o *Object) GivenTitle() string {
	for _, title := range []string{o.Title, o.Name} {
		if !description.Blank(title, o.ID) {
			return title
		}
	}
	return ""
}

// Link returns a link to the object, with its label.
func (o *Object) Link() Link { return Link{ID: o.ID, Kind: o.Kind, Title: o.Label()} }

// Label is the title, or else the id.
func (l Link) Label() string { return cmp.Or(l.Title, l.ID) }

// Label is what the depositor called the component, or else its [Component.SavedAs].
func (c *Component) Label() string { return cmp.Or(c.Title, c.SavedAs()) }

// SavedAs is the name of the component's file, or else its id.
func (c *Component) SavedAs() string { return cmp.Or(c.FileName, c.ID) }

// DownloadName is the name that the file is sent under. It has the extension of its type.
func (c *Component) DownloadName(mimeType string) string {
	return WithExtension(cmp.Or(c.MadeName, c.SavedAs()), mimeType)
}

// Caption is the component's label on a page, where one that only repeats a datastream's id gives way.
func (c *Component) Caption() string {
	if strings.EqualFold(strings.TrimSuffix(strings.ToLower(c.Label()), " datastream"), c.ID) {
		return cmp.Or(c.MadeName, c.Label())
	}
	return c.Label()
}
