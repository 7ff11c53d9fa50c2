package description

import (
	"cmp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"hatband/internal/format/xmlin"
)

func isMODS(e *xmlin.Element) bool {
	return e.Local == "mods" && (e.Space == "" || strings.HasPrefix(e.Space, "http://www.loc.gov/mods"))
}

// modsGroups hold elements that each say something of their own.
var modsGroups = []string{"originInfo", "subject", "physicalDescription"}

// modsStatements returns the elements of a record that can be read, or removed, one at a time.
func modsStatements(root *xmlin.Element) []*xmlin.Element {
	var found []*xmlin.Element
	for _, e := range root.Children {
		if slices.Contains(modsGroups, e.Local) && len(e.Children) > 0 {
			found = append(found, e.Children...)
		} else if found = append(found, e); e.Local == "location" {
			found = append(found, children(e, "url")...)
		}
	}
	return found
}

// Contradicted returns the elements of a MODS record that have Dublin Core values, of which none is wanted.
func Contradicted(mods *xmlin.Element, wanted func(Element) bool) []*xmlin.Element {
	// Only a value that was shown can have been left out on purpose.
	unwanted := make(map[Element]bool)
	for _, value := range readMODS(mods).DublinCore() {
		unwanted[value] = !wanted(value)
	}
	return slices.DeleteFunc(modsStatements(mods), func(e *xmlin.Element) bool {
		var d Description
		d.addMODS(e)
		dc := d.DublinCore()
		return len(dc) == 0 || slices.ContainsFunc(dc, func(value Element) bool { return !unwanted[value] })
	})
}

func readMODS(root *xmlin.Element) Description {
	var d Description
	for _, e := range modsStatements(root) {
		d.addMODS(e)
	}
	if d.Host.Title != "" {
		// Some records say beside the host where in it they are.
		d.Host.addParts(root)
	}
	for _, extension := range children(root, "extension") {
		d = d.Or(fromTerms(termsIn(extension)))
	}
	return d
}

func (d *Description) addMODS(e *xmlin.Element) {
	switch e.Parent.Local {
	case "originInfo":
		d.addOrigin(e)
	case "subject":
		d.addSubject(e)
	case "location":
		addIdentifier(&d.Identifiers, URI, textOf(e))
	case "physicalDescription":
		if e.Local == "note" {
			add(&d.Notes, textOf(e))
		} else if slices.Contains([]string{"form", "extent", "internetMediaType"}, e.Local) {
			add(&d.Formats, Text{Join(" ", valueOf(e), unitOf(e)), textOf(e).Language})
		}
	default:
		d.addTopLevel(e)
	}
}

// unitOf returns the unit of an extent that is a bare number.
func unitOf(extent *xmlin.Element) string {
	if !isNumber(valueOf(extent)) {
		return ""
	}
	return word(extent, "unit")
}

func isNumber(s string) bool { return s != "" && strings.Trim(s, "0123456789") == "" }

func (d *Description) addTopLevel(e *xmlin.Element) {
	switch e.Local {
	case "titleInfo":
		kind := word(e, "type")
		if word(e, "usage") == primary {
			kind = primary
		}
		d.addTitle(cmp.Or(kind, word(e, "otherType")), modsTitle(e))
	case "name":
		n := modsName(e)
		if d.addName(n); n.grants() {
			d.Thesis.Grantor = cmp.Or(d.Thesis.Grantor, n.Value)
		}
	case "typeOfResource", "genre":
		add(&d.Types, textOf(e))
	case "language":
		for _, term := range wordsOrCodes(children(e, "languageTerm")) {
			add(&d.Languages, textOf(term))
		}
	case "abstract":
		add(&d.Abstracts, textOf(e))
	case "note", "tableOfContents":
		add(&d.Notes, textOf(e))
	case "subject":
		add(&d.Subjects, textOf(e))
	case "identifier":
		addMODSIdentifier(&d.Identifiers, e)
	case "relatedItem":
		d.addRelated(e)
	case "location":
		d.addLocation(e)
	case "accessCondition":
		d.addRights(textOf(e), strings.TrimSpace(cmp.Or(e.Attr(xmlin.Any, "href"), e.Attr("", "valueURI"))))
	case "extension":
		// ETD-MS
		if degree := nearest(e, func(e *xmlin.Element) bool { return e.Local == "degree" }); degree != nil {
			d.Thesis = Thesis{
				Degree: cmp.Or(value(degree, "name"), value(degree, "level")), Discipline: value(degree, "discipline"),
				Grantor: cmp.Or(value(degree, "grantor"), d.Thesis.Grantor),
			}
		}
	}
}

// wordsOrCodes leaves out the terms that are codes, if others say the same in words.
func wordsOrCodes(terms []*xmlin.Element) []*xmlin.Element {
	words := slices.DeleteFunc(slices.Clone(terms), func(e *xmlin.Element) bool { return word(e, "type") == "code" || valueOf(e) == "" })
	fill(&words, terms)
	return words
}

func modsTitle(info *xmlin.Element) Text {
	title := withArticle(info.Child(xmlin.Any, "nonSort").Text(), strings.Join(values(info, "title"), ". "))
	for _, subtitle := range values(info, "subTitle") {
		title = punctuated(title, ":", subtitle)
	}
	for _, e := range info.Children {
		if e.Local == "partNumber" || e.Local == "partName" {
			title = punctuated(title, ".", valueOf(e))
		}
	}
	return Text{cmp.Or(title, spaced(info.OwnText())), textOf(cmp.Or(info.Child(xmlin.Any, "title"), info)).Language}
}

// withArticle puts a space after "The", which is often lost, but none after "L'" or "al-".
func withArticle(nonSort, title string) string {
	article := spaced(nonSort)
	if last, _ := utf8.DecodeLastRuneInString(article); title == "" {
		return ""
	} else if strings.ContainsRune(`'’ʼ-[("“„«¿¡`, last) || unicode.In(last, unicode.Hebrew, unicode.Arabic) && !strings.HasSuffix(nonSort, " ") {
		return article + title
	}
	return Join(" ", article, title)
}

// punctuated joins two parts of a title with a mark, unless a cataloguer has put one there.
func punctuated(before, mark, after string) string {
	if before == "" || after == "" {
		return before + after
	}
	if last, _ := utf8.DecodeLastRuneInString(before); strings.ContainsRune(mark+":;,?!=/", last) || strings.HasPrefix(after, mark) {
		return before + " " + after
	}
	return before + mark + " " + after
}

var modsBearers = map[string]Bearer{"personal": Person, "corporate": Body, "conference": Meeting, "family": Body}

func modsName(e *xmlin.Element) Name {
	parts := make(map[string][]string)
	for _, part := range children(e, "namePart") {
		kind := word(part, "type")
		if !slices.Contains([]string{"family", "given", "date", "termsofaddress"}, kind) {
			kind = ""
		}
		if text := strings.TrimRight(valueOf(part), ", "); text != "" {
			parts[kind] = append(parts[kind], text)
		}
	}
	whole := strings.Join(parts[""], ", ")
	if kind := word(e, "type"); kind == "corporate" || kind == "conference" {
		whole = ""
		for _, unit := range parts[""] {
			whole = punctuated(whole, ".", unit)
		}
	}
	family, given := strings.Join(parts["family"], " "), strings.Join(parts["given"], " ")
	switch {
	case family != "" && given != "":
		whole = family + ", " + given
	case !strings.Contains(whole, family+given):
		whole = Join(", ", family, whole, given)
	}
	n := Name{Affiliations: values(e, "affiliation"), Bearer: modsBearers[word(e, "type")]}
	if n.Bearer == "" && family != "" {
		n.Bearer = Person
	}
	n.ORCID = orcidAmong(e.Attr("", "valueURI"))
	for _, id := range children(e, "nameIdentifier") {
		n.ORCID = cmp.Or(n.ORCID, orcidAmong(word(id, "type")+":"+valueOf(id)))
	}
	n.Language = textOf(cmp.Or(e.Child(xmlin.Any, "namePart"), e)).Language
	if n.Value = cmp.Or(value(e, "displayForm"), spaced(e.OwnText())); whole != "" {
		n.Value, n.Dates = Join(", ", whole, strings.Join(parts["termsofaddress"], ", ")), strings.Join(parts["date"], ", ")
	}
	n.setRoles(modsRoles(e))
	n.Creator = n.Creator || word(e, "usage") == primary
	return n
}

// modsRoles goes by a role's code where it knows that, since the word may be in any language.
func modsRoles(name *xmlin.Element) []string {
	var roles []string
	for _, role := range children(name, "role") {
		var stated []string
		for _, term := range children(role, "roleTerm") {
			stated = append(stated, term.Attr("", "valueURI"), valueOf(term))
		}
		known := slices.DeleteFunc(append(stated, spaced(role.OwnText())), func(s string) bool { return !isRole(s) })
		if roles = append(roles, known...); len(known) == 0 {
			for _, term := range wordsOrCodes(children(role, "roleTerm")) {
				roles = append(roles, valueOf(term))
			}
		}
	}
	return roles
}

var modsDates = map[string]string{
	"dateIssued": "issued", "dateCreated": "created", "dateCaptured": "captured", "dateValid": "valid",
	"dateModified": "modified", "copyrightDate": "copyrighted", "dateOther": "other",
}

func (d *Description) addOrigin(e *xmlin.Element) {
	switch kind := modsDates[e.Local]; {
	case e.Local == "publisher":
		add(&d.Publishers, textOf(e))
	case e.Local == "edition":
		d.Edition = cmp.Or(d.Edition, valueOf(e))
	case e.Local == "place":
		for _, term := range children(e, "placeTerm") {
			if word(term, "type") != "code" {
				add(&d.Places, textOf(term))
			}
		}
	case kind == "":
	case word(e.Parent, "eventType") == "digitization":
		d.addDate("captured", modsDate(e))
	default:
		d.addDate(cmp.Or(word(e, "type"), kind), modsDate(e))
	}
}

// modsDate gives each end of a range the whole range, if the two stand side by side.
func modsDate(e *xmlin.Element) Text {
	t, point := textOf(e), word(e, "point")
	if point != "start" && point != "end" {
		return t
	}
	i, _ := slices.BinarySearchFunc(e.Parent.Children, e.Span().Start, func(c *xmlin.Element, start int) int { return c.Span().Start - start })
	step := map[string]int{"start": 1, "end": -1}[point]
	if i += step; i < 0 || i >= len(e.Parent.Children) {
		return t
	}
	switch other := e.Parent.Children[i]; {
	case other.Local != e.Local:
	case point == "start" && word(other, "point") == "end":
		t.Value = Join("/", t.Value, valueOf(other))
	case point == "end" && word(other, "point") == "start":
		return modsDate(other)
	}
	return t
}

func (d *Description) addSubject(e *xmlin.Element) {
	switch e.Local {
	case "topic", "occupation", "genre":
		add(&d.Subjects, textOf(e))
	case "name":
		n := modsName(e)
		add(&d.Subjects, Text{Join(", ", n.Value, n.Dates), n.Language})
	case "titleInfo":
		add(&d.Subjects, modsTitle(e))
	case "geographic":
		add(&d.Coverage, textOf(e))
	case "temporal":
		add(&d.Coverage, modsDate(e))
	case "hierarchicalGeographic":
		var places []string
		for _, place := range e.Children {
			places = append(places, valueOf(place))
		}
		add(&d.Coverage, Text{Join("--", places...), textOf(e).Language})
	}
}

func addMODSIdentifier(list *[]Identifier, e *xmlin.Element) {
	if word(e, "invalid") != "yes" {
		addIdentifier(list, word(e, "type"), textOf(e))
	}
}

func (d *Description) addRelated(e *xmlin.Element) {
	var related Description
	for _, about := range slices.Concat(children(e, "titleInfo"), children(e, "name")) {
		related.addTopLevel(about)
	}
	for _, origin := range children(e, "originInfo") {
		for _, about := range origin.Children {
			related.addOrigin(about)
		}
	}
	related = related.settled()
	host := Host{
		Title: related.Title(), Type: value(e, "genre"), Editors: related.Editors(),
		Publisher: FirstValue(related.Publishers), Place: FirstValue(related.Places), Date: related.Date(),
	}
	for _, id := range children(e, "identifier") {
		addMODSIdentifier(&host.Identifiers, id)
	}
	name := Text{Value: cmp.Or(host.Title, value(e, "location", "url"), value(e, "identifier"), webAddress(e.Attr(xmlin.Any, "href")))}
	if len(related.Titles) > 0 {
		name = related.Titles[0].Text
	}
	switch kind := word(e, "type"); {
	case kind == "original":
		add(&d.Sources, name)
	case kind != "host":
		add(&d.Relations, name)
	default:
		// Of several hosts, one with numbers is the journal, and the others are collections.
		if host.addParts(e); d.Host.String() == "" || d.Host.String() == d.Host.Title && host.String() != host.Title {
			d.Host, host = host, d.Host
		}
		add(&d.Relations, Text{Value: host.String()})
	}
}

func (h *Host) addParts(e *xmlin.Element) {
	h.Date = cmp.Or(value(e, "part", "date"), h.Date)
	for _, detail := range children(e, "part", "detail") {
		switch number := cmp.Or(value(detail, "number"), value(detail, "title")); word(detail, "type") {
		case "volume":
			h.Volume = cmp.Or(h.Volume, number)
		case "issue", "number":
			h.Issue = cmp.Or(h.Issue, number)
		case "page", "pages":
			h.Pages = cmp.Or(h.Pages, number)
		}
	}
	for _, extent := range children(e, "part", "extent") {
		if unit := word(extent, "unit"); unit == "" || strings.HasPrefix(unit, "page") {
			h.Pages = cmp.Or(pageRange(value(extent, "start"), value(extent, "end")), value(extent, "list"), h.Pages)
		}
	}
}

func (d *Description) addLocation(e *xmlin.Element) {
	place, copies := strings.Join(values(e, "physicalLocation"), ", "), children(e, "holdingSimple", "copyInformation")
	if mark := strings.Join(values(e, "shelfLocator"), "; "); mark != "" || len(copies) == 0 {
		d.addHolding(Holding{place, mark})
	}
	for _, c := range copies {
		d.addHolding(Holding{Join(", ", place, value(c, "subLocation")), strings.Join(values(c, "shelfLocator"), "; ")})
	}
}
