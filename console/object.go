package console

import (
	"net/http"
	"net/url"
	"slices"

	"hatband/adapter/access"
	"hatband/adapter/dublincore"
	"hatband/adapter/index"
	"hatband/adapter/model"
	"hatband/internal/format/cql"
)

// heading is what every page of one object begins with.
type heading struct {
	*model.Object
	// Ref names the version that is shown.
	Ref string
	Tab string
	// Newest is the number of the newest version that the caller may see.
	Newest                      int
	Editable, HasFiles, Curates bool
	Tasks                       []task
}

func (v *visit) heading(tab string) (h heading, err error) {
	ref := v.ref("")
	if h.Object, err = v.repo.Retrieve(v.ctx, v.caller, ref); err != nil {
		return h, err
	}
	newest, err := v.repo.Retrieve(v.ctx, v.caller, model.Ref{ID: ref.ID})
	if err != nil {
		return h, err
	}
	offered, err := v.repo.Offered(v.ctx, v.caller, ref)
	h.Ref, h.Tab, h.Newest = ref.String(), tab, newest.Version.Number
	h.Editable = offered[access.Update] && h.Kind.Deposited()
	h.HasFiles, h.Curates = h.Editable && h.Kind == model.Item, offered[access.ChangeMembers]
	h.Tasks = slices.DeleteFunc(slices.Clone(tasks), func(t task) bool { return !offered[t.Action] })
	return h, err
}

// Stage is the status that the shown version has reached.
func (h heading) Stage() model.Status { return stage(h.Object) }

func (c card) Stage() model.Status { return stage(c.Object) }

func stage(o *model.Object) model.Status {
	if o.Status == model.Withdrawn || !o.Kind.Deposited() {
		return o.Status
	}
	return o.Version.Status
}

// property is one Dublin Core element with its values.
type property struct {
	Name   string
	Values []dublincore.Element
	// Search, with a value after it, finds what else has that value.
	Search string
}

func (p property) Find(value string) string { return p.Search + url.QueryEscape(value) }

type landingPage struct {
	heading
	Descriptions []dublincore.Element
	Properties   []property
	Parents      []model.Link
	Files        []file
	FilePager    pager
	// Warnings are about the rights of the files.
	Warnings []string
	// Shown is the file whose preview is on the page.
	Shown    *file
	Contents list
}

func landing(v *visit) (err error) {
	var p landingPage
	if p.heading, err = v.heading("about"); err != nil {
		return err
	}
	if err := p.describe(v); err != nil {
		return err
	}
	if p.Status == model.Withdrawn {
		return v.show("tombstone", p.Label(), p, &problem{status: http.StatusGone})
	}
	if _, p.Parents, err = v.repo.Parents(v.ctx, v.caller, v.ref("")); err != nil {
		return err
	}
	if p.Contents, err = v.contents(p.Object); err != nil {
		return err
	}
	if p.Warnings, err = v.repo.RightsWarnings(v.ctx, v.caller, p.Object); err != nil {
		return err
	}
	p.Files, p.FilePager = v.files(p.Object)
	for i, f := range p.Files {
		if f.Preview != "" && (p.Shown == nil || f.ID == v.value("file")) {
			p.Shown = &p.Files[i]
		}
		p.Files[i].Choose = v.with("file", f.ID) + "&page=" + url.QueryEscape(v.value("page"))
	}
	return v.show("object", p.Label(), p, nil)
}

func (p *landingPage) describe(v *visit) error {
	dc, err := v.dublinCore(p.Object)
	for _, e := range dc {
		i := slices.IndexFunc(p.Properties, func(known property) bool { return known.Name == e.Name })
		switch {
		case e.Name == "title" && e.Value == p.Title, e.Name == "identifier" && e.Value == p.ID:
		case e.Name == "description":
			p.Descriptions = append(p.Descriptions, e)
		case i >= 0:
			p.Properties[i].Values = append(p.Properties[i].Values, e)
		default:
			added := property{Name: e.Name, Values: []dublincore.Element{e}}
			if p.Kind.Deposited() && (e.Name == "creator" || e.Name == "subject") {
				added.Search = v.prefix + "/search?f=dc." + e.Name + ":"
			}
			p.Properties = append(p.Properties, added)
		}
	}
	return err
}

// contents lists a container's members, what lies in a context, or what follows a model.
func (v *visit) contents(o *model.Object) (list, error) {
	q := index.Query{Kinds: deposited, CQL: sorted(standing(nil), titleIndex, false)}
	switch o.Kind {
	case model.Container:
		q.CQL, q.Offset, q.Limit = &cql.Query{Root: standing(nil)}, v.offset(pageSize), pageSize
		v.noteIndex()
		found, err := v.repo.Members(v.ctx, v.caller, refTo(o), q)
		return list{v.cards(found.Objects), v.pager(found.Total, pageSize)}, err
	case model.Context:
		q.Context = o.ID
	case model.ContentModel:
		q.Models = []string{o.ID}
	default:
		return list{}, nil
	}
	return v.list(q)
}
