package scape

import (
	"cmp"
	"context"
	"fmt"
	"hash/crc32"
	"slices"
	"strconv"
	"strings"

	"hatband/adapter/model"
	"hatband/scape/mets"
)

// mainID is the id of a descriptive record that was given none.
const mainID = "DESCRIPTIVE"

// view is one version of an item, as an entity.
type view struct {
	*mets.Entity
	object *model.Object
	// version is set if links must name it. They otherwise lead to the latest,
	// so that a document stays the same from version to version.
	version string
	// components has the component behind each file.
	components map[*mets.File]*model.Component
	// withheld is set if the caller may not have the location of some file.
	withheld bool
}

// object returns the item behind an entity, as the caller may see it. The version may be empty.
func (c *call) object(ctx context.Context, name, version string) (*model.Object, error) {
	ref, err := c.locate(ctx, name, version)
	if err != nil {
		return nil, err
	}
	return c.Repository.Retrieve(ctx, c.caller, ref)
}

func (c *call) retrieve(ctx context.Context, name, version string) (*view, error) {
	o, err := c.object(ctx, name, version)
	if err != nil {
		return nil, err
	}
	return c.view(o, version), nil
}

// view shows an object. Its files have their links, and its sections their data.
// Before it is written, it needs [call.disclose].
func (c *call) view(o *model.Object, version string) *view {
	v := &view{object: o, version: version, components: make(map[*mets.File]*model.Component, len(o.Components))}
	v.Entity = &mets.Entity{ID: nameOf(&o.State), Label: o.Title, AltIDs: o.AltIDs, State: stateOf(&o.State), Version: o.Version.Number}
	main := *cmp.Or(mainRecord(o.Parts), new(model.Part))
	if main.Data == nil {
		main.Data = mets.TitleRecord(cmp.Or(o.Title, v.ID)).Data
	}
	main.Identifier = cmp.Or(main.Identifier, mainID)
	own, shared, ofGroups := sortParts(&o.Content)
	sections := sectionsOf("", append(model.Parts{main}, own...))
	v.Record, v.Sections = sections[0], sections[1:]
	sharedByName := make(map[string]*mets.Section)
	for i, s := range sectionsOf("", shared) {
		sharedByName[shared[i].Name] = s
	}
	representations := make(map[string]*mets.Representation)
	for _, g := range o.AllGroups() {
		r := &mets.Representation{ID: g.ID, Title: g.Title, Sections: sectionsOf(g.ID, ofGroups[g.ID])}
		representations[g.ID], v.Representations = r, append(v.Representations, r)
	}
	for i := range o.Components {
		k := &o.Components[i]
		f, r := fileOf(k, sharedByName), representations[k.Category]
		f.Location = c.fileLink(v, r.ID, f.ID)
		v.components[f], r.Files = k, append(r.Files, f)
	}
	return v
}

func (c *call) fileLink(v *view, representation, file string) string {
	if v.version != "" {
		return c.link("file", v.ID, representation, file, v.version)
	}
	return c.link("file", v.ID, representation, file)
}

// disclose gives the files that are only referred to their locations, as far as
// the caller may have them.
func (c *call) disclose(ctx context.Context, v *view) error {
	locations, err := c.Repository.Locations(ctx, c.caller, v.object)
	for f, k := range v.components {
		f.Location = cmp.Or(locations[k.ID], f.Location)
		v.withheld = v.withheld || locations[k.ID] == "" && k.File() != nil && k.File().Storage == model.Redirect
	}
	return err
}

// refer makes every section a link to the metadata route.
func (c *call) refer(v *view) {
	for ids, sections := range v.owners() {
		for _, s := range sections {
			if s.Href != "" {
				continue
			}
			s.Href = c.link("metadata", slices.Concat([]string{v.ID}, ids, []string{s.ID})...)
			if v.version != "" {
				// In the path it could be taken for an id.
				s.Href += "?version=" + v.version
			}
		}
	}
}

func nameOf(s *model.State) string { return cmp.Or(s.Identifier, s.ID) }

func (v *view) isNamed(name string) bool {
	return name == v.object.ID || name == v.ID || mets.Unescape(name) == v.ID
}

// etagOf names the version and the item's last change, whatever form is read.
func etagOf(o *model.Object) string {
	tag := strconv.Itoa(o.Version.Number) + "-" + strconv.FormatInt(o.Modified.UnixMilli(), 36)
	if !o.Can(model.Commit) {
		// Its policy may show other parts to the same client, once that has another network or group.
		shown := crc32.NewIEEE()
		for _, p := range o.Parts {
			fmt.Fprintln(shown, p.Name)
		}
		for _, k := range o.Components {
			fmt.Fprintln(shown, k.ID, len(k.Parts))
		}
		tag += "-" + strconv.FormatUint(uint64(shown.Sum32()), 36)
	}
	return `"` + tag + `"`
}

func fileID(k *model.Component) string { return cmp.Or(k.Identifier, k.ID) }

func fileOf(k *model.Component, shared map[string]*mets.Section) *mets.File {
	f := &mets.File{ID: fileID(k), Name: k.FileName, MIMEType: k.MIMEType, Fixity: model.Fixity{Size: -1}}
	if file := k.File(); file != nil {
		f.Fixity = model.Fixity{Size: file.Size, Checksum: cmp.Or(file.Verified, file.Checksum)}
	}
	parts := metadataByOwner(k.Parts)
	f.Sections = sectionsOf(f.ID, parts[""])
	for _, name := range k.Shares {
		if s := shared[name]; s != nil && !k.Inherited {
			f.Sections = append(f.Sections, s)
		}
	}
	for _, b := range k.Bitstreams {
		f.Bitstreams = append(f.Bitstreams, &mets.Bitstream{Bitstream: b, Sections: sectionsOf(b.ID, parts[b.ID])})
	}
	return f
}

// mainRecord is the first record where a content model has given it another name.
func mainRecord(parts model.Parts) *model.Part {
	if main := parts.Find(model.Record, model.MainRecord); main != nil {
		return main
	}
	if i := slices.IndexFunc(parts, func(p model.Part) bool { return p.Role == model.Record && p.Data != nil }); i >= 0 {
		return &parts[i]
	}
	return nil
}

// metadataByOwner returns the records and sections by what they are of.
func metadataByOwner(parts model.Parts) map[string]model.Parts {
	owners := make(map[string]model.Parts)
	for _, p := range parts {
		if (p.Role == model.Record || p.Role == model.Section) && p.Data != nil {
			owners[p.Of] = append(owners[p.Of], p)
		}
	}
	return owners
}

// sortParts sorts an item's metadata, but for the main record, by what it describes.
func sortParts(content *model.Content) (own, shared model.Parts, ofGroups map[string]model.Parts) {
	ofGroups = metadataByOwner(content.Parts)
	main, isShared := mainRecord(content.Parts), content.SharedSections()
	for _, p := range ofGroups[""] {
		switch {
		case p.Role == model.Section && isShared[p.Name]:
			shared = append(shared, p)
		case p.Role == model.Section || p.Name != main.Name:
			own = append(own, p)
		}
	}
	return own, shared, ofGroups
}

func sectionOf(p model.Part) *mets.Section {
	return &mets.Section{ID: p.Identifier, Purpose: cmp.Or(p.Purpose, model.Descriptive), Type: p.Type, Label: p.Title, Data: p.Data}
}

// sectionsOf gives each section an id that no other of its owner has.
func sectionsOf(owner string, parts model.Parts) []*mets.Section {
	sections, taken := make([]*mets.Section, len(parts)), make(map[string]bool)
	for i, p := range parts {
		s := sectionOf(p)
		if s.ID == "" || taken[s.ID] {
			s.ID = strings.TrimPrefix(owner+"."+p.Name, ".")
		}
		for taken[s.ID] {
			s.ID += "_"
		}
		sections[i], taken[s.ID] = s, true
	}
	return sections
}
