package console

import (
	"net/http"

	"hatband/adapter/description"
	"hatband/adapter/model"
)

type landingPage struct {
	heading
	About description.Description
	Facts []fact
	// Records are the links to the description in the forms that it can be had in.
	Records []link
	holdings
	exhibit
	// Sequence leads to the other parts of its work.
	Sequence *sequence
	Contents contents
	// Warnings are about the rights of the files.
	Warnings []string
	Citing   citing
}

// link is an address with its text.
type link struct{ Href, Label string }

func landing(v *visit) (err error) {
	var p landingPage
	if p.heading, err = v.heading("about"); err != nil {
		return err
	}
	p.About, err = v.repo.Description(v.ctx, v.caller, p.Object)
	p.doWithout(v, "the description", err)
	if p.Status == model.Withdrawn {
		return v.show("tombstone", p.Label(), p, &problem{status: http.StatusGone})
	}
	if number := v.number("part"); number > 0 && p.Kind == model.Container {
		return v.goToPart(p.Object, number)
	}
	p.Facts, p.Records = v.facts(p.Object, p.About), v.records(p.Object, p.About)
	if p.Contents, err = v.contents(p.Object); err != nil {
		return err
	}
	if p.Warnings, err = v.repo.RightsWarnings(v.ctx, v.caller, p.Object); err != nil {
		return err
	}
	p.holdings = v.holdings(p.heading)
	p.exhibit = v.exhibit(&p.heading, p.Files)
	if p.Work != nil {
		p.Sequence, err = v.amongParts(p.Work, p.Object)
		p.doWithout(v, "the way to the other parts", err)
	}
	p.Citing = v.citing(&p)
	return v.show("object", p.Label(), p, nil)
}

// Scholarly reports whether the page leads with a citation, and not with a picture.
func (p landingPage) Scholarly() bool {
	return p.Genre == model.Article || p.Genre == "" && p.Player == nil && p.Leaves == nil &&
		(p.About.Host.Title != "" || p.About.Thesis != description.Thesis{} || p.PDF != nil)
}

// DOI is nil unless the description has one.
func (p landingPage) DOI() *link {
	for _, id := range p.About.Identifiers {
		if id.Type == description.DOI && id.URL() != "" {
			return &link{id.URL(), id.URL()}
		}
	}
	return nil
}

// Byline names those who made it, and when.
func (p landingPage) Byline() string { return byline(p.About, len(p.About.Names)) }
