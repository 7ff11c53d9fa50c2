package console

import (
	"cmp"
	"errors"
	"io"
	"mime/multipart"
	"slices"
	"strings"

	"hatband/adapter"
	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/adapter/rules"
	"hatband/internal/staging"
)

const (
	maxUploadFiles  = 1000
	maxUploadField  = 4096
	defaultCategory = "master"
)

var visibilities = []option{{model.Public, "Everybody"}, {model.Audience, "Its audience"}, {model.Private, "Staff only"}}

type filesPage struct {
	heading
	Files        []file
	Pager        pager
	Categories   []string
	Visibilities []option
}

func filesForm(v *visit) error { return v.showFiles(nil) }

func (v *visit) showFiles(failure error) (err error) {
	p := filesPage{Visibilities: visibilities}
	if p.heading, err = v.heading("files"); err != nil {
		return err
	}
	if !p.HasFiles {
		return cmp.Or(failure, v.caller.Refusal("change the files of "+p.ID+" as it stands"))
	}
	if p.Categories, err = v.categories(p.Object); err != nil {
		return err
	}
	components, pager := paged(v, p.Ordered(), filesPerPage)
	p.Files, p.Pager = v.files(p.Object, components), pager
	return v.show("files", "Files of "+p.Label(), p, v.explain(failure))
}

// categories suggests those that the rules name, or else those in use.
func (v *visit) categories(o *model.Object) (names []string, _ error) {
	doc, _, err := v.repo.Models.Rules(v.ctx, v.caller, model.Ref{Kind: model.ContentModel, ID: o.Model.ID})
	if err != nil {
		return nil, err
	}
	r, err := rules.Parse(doc)
	if err != nil {
		return nil, err
	}
	if names = r.Categories(); len(names) > 0 {
		return names, nil
	}
	for _, g := range o.AllGroups() {
		names = append(names, g.ID)
	}
	if !slices.Contains(names, defaultCategory) {
		names = append(names, defaultCategory)
	}
	return names, nil
}

// arrival is an upload, whose files wait in the staging area.
type arrival struct {
	files                []*staging.File
	visibility, category string
}

// upload adds all the files of a form in one version, or none.
func upload(v *visit) error {
	ref := v.ref(model.Item)
	// Before any bytes are taken.
	if err := v.repo.Writable(); err != nil {
		return err
	}
	offered, err := v.repo.Offered(v.ctx, v.caller, ref)
	if err == nil {
		err = v.require(offered[access.Update], "add files to "+ref.ID+" as it stands")
	}
	if err != nil {
		return err
	}
	var a arrival
	if err = a.receive(v); err == nil {
		// Adding files undoes nobody's work, so a change during a long upload is no conflict.
		_, err = v.repo.Update(v.ctx, v.caller, ref, adapter.Change{Comment: count(len(a.files), "file") + " added.", Edit: a.add})
	}
	if err != nil {
		a.discard(v)
		return v.showFiles(err)
	}
	return v.goTo(objectPath(ref.ID, "files"), "uploaded")
}

func (a *arrival) receive(v *visit) error {
	parts, err := v.r.MultipartReader()
	for err == nil {
		var part *multipart.Part
		if part, err = parts.NextPart(); err != nil {
			break
		}
		if err = a.take(v, part); err != nil && !errors.Is(err, io.ErrUnexpectedEOF) {
			return err
		}
	}
	switch {
	case err != io.EOF: //nolint:errorlint // only the bare error means that the last boundary came
		return model.Errorf(model.ErrInvalidContent, "the upload did not arrive whole, and nothing was stored: %w", err)
	case len(a.files) == 0:
		return model.Errorf(model.ErrMissingContent, "choose at least one file")
	}
	return nil
}

func (a *arrival) take(v *visit, part *multipart.Part) error {
	if part.FileName() != "" {
		if len(a.files) == maxUploadFiles {
			return model.Errorf(model.ErrTooLarge, "an upload holds at most %d files", maxUploadFiles)
		}
		// Browsers spell a quotation mark in a file name this way.
		meta := staging.Meta{FileName: strings.ReplaceAll(part.FileName(), "%22", `"`), MIMEType: part.Header.Get("Content-Type"), Brief: true}
		f, err := v.repo.Stage(v.ctx, v.caller, part, meta)
		if err == nil {
			a.files = append(a.files, f)
		}
		return err
	}
	value, err := io.ReadAll(io.LimitReader(part, maxUploadField))
	switch part.FormName() {
	case "visibility":
		a.visibility = string(value)
	case "category":
		a.category = strings.TrimSpace(string(value))
	}
	return err
}

func (a *arrival) add(c *model.Content) error {
	visibility := cmp.Or(a.visibility, model.LikeGroup)
	for _, f := range a.files {
		c.Components = append(c.Components, model.Component{
			Visibility: visibility, Category: a.category, FileName: f.FileName, MIMEType: f.MIMEType,
			Parts: model.Parts{{Role: model.File, MIMEType: f.MIMEType, Source: &model.Source{Staged: f.Token}}},
		})
	}
	return nil
}

// discard frees the staging area. What it misses expires.
func (a *arrival) discard(v *visit) {
	for _, f := range a.files {
		if staged, err := v.repo.TakeStaged(v.ctx, v.caller, f.Token); err == nil {
			staged.Remove()
		}
	}
}

// changeFile removes a file from the next version, or changes who may see it.
func changeFile(v *visit) error {
	seen, err := v.seen()
	if err != nil {
		return err
	}
	ref, id, remove := v.ref(model.Item), v.r.PathValue("file"), v.value("do") == "remove"
	change := adapter.Change{Seen: seen, Comment: "Visibility of a file changed.", Edit: func(c *model.Content) error {
		switch k := c.Component(id); {
		case k == nil || k.Inherited:
			return model.Errorf(model.ErrComponentNotFound, "the item has no file %q of its own", id)
		case remove:
			c.Components = slices.DeleteFunc(c.Components, func(k model.Component) bool { return k.ID == id })
		default:
			k.Visibility = v.value("visibility")
		}
		return nil
	}}
	if remove {
		change.Comment = "File removed."
	}
	if _, err := v.repo.Update(v.ctx, v.caller, ref, change); err != nil {
		return v.showFiles(overtaken(err))
	}
	return v.goTo(objectPath(ref.ID, "files"), "saved")
}
