package description

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"hatband/internal/format/xmlout"
)

// The namespaces of the records that are written here.
const (
	DublinCoreNamespace = oaiNS
	MODSNamespace       = "http://www.loc.gov/mods/v3"
)

var xsLanguage = regexp.MustCompile(`^[A-Za-z]{1,8}(-[A-Za-z0-9]{1,8})*$`)

// validLanguage returns a language as XML Schema allows it, or "".
func validLanguage(stated string) string {
	if tag := strings.ReplaceAll(stated, "_", "-"); xsLanguage.MatchString(tag) {
		return tag
	}
	return ""
}

// Valid returns the record without the languages that its schema would refuse.
func (r DublinCore) Valid() DublinCore {
	r = slices.Clone(r)
	for i := range r {
		r[i].Language = validLanguage(r[i].Language)
	}
	return r
}

type modsWriter struct{ xmlout.Writer }

// text writes a value at a path of elements. The attributes that have a value are the outermost one's.
func (w *modsWriter) text(path string, t Text, attrs ...string) {
	if t.Value == "" {
		return
	}
	attrs = xmlout.Given(slices.Concat(attrs, []string{"xml:lang", validLanguage(t.Language)})...)
	names := strings.Split(path, "/")
	for _, name := range names {
		w.Open(name, attrs...)
		attrs = nil
	}
	w.Text(t.Value)
	for range names {
		w.Close()
	}
}

func (w *modsWriter) texts(path string, all []Text) {
	for _, t := range all {
		w.text(path, t)
	}
}

func (w *modsWriter) value(path, value string, attrs ...string) {
	w.text(path, Text{Value: value}, attrs...)
}

// MODS returns the description of an object as a mods element that is valid MODS 3.6.
func (d Description) MODS(id string) []byte {
	var w modsWriter
	w.Open("mods", "xmlns", MODSNamespace, "xmlns:xlink", "http://www.w3.org/1999/xlink", "version", "3.6")
	for _, t := range d.Titles {
		if slices.Contains([]string{"abbreviated", "translated", "alternative", "uniform"}, t.Type) {
			w.text("titleInfo/title", t.Text, "type", t.Type)
		} else {
			w.text("titleInfo/title", t.Text, "otherType", t.Type)
		}
	}
	for _, n := range d.Names {
		w.name(n)
	}
	// typeOfResource takes only its own few words.
	w.texts("genre", d.Types)
	w.origin(d)
	w.texts("language/languageTerm", d.Languages)
	w.texts("physicalDescription/form", d.Formats)
	w.texts("abstract", d.Abstracts)
	w.texts("note", d.Notes)
	w.value("note", Join(", ", d.Thesis.Degree, d.Thesis.Discipline, d.Thesis.Grantor), "type", "thesis")
	w.texts("subject/topic", d.Subjects)
	for _, t := range d.Coverage {
		if strings.IndexAny(t.Value, "0123456789") == 0 {
			w.text("subject/temporal", t)
		} else {
			w.text("subject/geographic", t)
		}
	}
	w.relations(d)
	w.identifiers(d.Identifiers)
	w.value("identifier", id, "type", "local")
	for _, h := range d.Holdings {
		w.Open("location")
		w.value("physicalLocation", h.Location)
		w.value("shelfLocator", h.ShelfMark)
		w.Close()
	}
	for _, r := range d.Rights {
		if r.Value = cmp.Or(r.Value, r.URL); !xmlout.IsURI(r.URL) {
			r.URL = ""
		}
		w.text("accessCondition", r.Text, "xlink:href", r.URL)
	}
	w.Close()
	return w.Bytes()
}

func (w *modsWriter) name(n Name) {
	w.Open("name", xmlout.Given("type", map[Bearer]string{Person: "personal", Body: "corporate", Meeting: "conference"}[n.Bearer])...)
	w.text("namePart", n.Text)
	w.value("namePart", n.Dates, "type", "date")
	w.value("nameIdentifier", n.ORCID, "type", "orcid")
	for _, affiliation := range n.Affiliations {
		w.value("affiliation", affiliation)
	}
	roles := n.Roles
	if len(roles) == 0 && n.Creator {
		roles = []string{"creator"}
	}
	for _, role := range roles {
		w.Open("role")
		w.value("roleTerm", role, "type", "text")
		w.Close()
	}
	w.Close()
}

func (w *modsWriter) origin(d Description) {
	if len(d.Places)+len(d.Publishers)+len(d.Dates)+len(d.Edition) == 0 {
		return
	}
	w.Open("originInfo")
	for _, place := range d.Places {
		w.Open("place")
		w.text("placeTerm", place, "type", "text")
		w.Close()
	}
	w.texts("publisher", d.Publishers)
	w.value("edition", d.Edition)
	for _, date := range d.Dates {
		// Harvesters look for the date of a work in dateIssued.
		element, kind := "dateOther", cmp.Or(date.Type, "issued")
		for name, meaning := range modsDates {
			if meaning == kind {
				element, kind = name, ""
				break
			}
		}
		w.text(element, date.Text, "type", kind)
	}
	w.Close()
}

func (w *modsWriter) identifiers(all []Identifier) {
	for _, i := range all {
		if i.Type == Handle {
			i.Type = "hdl"
		}
		w.value("identifier", i.Value, "type", i.Type)
	}
}

func (w *modsWriter) relations(d Description) {
	if h := d.Host; h.String() != "" {
		w.Open("relatedItem", "type", "host")
		w.value("titleInfo/title", h.Title)
		for _, editor := range h.Editors {
			w.name(editor)
		}
		w.value("originInfo/publisher", h.Publisher)
		w.identifiers(h.Identifiers)
		if h.Volume+h.Issue+h.Pages != "" {
			w.Open("part")
			w.value("detail/number", h.Volume, "type", "volume")
			w.value("detail/number", h.Issue, "type", "issue")
			w.value("extent/list", h.Pages, "unit", "pages")
			w.Close()
		}
		w.Close()
	}
	related := func(kind string, all []Text) {
		for _, t := range all {
			w.Open("relatedItem", xmlout.Given("type", kind)...)
			w.text("titleInfo/title", t)
			w.Close()
		}
	}
	related("original", d.Sources)
	related("", d.Relations)
}
