package console

import (
	"cmp"
	"path"
	"slices"
	"strings"

	"hatband/adapter"
	"hatband/adapter/description"
	"hatband/adapter/model"
)

const filesPerPage = 50

// file is a component as the caller meets it. Its addresses are empty if it is closed to them.
type file struct {
	model.Component
	Name                     string
	Size                     int64
	Href, Thumbnail, Preview string
	// Choose leads to the landing page with this file on show, if it can be.
	Choose string
}

func (f file) mediaType() string { return adapter.MediaType(f.Component) }

// Extension stands for a file that is listed without a picture.
func (f file) Extension() string {
	return shorten(strings.TrimPrefix(path.Ext(f.DownloadName(f.MIMEType)), "."), 5)
}

// Use is the category in a reader's words.
func (f file) Use() string {
	return cmp.Or(map[string]string{model.AccessCategory: "access copy", model.FullTextCategory: "full text"}[f.Category], f.Category)
}

func fileRef(o *model.Object, id string) model.PartRef {
	return model.PartRef{Ref: refTo(o), Component: id, Role: model.File}
}

func (v *visit) file(o *model.Object, k model.Component) file {
	f := file{Component: k, Name: k.Caption(), Size: -1}
	if content := k.File(); content != nil {
		f.Size = content.Size
	}
	// Opening reads no bytes yet.
	if _, err := v.repo.Download(v.ctx, v.caller, fileRef(o, k.ID)); err != nil {
		return f
	}
	f.Href = v.prefix + objectPath(refTo(o).String(), "files", k.ID)
	// The files of an object with a genre are forms of one thing, which has one picture.
	if o.Genre != "" {
		return f
	}
	if f.Thumbnail = f.Href + "/thumbnail"; adapter.Pictured(k) {
		f.Preview = f.Href + "/preview"
	}
	if f.Preview != "" || f.Playable() {
		f.Choose = v.choose(k.ID)
	}
	return f
}

func (v *visit) files(o *model.Object, components []model.Component) []file {
	files := make([]file, len(components))
	for i, k := range components {
		files[i] = v.file(o, k)
	}
	return files
}

// holdings are the files of a landing page.
type holdings struct {
	Files     []file
	FilePager pager
	Embargoes []string
	// Backstage has, for staff, what readers are spared.
	Backstage []datastream
}

// datastream is a file or a record in a list for staff.
type datastream struct {
	link
	Facts string
}

func (v *visit) holdings(h heading) (held holdings) {
	o := h.Object
	var listed, spared []model.Component
	for _, k := range o.Ordered() {
		if technicalFile(k) || k.Category == model.ThumbnailCategory || k.Category == model.PreviewCategory && o.Genre != "" {
			spared = append(spared, k)
		} else {
			listed = append(listed, k)
		}
	}
	if o.Genre != "" {
		rank := func(k model.Component) int {
			return -slices.Index([]string{model.FullTextCategory, model.AccessCategory, model.OriginalCategory}, k.Category)
		}
		slices.SortStableFunc(listed, func(a, b model.Component) int { return cmp.Compare(rank(a), rank(b)) })
	}
	// A container's pager is that of its members.
	if o.Kind == model.Item {
		listed, held.FilePager = paged(v, listed, filesPerPage)
	}
	held.Files, held.Embargoes = v.files(o, listed), embargoes(o)
	if h.Staff {
		held.Backstage = v.backstage(o, spared[:min(len(spared), filesPerPage)])
	}
	return held
}

func (v *visit) backstage(o *model.Object, spared []model.Component) (list []datastream) {
	add := func(href, name string, p *model.Part) {
		var closed string
		if p.Closed {
			closed = "not public"
		}
		list = append(list, datastream{link{href, name}, description.Join(" · ", p.MIMEType, closed)})
	}
	for _, f := range v.files(o, spared) {
		if f.Href != "" {
			add(f.Href, f.Name, f.File())
		}
	}
	parts := slices.Clone(o.Parts)
	for _, k := range o.Components {
		parts = append(parts, k.Parts...)
	}
	for _, p := range parts {
		if p.Role == model.Record && p.Technical {
			add(v.prefix+objectPath(refTo(o).String(), "records", p.Name), p.Name, &p)
		}
	}
	return list
}
