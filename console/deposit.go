package console

import (
	"cmp"
	"errors"
	"net/http"
	"slices"

	"hatband/adapter"
	"hatband/adapter/access"
	"hatband/adapter/model"
)

type depositPage struct {
	Types    []adapter.Type
	Type     adapter.Type
	Contexts []*model.Object
	Context  string
	Form     *form
}

// depositPage has no Form until a type has been chosen.
func (v *visit) depositPage() (p depositPage, err error) {
	if err := v.require(v.caller.HasAnywhere(access.Depositor), "deposit"); err != nil {
		return p, err
	}
	if p.Contexts, err = v.depositContexts(); err != nil {
		return p, err
	}
	if p.Context = v.value("context"); v.value("type") == "" {
		p.Types, err = v.repo.Models.Types(v.ctx, v.caller)
		return p, err
	}
	if p.Type, err = v.repo.Models.TypeNamed(v.ctx, v.caller, v.value("type")); err != nil {
		return p, err
	}
	p.Form, err = newForm(p.Type.Form)
	return p, err
}

// depositContexts lists the opened contexts that take the caller's deposits.
// Who may deposit anywhere, but finds none, is offered the default one, which
// the deposit creates if need be.
func (v *visit) depositContexts() ([]*model.Object, error) {
	all, err := v.all(model.Context)
	all = slices.DeleteFunc(all, func(o *model.Object) bool { return o.Status != model.Opened || !v.caller.MayCreate(model.Item, o.ID) })
	if err != nil || len(all) > 0 || !v.caller.MayCreate(model.Item, "") {
		return all, err
	}
	link := v.repo.DefaultContext()
	return []*model.Object{{State: model.State{ID: link.ID, Kind: link.Kind}, Title: link.Title, Content: model.Content{Name: link.Title}}}, nil
}

func depositForm(v *visit) error {
	p, err := v.depositPage()
	if err != nil {
		return err
	}
	return v.show("deposit", "Deposit", p, nil)
}

func deposit(v *visit) error {
	p, err := v.depositPage()
	if err != nil || p.Form == nil {
		return cmp.Or(err, model.Errorf(model.ErrMissingValue, "choose a type"))
	}
	part, trouble := v.filledIn(p.Form)
	if part == nil {
		return v.show("deposit", "Deposit", p, trouble)
	}
	o, err := v.repo.Create(v.ctx, v.caller, model.Draft{
		Kind: p.Type.Kind, Context: p.Context, Model: p.Type.ID, Content: model.Content{Parts: model.Parts{*part}},
	})
	switch {
	case err != nil:
		return v.show("deposit", "Deposit", p, v.explain(err))
	case o.Kind == model.Item:
		return v.goTo(objectPath(o.ID, "files"), "created")
	}
	return v.goTo(objectPath(o.ID), "created")
}

// filledIn returns the record that a sent form makes, or nil if the form is to be shown again.
func (v *visit) filledIn(f *form) (*model.Part, *problem) {
	if f.take(v.r); f.grow(v.value("more")) {
		return nil, nil
	}
	record, trouble, err := f.record(v.value("do") == "draft")
	if err != nil || trouble != nil {
		return nil, cmp.Or(trouble, v.explain(err))
	}
	return &model.Part{Role: model.Record, Name: f.Record, Data: record}, nil
}

type editPage struct {
	heading
	Form    *form
	Comment string
	// Overtaken says that the object has changed since the form was made.
	Overtaken bool
}

func (v *visit) editPage() (p editPage, err error) {
	if p.heading, err = v.heading("edit"); err != nil {
		return p, err
	}
	// A form that was sent is shown again even so, as it holds somebody's typing.
	if !p.Editable && (v.r.Method != http.MethodPost || v.caller.Anonymous()) {
		return p, v.caller.Refusal("change " + p.ID + " as it stands")
	}
	of, err := v.repo.Models.FormOf(v.ctx, p.Object)
	if err != nil {
		return p, err
	}
	p.Comment = v.value("comment")
	p.Form, err = newForm(of)
	return p, err
}

func (p editPage) show(v *visit, trouble *problem) error {
	return v.show("edit", "Edit "+p.Label(), p, trouble)
}

func editForm(v *visit) error {
	p, err := v.editPage()
	if err != nil {
		return err
	}
	return p.show(v, nil)
}

func edit(v *visit) error {
	p, err := v.editPage()
	if err != nil {
		return err
	}
	seen, err := v.seen()
	if err != nil {
		return err
	}
	part, trouble := v.filledIn(p.Form)
	// The form that comes back builds on the present version, so it must say so at once.
	if p.Overtaken = !seen.Equal(p.Modified); p.Overtaken {
		return p.show(v, &problem{status: http.StatusConflict, Message: "Somebody changed this while you were editing, so nothing has been saved yet."})
	} else if part == nil {
		return p.show(v, trouble)
	}
	_, err = v.repo.Update(v.ctx, v.caller, v.ref(""), adapter.Change{
		Seen: seen, Comment: cmp.Or(p.Comment, "Description changed."),
		Edit: func(c *model.Content) error {
			if stored := c.Parts.Find(part.Role, part.Name); stored != nil {
				stored.Data = part.Data
			} else {
				c.Parts.Set(*part)
			}
			return nil
		},
	})
	if errors.Is(err, model.ErrStale) {
		// It was changed a moment ago, and the form is to show how.
		if p, err = v.editPage(); err != nil {
			return err
		}
		p.Form.take(v.r)
		p.Overtaken, err = true, overtaken(model.ErrStale)
	}
	if err != nil {
		return p.show(v, v.explain(err))
	}
	return v.goTo(objectPath(p.ID), "saved")
}
