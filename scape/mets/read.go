package mets

import (
	"cmp"
	"slices"
	"strings"

	"hatband/adapter/model"
	"hatband/internal/format/xmlin"
)

// A Resolver returns the record that an mdRef names, or nil for one that is to
// stay a reference.
type Resolver func(href string) ([]byte, error)

// reader holds what the parts of one document refer to each other by.
type reader struct {
	space   string
	resolve Resolver

	sections []*Section
	// byID also has the ids of amdSecs. Real documents repeat ids.
	byID map[string][]*Section
	// references are the sections that hold no record of their own.
	references map[*Section]bool
	owned      map[*Section]bool
	// general are those that a top div names. They are the entity's, whoever else names them.
	general map[*Section]bool
	// followed counts the references to sections.
	followed int

	files    []*listedFile
	fileByID map[string]*listedFile
}

// IsMETS reports whether a root element is that of a METS document.
func IsMETS(root *xmlin.Element) bool { return root.Is(Namespace, "mets") || root.Is(nsMETS2, "mets") }

// Read takes an entity from a document in METS 1 or 2. Each file belongs to a
// representation, and each section that nothing else claims to the entity.
func Read(root *xmlin.Element, resolve Resolver) (*Entity, error) {
	if !IsMETS(root) {
		return nil, wrongRoot(root, "mets in "+Namespace)
	}
	r := &reader{
		space: root.Space, resolve: resolve, byID: make(map[string][]*Section), fileByID: make(map[string]*listedFile),
		references: make(map[*Section]bool), owned: make(map[*Section]bool), general: make(map[*Section]bool),
	}
	e := &Entity{ID: attr(root, "OBJID"), Label: attr(root, "LABEL")}
	for _, alt := range root.Child(r.space, "metsHdr").All(r.space, "altRecordID") {
		// The Java writer puts the value into the attribute.
		if value := cmp.Or(strings.TrimSpace(alt.Text()), attr(alt, "ID")); value != "" {
			e.AltIDs = append(e.AltIDs, model.AltID{Type: attr(alt, "TYPE"), Value: value})
		}
	}
	if _, err := r.readSections(root); err != nil {
		return nil, err
	}
	for _, fileSec := range root.All(r.space, "fileSec") {
		if err := r.readFiles(fileSec); err != nil {
			return nil, err
		}
	}
	if err := r.readStructure(root, e); err != nil {
		return nil, err
	}
	e.Record, e.Label = r.recordOfWhole(root), cmp.Or(e.Label, r.labelOfWhole(root))
	if r.followed > maxReferences {
		return nil, invalid(root.Line, "the files and divs refer to metadata sections more than %d times", maxReferences)
	}
	for _, s := range r.sections {
		if (!r.owned[s] || r.general[s]) && s != e.Record {
			e.Sections = append(e.Sections, s)
		}
	}
	return e, e.checkCounts(root.Line)
}

// maxPerOwner bounds the sections of one owner, and the bitstreams of one file.
// All of either go into one Fedora object.
const maxPerOwner = 5000

func (e *Entity) checkCounts(line int) error {
	ofEntity := len(e.Sections)
	for _, r := range e.Representations {
		ofEntity += len(r.Sections)
	}
	if ofEntity > maxPerOwner {
		return invalid(line, "the entity and its representations have more than %d metadata sections", maxPerOwner)
	}
	for f := range e.Files() {
		ofFile := len(f.Sections)
		for _, b := range f.Bitstreams {
			ofFile += len(b.Sections)
		}
		if ofFile > maxPerOwner {
			return invalid(f.Line, "file %q and its bitstreams have more than %d metadata sections", f.ID, maxPerOwner)
		}
	}
	return nil
}

func (r *reader) canDescribe(s *Section) bool {
	return s.Purpose == model.Descriptive && !r.references[s]
}

func attr(e *xmlin.Element, name string) string { return strings.TrimSpace(e.Attr("", name)) }

func hrefOf(e *xmlin.Element) string {
	// Old documents have older namespaces for XLink.
	return strings.TrimSpace(cmp.Or(e.Attr(xmlin.Any, "href"), e.Attr("", "LOCREF")))
}

// purposes has the names of sections in METS 1, in Fedora's extension of it,
// and as values of USE in METS 2.
var purposes = map[string]model.Purpose{
	"dmdsec": model.Descriptive, "descmd": model.Descriptive, "descriptive": model.Descriptive,
	"techmd": model.Technical, "technical": model.Technical,
	"rightsmd": model.Rights, "rights": model.Rights,
	"sourcemd": model.Original, "source": model.Original,
	"digiprovmd": model.Provenance, "provenance": model.Provenance,
}

// PurposeNamed returns the purpose that a name such as techMD or TECHNICAL
// stands for, or "".
func PurposeNamed(name string) model.Purpose { return purposes[strings.ToLower(name)] }

// readSections returns the sections in and below an element.
func (r *reader) readSections(e *xmlin.Element) (found []*Section, err error) {
	for _, child := range e.Children {
		var more []*Section
		switch {
		case child.Space != r.space || child.Local == "FContent":
		case child.Local == "mdWrap" || child.Local == "mdRef" || child.Local == "mptr":
			more, err = r.readSection(e, child)
		default:
			more, err = r.readSections(child)
		}
		if err != nil {
			return nil, err
		}
		found = append(found, more...)
	}
	if id := attr(e, "ID"); id != "" && e.Parent != nil && len(found) > 0 {
		r.byID[id] = append(r.byID[id], found...)
	}
	return found, nil
}

func (r *reader) readSection(section, md *xmlin.Element) (_ []*Section, err error) {
	s := &Section{ID: Unescape(attr(section, "ID")), Type: attr(md, "MDTYPE"), Label: attr(md, "LABEL")}
	if s.Type == "OTHER" {
		s.Type = attr(md, "OTHERMDTYPE")
	}
	s.Purpose = cmp.Or(PurposeNamed(section.Local), PurposeNamed(attr(section, "USE")), PurposeNamed(attr(section.Parent, "USE")), model.Technical)
	switch binData := md.Child(r.space, "binData"); {
	case md.Local == "mptr" && hrefOf(md) != "":
		s = &Section{Purpose: model.Original, Label: attr(section, "LABEL"), Data: md.Standalone()}
	case md.Local == "mdRef":
		if s.Data, err = r.resolve(hrefOf(md)); err != nil {
			return nil, model.Errorf(model.CodeOf(err), "line %d: %w", md.Line, err)
		}
		if s.Data == nil {
			s.Data, r.references[s] = md.Standalone(), true
		}
	case binData != nil:
		s.Data, r.references[s] = binData.Standalone(), true
	default:
		xmlData := md.Child(r.space, "xmlData")
		if only := xmlData.Elements(); len(only) == 1 && only[0].Local == "versionMD" && inSCAPE(only[0]) {
			return nil, nil
		}
		// Some writers leave xmlData out.
		s.Data = dataOf(cmp.Or(xmlData, md))
	}
	if s.Data == nil {
		return nil, nil
	}
	r.sections = append(r.sections, s)
	return []*Section{s}, nil
}

func inSCAPE(e *xmlin.Element) bool { return e.Space == SCAPENamespace || e.Space == nsOldSCAPE }

// sectionIDs returns the ids that an element refers to. Real documents also refer
// to ids that they do not have.
func sectionIDs(e *xmlin.Element) []string {
	return strings.Fields(attr(e, "DMDID") + " " + attr(e, "ADMID") + " " + attr(e, "MDID"))
}

// maxReferences is needed because one id, that of an amdSec, can stand for many sections.
const maxReferences = 1_000_000

// follow returns the sections that an id stands for, or none once the document is to be refused.
func (r *reader) follow(id string) []*Section {
	if r.followed += len(r.byID[id]); r.followed > maxReferences {
		return nil
	}
	return r.byID[id]
}

// claimForEntity keeps the rights of the whole from shrinking to a part that names them too.
func (r *reader) claimForEntity(div *xmlin.Element) {
	for _, id := range slices.Compact(slices.Sorted(slices.Values(sectionIDs(div)))) {
		for _, s := range r.follow(id) {
			r.general[s] = true
		}
	}
}

// claim adds the sections that an element refers to.
func (r *reader) claim(sections []*Section, e *xmlin.Element) []*Section {
	for _, id := range sectionIDs(e) {
		for _, s := range r.follow(id) {
			if len(sections) <= maxPerOwner && !slices.Contains(sections, s) {
				sections, r.owned[s] = append(sections, s), true
			}
		}
	}
	return sections
}
