package citation

import (
	"slices"
	"strings"

	"hatband/adapter/description"
	"hatband/adapter/model"
)

const (
	// mostNames bounds the authors in the head of a page. The formats have all.
	mostNames = 200
	// longestSummary is what a preview of a link has room for.
	longestSummary = 300
)

// Tag is a meta element.
type Tag struct{ Name, Content string }

type tags []Tag

func (ts *tags) add(name, content string) {
	if content = oneLine(content); content != "" {
		*ts = append(*ts, Tag{name, content})
	}
}

func (w *Work) firstAuthors() []description.Name { return w.authors[:min(len(w.authors), mostNames)] }

func (w *Work) pdf() string {
	for _, f := range w.Files {
		if f.FullText && f.MIMEType == "application/pdf" {
			return f.URL
		}
	}
	return ""
}

// scholarly leaves out pictures, newspapers and the like, since Google Scholar may drop a
// site that offers it those. What has no class counts if it has a PDF, an author and a year.
func (w *Work) scholarly() bool {
	return w.is(description.Article, description.ConferencePaper, description.Chapter, description.Book, description.Dissertation, description.Report) ||
		w.class == "" && w.genre != model.Page && w.pdf() != "" && len(w.authors) > 0 && w.year() != ""
}

// ScholarTags returns the tags that Google Scholar reads, or none if the work is not for it.
func (w *Work) ScholarTags() []Tag {
	if !w.scholarly() {
		return nil
	}
	var ts tags
	ts.add("citation_title", w.title)
	for _, n := range w.firstAuthors() {
		ts.add("citation_author", inverted(n))
		for _, body := range n.Affiliations {
			ts.add("citation_author_institution", body)
		}
		ts.add("citation_author_orcid", n.ORCID)
	}
	// It takes a whole date, or else the year alone.
	date := w.year()
	if len(w.issued.Parts) == 3 {
		date = w.date("/")
	}
	ts.add("citation_publication_date", date)
	publisher := "citation_publisher"
	switch w.class {
	case description.Article:
		ts.add("citation_journal_title", w.container())
	case description.ConferencePaper:
		ts.add("citation_conference_title", w.container())
	case description.Chapter:
		ts.add("citation_inbook_title", w.container())
	case description.Dissertation:
		publisher = "citation_dissertation_institution"
		ts.add("citation_dissertation_name", w.about.Thesis.Degree)
	case description.Report:
		publisher = "citation_technical_report_institution"
		ts.add("citation_technical_report_number", w.reportNumber())
	}
	ts.add(publisher, w.publisher())
	if w.container() != "" {
		firstPage, lastPage := w.pages()
		ts.add("citation_volume", w.about.Host.Volume)
		ts.add("citation_issue", w.about.Host.Issue)
		ts.add("citation_firstpage", firstPage)
		ts.add("citation_lastpage", lastPage)
	}
	ts.add("citation_issn", w.standardNumber(description.ISSN))
	ts.add("citation_isbn", w.standardNumber(description.ISBN))
	ts.add("citation_doi", w.doi())
	ts.add("citation_language", w.language())
	ts.add("citation_keywords", strings.Join(w.keywords(), "; "))
	ts.add("citation_abstract_html_url", w.page)
	ts.add("citation_pdf_url", w.pdf())
	return ts
}

// Summary is the beginning of the abstract, or of a note.
func (w *Work) Summary() string {
	letters := []rune(oneLine(w.about.Summary()))
	if len(letters) > longestSummary {
		letters = append(slices.Clip(letters[:longestSummary-1]), '…')
	}
	return string(letters)
}

// OpenGraph returns the properties from which a preview of a link is made.
func (w *Work) OpenGraph() []Tag {
	kind := "website"
	if w.is(description.Book) {
		kind = "book"
	} else if w.scholarly() || w.is(description.NewsArticle) {
		kind = "article"
	}
	var ts tags
	ts.add("og:type", kind)
	ts.add("og:title", w.title)
	ts.add("og:url", w.page)
	ts.add("og:site_name", w.site)
	ts.add("og:description", w.Summary())
	ts.add("og:image", w.Picture)
	return ts
}
