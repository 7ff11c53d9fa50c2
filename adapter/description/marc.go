package description

import (
	"cmp"
	"regexp"
	"strings"

	"hatband/internal/format/xmlin"
)

// This file reads bibliographic records in MARC 21.

func isMARC(e *xmlin.Element) bool {
	return e.Local == "record" && (e.Space == "http://www.loc.gov/MARC21/slim" || e.Child(xmlin.Any, "datafield") != nil)
}

// field is a datafield.
type field struct{ *xmlin.Element }

// all returns the subfields that have one of the codes, in the record's order.
func (f field) all(codes string) []string {
	var found []string
	for _, e := range children(f.Element, "subfield") {
		// Some catalogues mark an article that is not sorted by.
		if code, text := word(e, "code"), spaced(sortMarks.Replace(e.Text())); len(code) == 1 && strings.Contains(codes, code) && text != "" {
			found = append(found, text)
		}
	}
	return found
}

var sortMarks = strings.NewReplacer("<<", "", ">>", "", "\u0098", "", "\u009c", "")

// text joins subfields, without the punctuation that leads on to the next.
func (f field) text(codes string) Text {
	return Text{Value: unpunctuated(strings.Join(f.all(codes), " "))}
}

// abbreviated matches a text whose last full stop belongs to it.
var abbreviated = regexp.MustCompile(`(?:(?:^|[ .-])(?:\pL|[JS]r|Co|Inc|Ltd|etc|ed|ill)|\.)\.$`)

func unpunctuated(s string) string {
	if s = strings.TrimRight(s, " ,;:/="); abbreviated.MatchString(s) {
		return s
	}
	return strings.TrimSuffix(s, ".")
}

func readMARC(root *xmlin.Element) Description {
	var d Description
	for _, e := range children(root, "datafield") {
		d.addField(word(e, "tag"), field{e})
	}
	// The fixed fields say in codes what the others may lack.
	var coded Description
	for _, e := range children(root, "controlfield") {
		if fixed := e.Text(); word(e, "tag") == "008" && len(fixed) >= 38 {
			if year := fixed[7:11]; isNumber(year) {
				coded.addDate("issued", Text{Value: year})
			}
			if language := fixed[35:38]; strings.Trim(language, "abcdefghijklmnopqrstuvwxyz") == "" {
				add(&coded.Languages, Text{Value: language})
			}
		}
	}
	if leader := root.Child(xmlin.Any, "leader").Text(); len(leader) > 6 {
		add(&coded.Types, Text{Value: marcTypes[leader[6]]})
		if strings.HasPrefix(leader[6:], "am") {
			coded.Coded = Book
		}
	}
	return d.Or(coded)
}

// marcTypes has the words of MODS for the types of record.
var marcTypes = map[byte]string{
	'a': "text", 't': "text", 'c': "notated music", 'd': "notated music", 'e': "cartographic", 'f': "cartographic",
	'g': "moving image", 'i': "sound recording", 'j': "sound recording", 'k': "still image", 'm': "software, multimedia",
	'p': "mixed material", 'r': "three dimensional object",
}

func (d *Description) addField(tag string, f field) {
	switch tag {
	case "245", "130", "240", "242", "246":
		d.addTitle(map[string]string{"130": "uniform", "240": "uniform", "242": "translated", "246": "alternative"}[tag], f.title())
	case "100", "110", "111", "700", "710", "711", "720":
		d.addName(f.name(tag))
	case "260", "264":
		d.addImprint(tag, f)
	case "020", "022", "024":
		kind := cmp.Or(map[string]string{"020": ISBN, "022": ISSN}[tag], f.text("2").Value)
		number, _, _ := strings.Cut(f.text("a").Value, " (")
		addIdentifier(&d.Identifiers, kind, Text{Value: number})
	case "027", "088":
		addIdentifier(&d.Identifiers, ReportNumber, f.text("a"))
	case "250":
		d.Edition = cmp.Or(d.Edition, f.text("a").Value)
	case "856":
		addIdentifier(&d.Identifiers, URI, Text{Value: cmp.Or(f.all("u")...)})
	case "041":
		for _, language := range f.all("a") {
			add(&d.Languages, Text{Value: language})
		}
	case "300":
		add(&d.Formats, f.text("abc"))
	case "520":
		add(&d.Abstracts, Text{Value: strings.Join(f.all("ab"), " ")})
	case "502":
		d.Coded, d.Thesis = Dissertation, Thesis{Degree: f.text("b").Value, Grantor: f.text("c").Value}
		fallthrough
	case "500", "504", "505", "546":
		add(&d.Notes, Text{Value: strings.Join(f.all("at"), " ")})
	case "506", "540":
		d.addRights(Text{Value: strings.Join(f.all("af"), " ")}, cmp.Or(f.all("u")...))
	case "600", "610", "611", "630", "650":
		add(&d.Subjects, Text{Value: Join("--", append([]string{f.text("abcdqt").Value}, f.each("vxyz")...)...)})
	case "653":
		for _, keyword := range f.each("a") {
			add(&d.Subjects, Text{Value: keyword})
		}
	case "648", "651":
		add(&d.Coverage, f.text("a"))
	case "655":
		add(&d.Types, f.text("a"))
	case "773":
		d.addMARCHost(f)
	case "440", "490", "830":
		add(&d.Relations, f.text("av"))
	case "534", "786":
		add(&d.Sources, f.text("t"))
	case "852":
		d.addHolding(Holding{strings.Join(f.each("abc"), ", "), f.text("khijm").Value})
	}
}

// each is all, without the punctuation between them.
func (f field) each(codes string) []string {
	found := f.all(codes)
	for i := range found {
		found[i] = unpunctuated(found[i])
	}
	return found
}

func (f field) title() Text {
	title := punctuated(f.text("a").Value, ":", f.text("b").Value)
	for _, part := range f.each("np") {
		title = punctuated(title, ".", part)
	}
	return Text{Value: title}
}

func (f field) name(tag string) Name {
	n, roles := Name{Text: f.text("abcq"), Dates: f.text("d").Value, Affiliations: f.each("u")}, "e4"
	switch tag[1:] {
	case "00":
		n.Bearer, n.ORCID = Person, orcidAmong(f.all("01")...)
	case "10":
		n.Text, n.Dates, n.Bearer = f.text("ab"), "", Body
	case "11":
		n.Text, n.Dates, n.Bearer, roles = f.text("aendc"), "", Meeting, "j4"
	}
	// A name with a title stands for another work.
	if tag[0] == '7' && len(f.all("t")) > 0 {
		return Name{}
	}
	// A code says the same as the word beside it, which may be in any language.
	stated := f.all("4")
	if len(stated) == 0 || !isRole(stated[0]) {
		stated = f.all(roles)
	}
	n.setRoles(stated)
	n.Creator = n.Creator || tag[0] == '1'
	return n
}

func (d *Description) addImprint(tag string, f field) {
	function := word(f.Element, "ind2")
	switch {
	case tag == "264" && function == "4":
		d.addDate("copyrighted", Text{Value: strings.TrimLeft(f.text("c").Value, "©℗c ")})
	case tag == "264" && function == "0":
		d.addDate("created", f.text("c"))
	case tag == "260" || function != "2" && function != "3":
		for _, place := range f.each("a") {
			add(&d.Places, Text{Value: place})
		}
		for _, publisher := range f.each("b") {
			add(&d.Publishers, Text{Value: publisher})
		}
		d.addDate("issued", f.text("c"))
	}
}

// These find the numbers in a text such as "Vol. 3, no. 2 (1999), p. 12-19".
var (
	volumeForm = regexp.MustCompile(`(?i)\b(?:volume|vol|v|bd|jg)(?:\.|:| ) ?(\d+|[ivxlc]+\b)`)
	issueForm  = regexp.MustCompile(`(?i)\b(?:number|issue|no|nr|heft)(?:\.|:| ) ?(\d+(?:[-/]\d+)?)`)
	pagesForm  = regexp.MustCompile(`(?i)\b(?:pages?|pp?|s)(?:\.|:| ) ?(\d+(?:[-–]\d+)?)`)
	yearForm   = regexp.MustCompile(`\([^()]*?\b(\d{4})\)`)
)

func (d *Description) addMARCHost(f field) {
	find := func(form *regexp.Regexp) string {
		if match := form.FindStringSubmatch(f.text("g").Value); match != nil {
			return match[1]
		}
		return ""
	}
	h := Host{Title: cmp.Or(f.text("t").Value, f.text("a").Value), Volume: find(volumeForm), Issue: find(issueForm), Pages: find(pagesForm), Publisher: f.text("d").Value}
	h.Date = find(yearForm)
	addIdentifier(&h.Identifiers, ISSN, f.text("x"))
	addIdentifier(&h.Identifiers, ISBN, f.text("z"))
	if d.Host.String() == "" {
		d.Host = h
	} else {
		add(&d.Relations, Text{Value: h.String()})
	}
}
