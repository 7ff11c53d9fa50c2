package console

import (
	"cmp"
	"mime"
	"net/http"
	"regexp"
	"slices"
	"strconv"

	"hatband/adapter/access"
	"hatband/adapter/derive"
	"hatband/adapter/description"
	"hatband/adapter/model"
	"hatband/internal/web/citation"
	"hatband/internal/web/edge"
	"hatband/internal/web/routing"
)

// mostSignposted bounds the files that the head of a page names.
const mostSignposted = 100

func citationRoutes() []route {
	routes := make([]route, len(citation.Formats))
	for i, format := range citation.Formats {
		routes[i] = route{"GET /objects/{id}/" + citationFile(format), func(v *visit) error { return v.sendCitation(format) }}
	}
	return routes
}

func citationFile(format citation.Format) string { return "citation." + format.Extension }

// citing is what a landing page says to those who cite it.
type citing struct {
	Canonical string
	// Work is nil for what is not cited, such as a context.
	Work    *citation.Work
	Formats []link
}

func (v *visit) url(segments ...string) string { return edge.Base(v.r) + objectPath(segments...) }

func (v *visit) work(o *model.Object, d description.Description) *citation.Work {
	return citation.New(o, d, v.url(o.ID), v.siteName)
}

// citing also puts the signposts into the header.
func (v *visit) citing(p *landingPage) citing {
	c := citing{Canonical: v.url(p.ID)}
	// A later page of a list is no copy of the first.
	if pager := p.Contents.Pager; pager.Page > 1 && pager.Page <= pager.Pages && len(pager.Kept) == 0 {
		c.Canonical += "?page=" + strconv.Itoa(pager.Page)
	}
	if !p.Kind.Deposited() {
		return c
	}
	c.Work = v.work(p.Object, p.About)
	for _, format := range citation.Formats {
		c.Formats = append(c.Formats, link{v.prefix + objectPath(p.Ref, citationFile(format)), format.Name})
		c.Work.Records = append(c.Work.Records, citation.Link{URL: v.url(p.Ref, citationFile(format)), MIMEType: format.MIMEType})
	}
	c.Work.Records = append(c.Work.Records, citation.Link{URL: v.url(p.Ref, "dublin-core"), MIMEType: "text/xml"})
	p.doWithout(v, "the list of its public files", v.addPublic(c.Work, p.Object))
	v.w.Header().Set("Link", citation.Header(c.Work.Signposts()...))
	return c
}

// accessory matches the categories of files that come with a work, and are not it.
var accessory = regexp.MustCompile(`(?i)supplement|appendix|abstract|contents|agreement|correspondence|licen[cs]e|permission`)

// addPublic gives a work the files and the picture that everybody may have, whoever
// is asking. A crawler may come from a network to which more is open.
func (v *visit) addPublic(w *citation.Work, o *model.Object) error {
	var public access.Caller
	ref := model.Ref{ID: o.ID}
	open, err := v.repo.Retrieve(v.ctx, public, ref)
	if err == nil && open.Version.Number != o.Version.Number {
		ref.Version = o.Version.Number
		open, err = v.repo.Retrieve(v.ctx, public, ref)
	}
	if withheld(err) {
		return nil
	} else if err != nil {
		return err
	}
	listed := slices.DeleteFunc(open.Ordered(), func(k model.Component) bool {
		return technicalFile(k) || k.Category == model.ThumbnailCategory || k.Category == model.PreviewCategory
	})
	// However many scans come before it, a PDF is named.
	slices.SortStableFunc(listed, func(a, b model.Component) int { return cmp.Compare(pdfFirst(a), pdfFirst(b)) })
	for _, k := range listed[:min(len(listed), mostSignposted)] {
		d, err := v.repo.Download(v.ctx, public, model.PartRef{Ref: ref, Component: k.ID, Role: model.File})
		if withheld(err) {
			continue
		} else if err != nil {
			return err
		}
		w.Files = append(w.Files, citation.File{
			URL: v.url(ref.String(), "files", k.ID), MIMEType: file{Component: k}.mediaType(), FullText: d.Redirect == "" && !accessory.MatchString(k.Category),
		})
	}
	cover, err := v.repo.CoverOf(v.ctx, public, open, derive.Preview)
	if cover.ID != "" {
		w.Picture = v.url(ref.String(), preview)
	}
	return err
}

func pdfFirst(k model.Component) int {
	if (file{Component: k}).mediaType() == "application/pdf" {
		return 0
	}
	return 1
}

// signpostLanding tells the client of a file or a record whose it is.
func (v *visit) signpostLanding(relation, id string) {
	v.w.Header().Set("Link", citation.Header(citation.Link{Relation: relation, URL: v.url(id), MIMEType: "text/html"}))
}

func (v *visit) sendCitation(format citation.Format) error {
	o, _, err := v.retrieve(v.ref(""))
	switch {
	case err != nil:
		return err
	case !o.Kind.Deposited():
		return errNoPage
	case o.Status == model.Withdrawn:
		return landing(v)
	}
	d, err := v.repo.Description(v.ctx, v.caller, o)
	if err != nil {
		return err
	}
	v.signpostLanding("describes", o.ID)
	v.w.Header().Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": fileStem(o.ID) + "." + format.Extension}))
	routing.Send(v.w, http.StatusOK, format.MIMEType+"; charset=utf-8", format.Write(v.work(o, d)))
	return nil
}
