package citation

import (
	"cmp"

	"hatband/adapter/description"
)

const schemaOrg = "https://schema.org"

func schemaName(n description.Name) object {
	if n.IsBody() {
		return object{"@type": "Organization", "name": n.Value}
	}
	family, given, _ := n.Parts()
	return object{
		"@type": "Person", "@id": n.ORCID, "name": inverted(n), "familyName": family, "givenName": given,
		"affiliation": each(n.Affiliations, organization),
	}
}

func organization(name string) object {
	if name == "" {
		return nil
	}
	return object{"@type": "Organization", "name": name}
}

// LinkedData returns the work in the terms of schema.org, to be written as JSON-LD.
func (w *Work) LinkedData() map[string]any {
	var identifiers []string
	for _, id := range w.identifiers() {
		if id.Type != description.URI && id.URL() != "" {
			identifiers = append(identifiers, id.URL())
		}
	}
	editors := w.editors[:min(len(w.editors), mostNames)]
	work := object{
		"@context":      schemaOrg,
		"@type":         w.terms.schema,
		"@id":           w.page,
		"url":           w.page,
		"identifier":    identifiers,
		"name":          w.title,
		"author":        each(w.firstAuthors(), schemaName),
		"editor":        each(editors, schemaName),
		"datePublished": w.date("-"),
		"description":   w.about.Summary(),
		"keywords":      w.keywords(),
		"inLanguage":    w.language(),
		"publisher":     organization(w.publisher()),
		"provider":      organization(w.site),
		"license":       w.license(),
		"thumbnailUrl":  w.Picture,
		"isPartOf":      w.schemaHost(),
	}
	files, fileType := "encoding", "MediaObject"
	switch w.class {
	case description.Article, description.NewsArticle, description.ConferencePaper, description.Chapter:
		work["pageStart"], work["pageEnd"] = w.pages()
	case description.Book:
		work["isbn"], work["bookEdition"] = w.standardNumber(description.ISBN), w.about.Edition
	case description.Dissertation:
		work["inSupportOf"] = w.about.Thesis.Degree
	case description.Report:
		work["reportNumber"] = w.reportNumber()
	case description.Image:
		work["contentUrl"] = w.Picture
	case description.Dataset:
		files, fileType = "distribution", "DataDownload"
	}
	work[files] = each(w.Files, func(f File) object {
		return object{"@type": fileType, "contentUrl": f.URL, "encodingFormat": f.MIMEType}
	})
	return work.filled()
}

// schemaHost nests an issue in its volume, and that in its journal.
func (w *Work) schemaHost() object {
	host := w.place()
	switch title := cmp.Or(w.container(), w.series()); {
	case title == "":
		return nil
	case w.series() != "":
		return object{"@type": "CreativeWorkSeries", "name": title}
	case w.is(description.Chapter, description.ConferencePaper):
		return object{"@type": "Book", "name": title, "isbn": w.standardNumber(description.ISBN)}.filled()
	}
	whole := object{"@type": "Periodical", "name": host.Title, "issn": w.standardNumber(description.ISSN)}.filled()
	if host.Volume != "" {
		whole = object{"@type": "PublicationVolume", "volumeNumber": host.Volume, "isPartOf": whole}
	}
	if host.Issue != "" {
		whole = object{"@type": "PublicationIssue", "issueNumber": host.Issue, "isPartOf": whole}
	}
	return whole
}
