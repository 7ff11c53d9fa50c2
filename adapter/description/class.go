package description

import (
	"regexp"
	"slices"
	"strings"
)

// Class is the sort of a work, as far as citations tell sorts apart.
type Class string

// The classes. The zero value is that of a work of which nothing is known.
const (
	Article         Class = "article"
	NewsArticle     Class = "news article"
	ConferencePaper Class = "conference paper"
	Chapter         Class = "chapter"
	Book            Class = "book"
	Dissertation    Class = "thesis"
	Report          Class = "report"
	Manuscript      Class = "manuscript"
	Talk            Class = "talk"
	Periodical      Class = "periodical"
	Dataset         Class = "dataset"
	Software        Class = "software"
	Map             Class = "map"
	Image           Class = "image"
	Sound           Class = "sound"
	Video           Class = "video"
	Collection      Class = "collection"
)

// classWords are tried in order on a type in lower case, with single spaces between its words. They
// know the vocabularies of MODS, DCMI, PubMan and info:eu-repo, and the commoner codes of COAR.
var classWords = []struct {
	class Class
	words *regexp.Regexp
}{
	{Dissertation, words(`thes[ie]s|dissertations?|hochschulschrift|c (46ec|db06|bdcc|7a1f)`)},
	{NewsArticle, words(`(news|newspaper|magazine) articles?`)},
	{ConferencePaper, words(`(conference|proceedings?) (papers?|object|report|article)|inproceedings|meeting abstract|c (5794|c94f)`)},
	{Chapter, words(`chapters?|book (item|part|section)|contribution to|incollection|c 3248`)},
	{Article, words(`articles?|(book )?review|editorial|case note|c (6501|2df8fbb1|dcae04bc)`)},
	{Report, words(`(tech)?reports?|(working|discussion) papers?|^paper$|preprint|c (93fc|18gh|8042|816b)`)},
	{Book, words(`e?books?|monographs?|proceedings|collected edition|festschrift|handbook|encyclopedia|c 2f33`)},
	{Manuscript, words(`manuscripts?`)},
	{Talk, words(`talk|lecture|presentation`)},
	{Periodical, words(`^(journal|newspaper|periodical|serial|serie)s?$`)},
	{Dataset, words(`data ?sets?|c ddb1`)},
	{Software, words(`^software$`)},
	{Map, words(`maps?|cartographic`)},
	{Video, words(`moving image|videos?|film|motion pictures?`)},
	{Sound, words(`sound|audio`)},
	{Image, words(`images?|photographs?|pictures?`)},
	{Collection, words(`^collection$`)},
}

func words(pattern string) *regexp.Regexp { return regexp.MustCompile(`\b(?:` + pattern + `)\b`) }

var (
	hump     = regexp.MustCompile(`(\p{Ll})(\p{Lu})`)
	noLetter = regexp.MustCompile(`[^\pL\pN]+`)
)

func classOf(types ...Text) Class {
	plain := make([]string, len(types))
	for i, t := range types {
		spelled := hump.ReplaceAllString(vocabularyWord(t.Value), "$1 $2")
		plain[i] = spaced(noLetter.ReplaceAllString(strings.ToLower(spelled), " "))
	}
	for _, c := range classWords {
		if slices.ContainsFunc(plain, c.words.MatchString) {
			return c.class
		}
	}
	return ""
}

// Class goes by the record's types, and then by what else it has. It is empty if nothing tells.
func (d Description) Class() Class {
	stated, host := classOf(d.Types...), classOf(Text{Value: d.Host.Type})
	switch {
	case d.Coded == Dissertation, stated == "" && d.Thesis != Thesis{}:
		return Dissertation
	case stated == Periodical && d.Host.Pages != "":
		return Article
	case stated != "":
		return stated
	case host == Book, First(d.Host.Identifiers, ISBN) != "":
		return Chapter
	case First(d.Identifiers, ReportNumber) != "":
		return Report
	case d.Coded != "":
		return d.Coded
	// A host with only a title is mostly a collection.
	case host == Periodical, d.Host.Volume+d.Host.Issue+d.Host.Pages+First(d.Host.Identifiers, ISSN) != "":
		return Article
	case First(d.Identifiers, ISBN) != "":
		return Book
	}
	return ""
}

// First returns the value of the first identifier of a type, or "".
func First(identifiers []Identifier, kind string) string {
	for _, id := range identifiers {
		if id.Type == kind {
			return id.Value
		}
	}
	return ""
}
