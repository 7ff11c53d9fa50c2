package scape

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"hatband/adapter/model"
	"hatband/scape/mets"
)

// edit makes an item's content what an entity says, and keeps all that an
// entity cannot express.
type edit struct {
	*call
	// updated is the entity as it was, and nil for a new one.
	updated *view
	// stored has the components that no file has taken yet, by their file ids.
	stored map[string][]model.Component
	// shared has the names of the sections that files share.
	shared map[*mets.Section]string
}

func (c *call) apply(ctx context.Context, e *mets.Entity, content *model.Content, updated *view) error {
	ed := &edit{call: c, updated: updated, stored: make(map[string][]model.Component)}
	for _, k := range content.Components {
		ed.stored[fileID(&k)] = append(ed.stored[fileID(&k)], k)
	}
	ed.applySections(e, content)
	content.AltIDs, content.Groups = e.AltIDs, nil
	groups := make(map[string][]model.Component)
	for _, r := range e.Representations {
		content.Groups = append(content.Groups, model.Group{ID: r.ID, Title: r.Title})
		for _, f := range r.Files {
			k, err := ed.component(ctx, e, r, f)
			if err != nil {
				return fmt.Errorf("%s: %w", f.Place(), refused(err))
			}
			groups[r.ID] = append(groups[r.ID], k)
		}
	}
	content.Components = interleave(content, groups)
	return nil
}

// interleave keeps the order among the groups' components, which METS cannot show.
func interleave(content *model.Content, groups map[string][]model.Component) (components []model.Component) {
	for _, k := range content.Components {
		if next := groups[k.Category]; len(next) > 0 {
			components, groups[k.Category] = append(components, next[0]), next[1:]
		}
	}
	for _, g := range content.Groups {
		components = append(components, groups[g.ID]...)
	}
	return components
}

// take returns the component that a file has been so far, or a new one. A file
// may have moved from a representation that no longer lists it.
func (ed *edit) take(e *mets.Entity, r *mets.Representation, f *mets.File) model.Component {
	namesakes := ed.stored[f.ID]
	i := slices.IndexFunc(namesakes, func(k model.Component) bool { return k.Category == r.ID })
	if i < 0 {
		i = slices.IndexFunc(namesakes, func(k model.Component) bool {
			from := e.Representation(k.Category)
			return from == nil || from.File(f.ID) == nil
		})
	}
	if i < 0 {
		return model.Component{Identifier: f.ID, Visibility: model.LikeGroup}
	}
	k := namesakes[i]
	ed.stored[f.ID] = slices.Delete(namesakes, i, i+1)
	return k
}

func (ed *edit) component(ctx context.Context, e *mets.Entity, r *mets.Representation, f *mets.File) (model.Component, error) {
	k := ed.take(e, r, f)
	file, kept, err := ed.content(ctx, &k, f)
	if err != nil {
		return k, err
	}
	file.Source.Fixity, file.Source.Place = &f.Fixity, f.Place()
	k.Parts.Set(file)
	if !kept {
		k.MIMEType, k.FileName = "", file.Title
	}
	k.Category, k.MIMEType, k.FileName = r.ID, cmp.Or(f.MIMEType, k.MIMEType), cmp.Or(f.Name, k.FileName)
	ed.applyFileSections(f, &k)
	before := k.Bitstreams
	k.Bitstreams = nil
	for _, sent := range f.Bitstreams {
		b := sent.Bitstream
		// Clients on the Java data model return a bitstream with nothing but its id.
		if b == (model.Bitstream{ID: b.ID}) && kept {
			if i := slices.IndexFunc(before, func(old model.Bitstream) bool { return old.ID == b.ID }); i >= 0 {
				b = before[i]
			}
		}
		k.Bitstreams = append(k.Bitstreams, b)
	}
	return k, nil
}
