package scape

import (
	"context"
	"errors"
	"iter"
	"slices"
	"strconv"
	"strings"

	"hatband/adapter/model"
	"hatband/internal/format/xmlin"
	"hatband/internal/web/routing"
	"hatband/scape/mets"
)

// A record's path is the ids of a representation, a file and a bitstream, as far
// as they apply, and then the record's own id or the name of a purpose.

func (c *call) recordPath() []string { return segments(routing.EscapedVariable(c.r, "record")) }

func getMetadata(ctx context.Context, c *call) error {
	v, s, err := c.record(ctx, c.variable("entity"), c.recordPath(), c.r.URL.Query().Get("version"))
	if err == nil {
		c.sendOf(v, s.Data)
	}
	return err
}

// record finds a record by a path that may hold a version: before the record's
// id, as in the specification, or after it. An id that is a number comes first.
func (c *call) record(ctx context.Context, entity string, path []string, version string) (*view, *mets.Section, error) {
	v, err := c.follow(ctx, entity, version)
	if err != nil {
		return nil, nil, err
	}
	s, err := v.section(path)
	if err == nil || version != "" || len(path) < 2 {
		return v, s, err
	}
	for _, at := range []int{len(path) - 2, len(path) - 1} {
		if _, notNumber := strconv.Atoi(path[at]); notNumber == nil {
			return c.record(ctx, entity, slices.Delete(slices.Clone(path), at, at+1), path[at])
		}
	}
	return nil, nil, err
}

// resolver follows the mdRefs that lead to this server, so that an entity can be
// sent back as it was read.
func (c *call) resolver(ctx context.Context, updated *view) mets.Resolver {
	return func(href string) ([]byte, error) {
		steps, version, ok := c.ownLink(href, "metadata", updated)
		if !ok || len(steps) < 2 {
			return nil, nil
		}
		_, s, err := c.record(ctx, steps[0], steps[1:], version)
		if err != nil {
			return nil, refused(err)
		}
		return s.Data, nil
	}
}

// owners yields the sections of each part of the entity, with the path to it.
func (v *view) owners() iter.Seq2[[]string, []*mets.Section] {
	return func(yield func([]string, []*mets.Section) bool) {
		more := yield(nil, append([]*mets.Section{v.Record}, v.Sections...))
		for _, r := range v.Representations {
			more = more && yield([]string{r.ID}, r.Sections)
			for _, f := range r.Files {
				more = more && yield([]string{r.ID, f.ID}, f.Sections)
				for _, b := range f.Bitstreams {
					more = more && yield([]string{r.ID, f.ID, b.ID}, b.Sections)
				}
			}
		}
	}
}

// owner returns the sections of the part that ids name. For the entity, they
// lack its descriptive record.
func (v *view) owner(ids []string) (*[]*mets.Section, error) {
	if len(ids) == 0 {
		return &v.Sections, nil
	}
	r, err := v.representation(ids[0])
	if err != nil {
		return nil, err
	}
	if len(ids) == 1 {
		return &r.Sections, nil
	}
	f := r.File(ids[1])
	switch {
	case f == nil:
		return nil, model.Errorf(model.ErrNotFound, "representation %q has no file %q", r.ID, ids[1])
	case len(ids) == 2:
		return &f.Sections, nil
	}
	if b := f.Bitstream(ids[2]); b != nil && len(ids) == 3 {
		return &b.Sections, nil
	}
	return nil, model.Errorf(model.ErrNotFound, "file %q has no bitstream %q", f.ID, strings.Join(ids[2:], "/"))
}

func (v *view) section(path []string) (*mets.Section, error) {
	ids, name := path[:len(path)-1], path[len(path)-1]
	owner, err := v.owner(ids)
	if err != nil {
		return nil, err
	}
	sections, sectionID := *owner, func(s *mets.Section) string { return s.ID }
	if len(ids) == 0 && v.Record != nil {
		sections = append([]*mets.Section{v.Record}, sections...)
	}
	if s := mets.Find(sections, name, sectionID); s != nil {
		return s, nil
	}
	purpose := mets.PurposeNamed(name)
	if name == model.MainRecord {
		purpose = model.Descriptive
	}
	if i := slices.IndexFunc(sections, func(s *mets.Section) bool { return s.Purpose == purpose }); i >= 0 {
		return sections[i], nil
	}
	if len(ids) == 0 && purpose == "" {
		// The specification's update names any record with nothing but its id.
		for _, sections := range v.owners() {
			if s := mets.Find(sections, name, sectionID); s != nil {
				return s, nil
			}
		}
	}
	return nil, model.Errorf(model.ErrRecordNotFound, "entity %q has no metadata %q", v.ID, strings.Join(path, "/"))
}

func putMetadata(ctx context.Context, c *call) error {
	return c.update(ctx, func(doc *xmlin.Element, latest *view) (*mets.Entity, error) {
		path := c.recordPath()
		s, err := latest.sectionToWrite(path)
		if err != nil {
			return nil, err
		}
		sent := &mets.Section{Data: doc.Standalone()}
		if mets.IsMETS(doc) {
			// The specification's prose has the record sent within its entity.
			e, err := c.readUpdate(ctx, doc, latest)
			if err != nil {
				return nil, err
			}
			if e.Record == nil {
				e.Record = new(mets.Section)
			}
			if sent, err = (&view{Entity: e}).section(path); err != nil || sent.Data == nil {
				return nil, model.Errorf(model.ErrInvalidContent, "the METS holds no metadata %q", strings.Join(path, "/"))
			}
		}
		s.Replace(sent.Data)
		return latest.Entity, nil
	})
}

// sectionToWrite adds a section that is named by its purpose and is missing. A
// file gets a copy of one that it shares, so that the others keep theirs.
func (v *view) sectionToWrite(path []string) (*mets.Section, error) {
	s, err := v.section(path)
	purpose := mets.PurposeNamed(path[len(path)-1])
	if err != nil && (purpose == "" || !errors.Is(err, model.ErrRecordNotFound)) {
		return nil, err
	}
	owner, err := v.owner(path[:len(path)-1])
	if err != nil {
		return nil, err
	}
	if s == nil {
		s = &mets.Section{Purpose: purpose}
		*owner = append(*owner, s)
	}
	for f := range v.Files() {
		if i := slices.Index(*owner, s); i >= 0 && &f.Sections != owner && slices.Contains(f.Sections, s) {
			own := *s
			own.ID, (*owner)[i] = "", &own
			return &own, nil
		}
	}
	return s, nil
}
