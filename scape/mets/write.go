package mets

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"hatband/adapter/model"
	"hatband/internal/format/xmlout"
)

// mdTypes are the values that MDTYPE has had since METS 1.9.
var mdTypes = strings.Fields(`MARC MODS EAD DC NISOIMG LC-AV VRA TEIHDR DDI FGDC LOM PREMIS PREMIS:OBJECT PREMIS:AGENT
	PREMIS:RIGHTS PREMIS:EVENT TEXTMD METSRIGHTS`)

// administrative lists the sections of an amdSec in the schema's order.
var administrative = []struct {
	purpose model.Purpose
	element string
}{
	{model.Technical, "mets:techMD"}, {model.Rights, "mets:rightsMD"},
	{model.Original, "mets:sourceMD"}, {model.Provenance, "mets:digiprovMD"},
}

type writer struct {
	xmlout.Writer
	space idSpace
	// ids has the xs:ID of each representation, file, bitstream and section.
	ids map[any]string
	// admIDs has the ADMID of the representations that name a whole amdSec.
	admIDs map[*Representation]string
	// none stands in for the section that the Java reader needs of each stream.
	none *Section
}

// METS returns an entity's METS, without an XML declaration.
func (e *Entity) METS() []byte {
	w := &writer{space: make(idSpace), ids: make(map[any]string), admIDs: make(map[*Representation]string)}
	w.none = &Section{ID: "NONE", Purpose: model.Technical, Data: []byte(`<none xmlns="` + nsHatband + `"/>`)}
	var (
		files   []*File
		ofFiles []*Section
	)
	// The ids that clients use in paths come first, so that they stay plain.
	for _, r := range e.Representations {
		w.ids[r] = w.space.claim(r.ID)
	}
	for f := range e.Files() {
		if w.ids[f] != "" { // Two representations may hold one file.
			continue
		}
		files = append(files, f)
		w.ids[f], ofFiles = w.space.claim(f.ID), append(ofFiles, f.Sections...)
		for _, b := range f.Bitstreams {
			w.ids[b], ofFiles = w.space.claim(b.ID), append(ofFiles, w.ofStream(b)...)
		}
	}
	w.Open("mets:mets", xmlout.Given("xmlns:mets", Namespace, "xmlns:xlink", nsXLink,
		"ID", w.space.claim(e.ID), "OBJID", e.ID, "LABEL", e.Label, "PROFILE", "scape")...)
	w.header(e)
	w.descriptive(e, ofFiles)
	w.amdSec("", e.Sections)
	for _, r := range e.Representations {
		w.representationSections(r)
	}
	w.amdSec("", ofFiles)
	w.fileSec(files)
	w.structMap(e)
	w.Close()
	return w.Bytes()
}

func (w *writer) header(e *Entity) {
	w.Open("mets:metsHdr", "RECORDSTATUS", e.State)
	for _, id := range e.AltIDs {
		w.Leaf("mets:altRecordID", id.Value, xmlout.Given("TYPE", id.Type)...)
	}
	w.Close()
}

func (w *writer) descriptive(e *Entity, ofFiles []*Section) {
	w.section("mets:dmdSec", e.Record)
	version := `<scape:versionMD xmlns:scape="` + SCAPENamespace + `" version-number="` + strconv.Itoa(e.Version) + `"/>`
	w.section("mets:dmdSec", &Section{ID: "VERSION", Data: []byte(version)})
	all := slices.Clone(e.Sections)
	for _, r := range e.Representations {
		all = append(all, r.Sections...)
	}
	for _, s := range w.unwritten(append(all, ofFiles...), model.Descriptive) {
		w.section("mets:dmdSec", s)
	}
}

func (w *writer) unwritten(sections []*Section, purpose model.Purpose) []*Section {
	return slices.DeleteFunc(slices.Clone(sections), func(s *Section) bool { return s.Purpose != purpose || w.ids[s] != "" })
}

func (w *writer) amdSec(id string, sections []*Section) {
	if !slices.ContainsFunc(sections, func(s *Section) bool { return w.ids[s] == "" }) {
		return
	}
	w.Open("mets:amdSec", xmlout.Given("ID", id)...)
	for _, kind := range administrative {
		for _, s := range w.unwritten(sections, kind.purpose) {
			w.section(kind.element, s)
		}
	}
	w.Close()
}

// representationSections lets the Java reader sort sections by their payload
// only where it would do so rightly. It sorts a whole amdSec by their names.
func (w *writer) representationSections(r *Representation) {
	if slices.ContainsFunc(r.Sections, func(s *Section) bool {
		return s.Purpose != model.Descriptive && payloadOf(rootOf(s.Data)).purpose != s.Purpose
	}) {
		w.admIDs[r] = w.space.claim("AMD." + r.ID)
	}
	w.amdSec(w.admIDs[r], r.Sections)
}

// section writes a section, unless another of its owners has had it written.
func (w *writer) section(element string, s *Section) {
	if w.ids[s] != "" {
		return
	}
	w.ids[s] = w.space.claim(cmp.Or(s.ID, "MD"))
	attrs := []string{"MDTYPE", TypeOf(s)}
	if !slices.Contains(mdTypes, attrs[1]) {
		attrs = []string{"MDTYPE", "OTHER", "OTHERMDTYPE", attrs[1]}
	}
	attrs = xmlout.Given(append(attrs, "LABEL", s.Label)...)
	w.Open(element, "ID", w.ids[s])
	if s.Href != "" {
		w.Empty("mets:mdRef", append(attrs, "MIMETYPE", "text/xml", "LOCTYPE", "URL", "xlink:href", s.Href)...)
	} else {
		w.Open("mets:mdWrap", attrs...)
		w.Open("mets:xmlData")
		w.Raw(unheld(s.Data))
		w.Close()
		w.Close()
	}
	w.Close()
}

// links returns DMDID and ADMID. The Java reader takes the first ADMID of a file
// as its technical record.
func (w *writer) links(sections []*Section) (dmdID, admID string) {
	of := func(purpose model.Purpose) (ids []string) {
		for _, s := range sections {
			if s.Purpose == purpose {
				ids = append(ids, w.ids[s])
			}
		}
		return ids
	}
	var adm []string
	for _, kind := range administrative {
		adm = append(adm, of(kind.purpose)...)
	}
	return strings.Join(of(model.Descriptive), " "), strings.Join(adm, " ")
}

func (w *writer) ofStream(b *Bitstream) []*Section {
	if slices.ContainsFunc(b.Sections, func(s *Section) bool { return s.Purpose != model.Descriptive }) {
		return b.Sections
	}
	return append(slices.Clip(b.Sections), w.none)
}

func (w *writer) fileSec(files []*File) {
	w.Open("mets:fileSec")
	// One fileGrp for all, as the Java writer has it.
	w.Open("mets:fileGrp")
	for _, f := range files {
		w.file(f)
	}
	w.Close()
	w.Close()
}

func (w *writer) file(f *File) {
	dmdID, admID := w.links(f.Sections)
	attrs := []string{"ID", w.ids[f], "MIMETYPE", f.MIMEType, "DMDID", dmdID, "ADMID", admID, "CHECKSUM", f.Checksum.Value}
	if _, ok := checksumTypes[f.Checksum.Algorithm]; ok {
		attrs = append(attrs, "CHECKSUMTYPE", f.Checksum.Algorithm)
	}
	if f.Size >= 0 {
		attrs = append(attrs, "SIZE", strconv.FormatInt(f.Size, 10))
	}
	w.Open("mets:file", xmlout.Given(attrs...)...)
	w.Empty("mets:FLocat", xmlout.Given("LOCTYPE", "URL", "xlink:href", URI(f.Location), "xlink:title", f.Name)...)
	for _, b := range f.Bitstreams {
		w.stream(b)
	}
	w.Close()
}

func (w *writer) stream(b *Bitstream) {
	dmdID, admID := w.links(w.ofStream(b))
	attrs := []string{"ID", w.ids[b], "streamType", b.MIMEType, "OWNERID", b.Record, "DMDID", dmdID, "ADMID", admID}
	if b.Offset > 0 || b.Length > 0 {
		attrs = append(attrs, "BETYPE", "BYTE", "BEGIN", strconv.FormatInt(b.Offset, 10))
	}
	if b.Length > 0 {
		attrs = append(attrs, "END", strconv.FormatInt(b.Offset+b.Length-1, 10))
	}
	w.Empty("mets:stream", xmlout.Given(attrs...)...)
}

func (w *writer) structMap(e *Entity) {
	w.Open("mets:structMap")
	dmdID, admID := w.links(append([]*Section{e.Record}, e.Sections...))
	w.Open("mets:div", xmlout.Given("TYPE", "Intellectual entity", "DMDID", dmdID, "ADMID", admID)...)
	for _, r := range e.Representations {
		dmdID, admID := w.links(r.Sections)
		w.Open("mets:div", xmlout.Given("ID", w.ids[r], "TYPE", "Representation", "LABEL", r.Title, "xlink:label", r.Title,
			"DMDID", dmdID, "ADMID", cmp.Or(w.admIDs[r], admID))...)
		for _, f := range r.Files {
			w.Empty("mets:fptr", "FILEID", w.ids[f])
		}
		w.Close()
	}
	w.Close()
	w.Close()
}
