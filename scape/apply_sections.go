package scape

import (
	"bytes"
	"cmp"
	"slices"
	"strconv"

	"hatband/adapter/description"
	"hatband/adapter/model"
	"hatband/scape/mets"
)

// applySections sets the item's own metadata, that of its groups, and that
// which files share. The last is stored once, so one write changes it.
func (ed *edit) applySections(e *mets.Entity, content *model.Content) {
	own, shared, ofGroups := sortParts(content)
	names := namesIn(content.Parts)
	parts := merge("", "", own, e.Sections, names)
	sharedSections := sharedIn(e, sectionsOf("", shared))
	ed.shared = make(map[*mets.Section]string)
	for i, p := range merge("", "", shared, sharedSections, names) {
		parts, ed.shared[sharedSections[i]] = append(parts, p), p.Name
	}
	for _, r := range e.Representations {
		parts = append(parts, merge(r.ID, r.ID, ofGroups[r.ID], r.Sections, names)...)
	}
	setMetadata(&content.Parts, parts)

	main, record := mainRecord(content.Parts), e.Record
	if ed.updated == nil && record != nil && description.Read(record.Data).Title() == "" {
		content.Name = e.Label
	}
	switch {
	case main == nil && record == nil:
		record = mets.TitleRecord(cmp.Or(e.Label, e.ID))
		fallthrough
	case main == nil:
		content.Parts = slices.Insert(content.Parts, 0, revised(model.Part{Role: model.Record, Name: model.MainRecord}, "", record))
	case record != nil:
		*main = revised(*main, cmp.Or(main.Identifier, mainID), record)
	}
}

// sharedIn returns the sections that several files have, or had.
func sharedIn(e *mets.Entity, before []*mets.Section) (shared []*mets.Section) {
	wasShared, owners := make(map[string]bool), make(map[*mets.Section]int)
	for _, s := range before {
		wasShared[s.ID] = true
	}
	for f := range e.Files() {
		for _, s := range f.Sections {
			if owners[s]++; wasShared[s.ID] && owners[s] == 1 || !wasShared[s.ID] && owners[s] == 2 {
				shared = append(shared, s)
			}
		}
	}
	return shared
}

func (ed *edit) applyFileSections(f *mets.File, k *model.Component) {
	var own []*mets.Section
	k.Shares = nil
	for _, s := range f.Sections {
		if name, ok := ed.shared[s]; ok {
			k.Shares = append(k.Shares, name)
		} else {
			own = append(own, s)
		}
	}
	stored, names := metadataByOwner(k.Parts), namesIn(k.Parts)
	parts := merge(f.ID, "", stored[""], own, names)
	for _, b := range f.Bitstreams {
		parts = append(parts, merge(b.ID, b.ID, stored[b.ID], b.Sections, names)...)
	}
	setMetadata(&k.Parts, parts)
}

// setMetadata replaces all sections. It removes no record: those are eSciDoc's,
// and most SCAPE clients drop all descriptive records but the first.
func setMetadata(parts *model.Parts, metadata model.Parts) {
	for _, p := range metadata.All(model.Record) {
		parts.Set(p)
	}
	parts.Replace(model.Section, metadata.All(model.Section)...)
}

// sectionNames has the names in use, each after what its section is of. With a
// purpose's own name goes the last number that was put after it.
type sectionNames map[[2]string]int

func namesIn(parts model.Parts) sectionNames {
	names := make(sectionNames)
	for _, p := range parts {
		names[[2]string{p.Of, p.Name}] = 1
	}
	return names
}

func (names sectionNames) next(of string, purpose model.Purpose) string {
	name, first := string(purpose), [2]string{of, string(purpose)}
	for names[[2]string{of, name}] > 0 {
		names[first]++
		name = string(purpose) + "-" + strconv.Itoa(names[first])
	}
	names[[2]string{of, name}] = 1
	return name
}

// merge returns a part for each section that was sent for one owner. A section
// succeeds the stored one with its id, else with its data, since Java clients
// make up new ids, else any of its purpose.
func merge(owner, of string, stored model.Parts, sent []*mets.Section, names sectionNames) model.Parts {
	shown := sectionsOf(owner, stored)
	parts, succeeded := make(model.Parts, len(sent)), make([]bool, len(stored))
	for _, matches := range []func(i int, s *mets.Section) bool{
		func(i int, s *mets.Section) bool { return shown[i].ID == s.ID },
		func(i int, s *mets.Section) bool { return bytes.Equal(shown[i].Data, s.Data) },
		func(i int, _ *mets.Section) bool { return stored[i].Role == model.Section },
	} {
		for n, s := range sent {
			for i := 0; i < len(stored) && parts[n].Role == ""; i++ {
				if !succeeded[i] && shown[i].Purpose == s.Purpose && matches(i, s) {
					parts[n], succeeded[i] = revised(stored[i], shown[i].ID, s), true
				}
			}
		}
	}
	for n, s := range sent {
		if parts[n].Role == "" {
			parts[n] = revised(model.Part{Role: model.Section, Name: names.next(of, s.Purpose), Of: of, Purpose: s.Purpose}, "", s)
		}
	}
	return parts
}

// revised returns a part, which was shown under an id, with what was sent for it.
func revised(p model.Part, id string, s *mets.Section) model.Part {
	same := p.Data != nil && mets.SameData(p.Data, s.Data)
	if s.Type != p.Type && (s.Type != "" || !same) && (p.Data == nil || s.Type != mets.TypeOf(sectionOf(p))) {
		p.Type = s.Type
	}
	if same {
		p.Title = cmp.Or(s.Label, p.Title)
		return p
	}
	if s.ID != id {
		p.Identifier = s.ID
	}
	p.Title, p.Data = s.Label, s.Data
	return p
}
