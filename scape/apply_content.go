package scape

import (
	"context"
	"net/url"
	"path"

	"hatband/adapter/model"
	"hatband/scape/mets"
)

// nowhere is the location of a file that a document lists without one.
const nowhere = "about:blank"

// content returns the part for a file's bytes, and whether they are the ones
// that the component has.
func (ed *edit) content(ctx context.Context, k *model.Component, f *mets.File) (_ model.Part, kept bool, _ error) {
	file := model.Part{Role: model.File, Storage: model.Managed, Source: new(model.Source)}
	token, staged := ed.below(f.Location, stagingPath)
	steps, _, linked := ed.ownLink(f.Location, "file", ed.updated)
	switch {
	case f.Content != nil:
		file.Source.Bytes = f.Content
	case ed.names(k, f.Location, steps, linked):
		file.Storage = k.File().Storage
		file.Source.Copy = &model.PartRef{Ref: model.Ref{ID: ed.updated.object.ID}, Component: k.ID, Role: model.File}
		return file, true, nil
	case staged && token != "":
		file.Source.Staged = token
	case linked:
		return ed.linkedContent(ctx, file, steps)
	case f.Location == "" || f.Location == nowhere:
		file.Storage, file.Source.URL = model.Redirect, nowhere
	case ed.Referenced:
		file.Storage, file.Source.URL = model.Redirect, f.Location
		if _, err := url.Parse(f.Location); err != nil {
			file.Source.URL = mets.URI(f.Location)
		}
		file.Title = fileNameIn(file.Source.URL)
	default:
		file.Source.URL = mets.URI(f.Location)
	}
	return file, false, nil
}

// names reports whether a location is one under which a component has been read.
func (ed *edit) names(k *model.Component, location string, steps []string, linked bool) bool {
	old := k.File()
	if old == nil {
		return false
	}
	return location == "" || old.Storage == model.Redirect && mets.URI(location) == mets.URI(old.Location) ||
		linked && len(steps) == 3 && ed.updated.isNamed(steps[0]) && steps[1] == k.Category && steps[2] == fileID(k)
}

// linkedContent copies a file that the repository holds, as far as the caller may read it.
func (ed *edit) linkedContent(ctx context.Context, file model.Part, steps []string) (model.Part, bool, error) {
	if len(steps) != 3 && len(steps) != 4 {
		return file, false, model.Errorf(model.ErrInvalidContent, "its link names no file of this repository")
	}
	v, err := ed.follow(ctx, steps[0], append(steps, "")[3])
	if err != nil {
		return file, false, err
	}
	ref, err := fileRef(v.object, steps[1], steps[2])
	if err != nil {
		return file, false, err
	}
	source := v.object.Component(ref.Component)
	if file.Source.Copy, file.Title = &ref, source.FileName; source.File() != nil {
		file.Storage = source.File().Storage
	}
	return file, false, nil
}

func fileNameIn(location string) string {
	u, err := url.Parse(location)
	if err != nil || path.Ext(u.Path) == "" {
		return ""
	}
	return path.Base(u.Path)
}
