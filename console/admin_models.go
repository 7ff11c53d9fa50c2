package console

import (
	"errors"

	"hatband/adapter/access"
	"hatband/adapter/model"
)

type modelsPage struct {
	adminPage
	Models []*model.Object
}

func models(v *visit) (err error) {
	if err := v.require(!v.caller.Anonymous(), "administer content models"); err != nil {
		return err
	}
	p := modelsPage{adminPage: v.adminPage("models")}
	if p.Models, err = v.all(model.ContentModel); err != nil {
		return err
	}
	return v.show("models", "Content models", p, nil)
}

type breach struct {
	model.Link
	Rules []string
}

type rulesPage struct {
	adminPage
	Model   *model.Object
	Updates bool
	Rules   string
	// Theirs are the stored rules, if they changed while the form was open.
	Theirs string
	// Seen stays that of the first form through a trial.
	Seen     string
	Tried    bool
	Breaches []breach
	Breaking int
}

func (v *visit) rulesPage() (p rulesPage, err error) {
	if err := v.require(!v.caller.Anonymous(), "administer content models"); err != nil {
		return p, err
	}
	ref := v.ref(model.ContentModel)
	if p.Model, err = v.repo.Retrieve(v.ctx, v.caller, ref); err != nil {
		return p, err
	}
	offered, err := v.repo.Offered(v.ctx, v.caller, ref)
	if err != nil {
		return p, err
	}
	doc, _, err := v.repo.Models.Rules(v.ctx, v.caller, refTo(p.Model))
	p.adminPage, p.Updates, p.Rules, p.Seen = v.adminPage("models"), offered[access.Update], string(doc), stamp(p.Model.Modified)
	return p, err
}

func showRules(v *visit) error {
	p, err := v.rulesPage()
	if err != nil {
		return err
	}
	return v.show("rules", p.Model.Name, p, nil)
}

func changeRules(v *visit) error {
	p, err := v.rulesPage()
	if err != nil {
		return err
	}
	seen, err := v.seen()
	if err != nil {
		return err
	}
	stored := p.Rules
	p.Rules, p.Seen = v.value("rules"), stamp(seen)
	if v.value("do") == "try" {
		err = p.try(v)
	} else if _, err = v.repo.Models.SetRules(v.ctx, v.caller, v.ref(model.ContentModel), seen, []byte(p.Rules)); err == nil {
		return v.goTo(pathOf("/admin/models", p.Model.ID), "saved")
	}
	if errors.Is(err, model.ErrStale) {
		p.Theirs, p.Seen = stored, stamp(p.Model.Modified)
	}
	return v.show("rules", p.Model.Name, p, v.explain(overtaken(err)))
}

func (p *rulesPage) try(v *visit) error {
	breaches, err := v.repo.Models.TryRules(v.ctx, v.caller, v.ref(model.ContentModel), []byte(p.Rules))
	p.Tried, p.Breaking = err == nil, len(breaches)
	for _, b := range breaches[:min(len(breaches), maxChoices)] {
		p.Breaches = append(p.Breaches, breach{b.Object, brokenRules(b.Violations)})
	}
	return err
}
