// Package citation writes an object's description for those who cite it: as BibTeX,
// RIS and CSL-JSON for reference managers, and as tags, JSON-LD and typed links for
// the programs that read a landing page. It is a part of the service, not a library.
package citation

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/language"

	"hatband/adapter/description"
	"hatband/adapter/model"
)

// Work is an item or a container as it is cited.
type Work struct {
	// Files and Picture are for everybody, and Records are the forms of its description. All are
	// empty until the caller, who knows their addresses, sets them.
	Files   []File
	Picture string
	Records []Link

	about            description.Description
	class            description.Class
	terms            terms
	genre            model.Genre
	id, title        string
	page, site       string
	pid              description.Identifier
	authors, editors []description.Name
	issued           description.Day
}

// File is one of a work's files.
type File struct {
	URL, MIMEType string
	// FullText marks a file that is the work itself, and is served from here.
	FullText bool
}

// Format is one that reference managers read.
type Format struct {
	Name, Extension, MIMEType string
	Write                     func(*Work) []byte
}

// Formats are those in which a citation can be had.
var Formats = []Format{
	{"BibTeX", "bib", "application/x-bibtex", (*Work).bibTeX},
	{"RIS", "ris", "application/x-research-info-systems", (*Work).ris},
	{"CSL-JSON", "json", "application/vnd.citationstyles.csl+json", (*Work).csl},
}

// terms are what each vocabulary calls a class.
type terms struct{ bibTeX, ris, csl, schema string }

var classTerms = map[description.Class]terms{
	"":                          {"misc", "GEN", "document", "CreativeWork"},
	description.Article:         {"article", "JOUR", "article-journal", "ScholarlyArticle"},
	description.NewsArticle:     {"article", "NEWS", "article-newspaper", "NewsArticle"},
	description.ConferencePaper: {"inproceedings", "CPAPER", "paper-conference", "ScholarlyArticle"},
	description.Chapter:         {"incollection", "CHAP", "chapter", "Chapter"},
	description.Book:            {"book", "BOOK", "book", "Book"},
	description.Dissertation:    {"phdthesis", "THES", "thesis", "Thesis"},
	description.Report:          {"techreport", "RPRT", "report", "Report"},
	description.Manuscript:      {"misc", "MANSCPT", "manuscript", "Manuscript"},
	description.Talk:            {"misc", "SLIDE", "speech", "PresentationDigitalDocument"},
	description.Periodical:      {"misc", "JFULL", "periodical", "Periodical"},
	description.Dataset:         {"misc", "DATA", "dataset", "Dataset"},
	description.Software:        {"misc", "COMP", "software", "SoftwareApplication"},
	description.Map:             {"misc", "MAP", "map", "Map"},
	description.Image:           {"misc", "ART", "graphic", "ImageObject"},
	description.Sound:           {"misc", "SOUND", "song", "AudioObject"},
	description.Video:           {"misc", "VIDEO", "motion_picture", "VideoObject"},
	description.Collection:      {"misc", "GEN", "collection", "Collection"},
}

var genreClasses = map[model.Genre]description.Class{
	model.Book: description.Book, model.Image: description.Image, model.Audio: description.Sound, model.Video: description.Video,
}

func classOf(o *model.Object, d description.Description) description.Class {
	switch class := d.Class(); {
	// Their records often have the type of what they hold, or of what holds them.
	case o.Genre == model.Collection:
		return description.Collection
	case o.Genre == model.Page:
		return ""
	case o.Genre == model.Newspaper, o.Genre == model.Issue:
		return description.Periodical
	case class != "":
		return class
	case o.Genre == model.Article && strings.Contains(strings.ToLower(o.Model.ID), "thesis"):
		return description.Dissertation
	case o.Genre == "" && o.Kind == model.Container:
		return description.Collection
	}
	return genreClasses[o.Genre]
}

// New returns the work whose landing page has the URL page, on the site of that name.
func New(o *model.Object, d description.Description, page, site string) *Work {
	w := &Work{
		about: d, class: classOf(o, d), genre: o.Genre, id: o.ID, title: oneLine(o.Label()), page: page, site: site,
		pid: description.Identify(o.PID), authors: d.Authors(), editors: d.Editors(), issued: d.Issued(),
	}
	w.terms = classTerms[w.class]
	return w
}

func (w *Work) is(classes ...description.Class) bool { return slices.Contains(classes, w.class) }

// container is the title of the journal or book that the work is a part of. Any
// other work's host is a series or a collection.
func (w *Work) container() string {
	switch {
	case w.is(description.ConferencePaper):
		return cmp.Or(w.about.Host.Title, w.about.Event)
	case w.is(description.Article, description.NewsArticle, description.Chapter):
		return w.about.Host.Title
	}
	return ""
}

func (w *Work) series() string {
	if w.is(description.Book, description.Report, description.Dissertation) && w.about.Host.Volume+w.about.Host.Issue != "" {
		return w.about.Host.Title
	}
	return ""
}

// place returns where in its host the work stands, if that host is cited.
func (w *Work) place() description.Host {
	if w.container()+w.series() == "" {
		return description.Host{}
	}
	return w.about.Host
}

func (w *Work) allEditors() []description.Name {
	if w.is(description.Chapter, description.ConferencePaper) && len(w.editors) == 0 {
		return w.about.Host.Editors
	}
	return w.editors
}

// publisher is, of a thesis, the body that granted the degree.
func (w *Work) publisher() string {
	return cmp.Or(w.about.Thesis.Grantor, description.FirstValue(w.about.Publishers), w.place().Publisher)
}

func (w *Work) city() string { return cmp.Or(description.FirstValue(w.about.Places), w.place().Place) }

func (w *Work) abstract() string { return description.FirstValue(w.about.Abstracts) }

func (w *Work) doi() string { return description.First(w.identifiers(), description.DOI) }

// standardNumber returns the work's ISBN or ISSN, or else its host's.
func (w *Work) standardNumber(kind string) string {
	return cmp.Or(description.First(w.about.Identifiers, kind), description.First(w.place().Identifiers, kind))
}

func (w *Work) reportNumber() string {
	if !w.is(description.Report) {
		return ""
	}
	return cmp.Or(description.First(w.about.Identifiers, description.ReportNumber), w.place().Issue, w.place().Volume)
}

func (w *Work) identifiers() []description.Identifier {
	return append([]description.Identifier{w.pid}, w.about.Identifiers...)
}

// persistent returns the URL of an identifier that leads to this copy, or "". The
// DOI of what appeared in a journal or a book leads to its publisher.
func (w *Work) persistent() string {
	if url := w.pid.URL(); url != "" {
		return url
	}
	kinds := []string{description.Handle, description.URN}
	if !w.is(description.Article, description.NewsArticle, description.ConferencePaper, description.Chapter) {
		kinds = append(kinds, description.DOI)
	}
	for _, kind := range kinds {
		for _, id := range w.about.Identifiers {
			if id.Type == kind && id.URL() != "" && id.URL() != id.Value {
				return id.URL()
			}
		}
	}
	return ""
}

// URL is the address to cite.
func (w *Work) URL() string { return cmp.Or(w.persistent(), w.page) }

func (w *Work) license() string {
	for _, r := range w.about.Rights {
		if r.URL != "" {
			return r.URL
		}
	}
	return ""
}

// pages returns the ends of a range, or all of anything else as first.
func (w *Work) pages() (first, last string) {
	pages := w.place().Pages
	ends := strings.FieldsFunc(pages, func(r rune) bool { return r == '-' || r == '–' })
	if len(ends) != 2 || strings.Contains(pages, ",") {
		return pages, ""
	}
	return strings.TrimSpace(ends[0]), strings.TrimSpace(ends[1])
}

// language returns a tag of BCP 47 for a code, and a word as it is.
func (w *Work) language() string {
	stated := description.FirstValue(w.about.Languages)
	if tag, err := language.Parse(stated); err == nil {
		return tag.String()
	}
	return stated
}

func (w *Work) year() string {
	if len(w.issued.Parts) == 0 {
		return ""
	}
	return fmt.Sprintf("%04d", w.issued.Parts[0])
}

func (w *Work) date(separator string) string {
	date := w.year()
	for i := 1; i < len(w.issued.Parts); i++ {
		date += fmt.Sprintf("%s%02d", separator, w.issued.Parts[i])
	}
	return date
}

func (w *Work) keywords() []string {
	words := make([]string, len(w.about.Subjects))
	for i, s := range w.about.Subjects {
		words[i] = s.Value
	}
	return words
}

// Reference is the citation in a line of plain text, without its [Work.URL].
func (w *Work) Reference() string {
	const mostNames = 6
	names, note := w.authors, ""
	if len(names) == 0 && len(w.editors) > 0 {
		names, note = w.editors, " (ed.)"
	}
	var by []string
	for _, n := range names[:min(len(names), mostNames)] {
		by = append(by, inverted(n))
	}
	if len(names) > mostNames {
		by = append(by, "and others")
	}
	var sentences []string
	for _, s := range []string{
		strings.Join(by, "; ") + note, w.title, cmp.Or(w.place().String(), w.container()), w.about.Thesis.Degree,
		description.Join(", ", cmp.Or(w.publisher(), w.siteIfUnpublished()), cmp.Or(w.issued.Vague, w.year())),
	} {
		if s != "" && !strings.ContainsAny(s[len(s)-1:], ".?!") {
			s += "."
		}
		sentences = append(sentences, s)
	}
	return description.Join(" ", sentences...)
}

func (w *Work) siteIfUnpublished() string {
	if w.container() != "" {
		return ""
	}
	return w.site
}

// inverted has the family name first where that is known, and no dates.
func inverted(n description.Name) string {
	family, given, suffix := n.Parts()
	return cmp.Or(description.Join(", ", family, given, suffix), n.Value)
}

// oneLine has single spaces in place of line ends and other control characters.
func oneLine(s string) string {
	return strings.Join(strings.FieldsFunc(s, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }), " ")
}
