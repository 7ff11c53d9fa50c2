package model

import "cmp"

// This file says what stands for a thing that has no title.

// Label is the title, or else the name, or else the id.
func (o *Object) Label() string { return cmp.Or(o.Title, o.Name, o.ID) }

// Link returns a link to the object, with its label.
func (o *Object) Link() Link { return Link{ID: o.ID, Kind: o.Kind, Title: o.Label()} }

// Label is the title, or else the id.
func (l Link) Label() string { return cmp.Or(l.Title, l.ID) }

// Label is what the depositor called the component, or else its [Component.SavedAs].
func (c *Component) Label() string { return cmp.Or(c.Title, c.SavedAs()) }

// SavedAs is the name of the component's file, or else its id.
func (c *Component) SavedAs() string { return cmp.Or(c.FileName, c.ID) }
