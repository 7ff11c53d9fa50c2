package store

import (
	"cmp"
	"context"
	"io"
	"slices"
	"strconv"
	"strings"

	"hatband/adapter/mapping"
	"hatband/adapter/model"
	"hatband/fedora"
	"hatband/internal/format/xmlin"
)

// ownHost is how stored FOXML spells the address of its own Fedora.
const ownHost = "//local.fedora.server"

// held is one version of a datastream of a foreign object, as a record or a file.
type held struct {
	model.Part
	rule mapping.Rule
	// describing is its content, if the mapping takes the description from it.
	describing []byte
}

func (s foreign) read(ctx context.Context, head *Commit, number int) (*model.Object, error) {
	key := "foreign " + head.ID + " " + head.Revision + " " + strconv.Itoa(number)
	return s.cached(ctx, key, func(ctx context.Context) (*model.Object, error) {
		e, o := head.foreign, &model.Object{State: head.State, Version: head.foreignVersion(number)}
		all := make([]*held, len(e.Datastreams))
		err := each(len(all), func(i int) (err error) {
			if v := versionAsOf(&e.Datastreams[i], o.Version.Date); v != nil {
				all[i], err = s.readHeld(ctx, head, &e.Datastreams[i], v)
			}
			return err
		})
		if err != nil {
			return nil, err
		}
		all = slices.DeleteFunc(all, func(h *held) bool { return h == nil })
		slices.SortStableFunc(all, func(a, b *held) int { return cmp.Compare(head.verdict.rank(a.rule), head.verdict.rank(b.rule)) })
		arrange(o, all, e.Label)
		describeForeign(o, all, e.Label)
		nameFiles(o)
		return o, nil
	})
}

// rank puts what describes the object first, best first.
func (v *verdict) rank(r mapping.Rule) int {
	switch i := slices.Index(v.mapping.DescribedBy, r.ID); {
	case r.Role == mapping.Descriptive:
		return -1
	case i >= 0 && purposes[r.Role] == "":
		return i
	}
	return len(v.mapping.DescribedBy)
}

func (s *Store) readHeld(ctx context.Context, head *Commit, d *fedora.Datastream, v *fedora.Version) (*held, error) {
	h := &held{rule: head.verdict.mapping.Datastream(d.ID, v.MIMEType, head.verdict.roles[d.ID])}
	h.Part = model.Part{
		Role: model.File, Title: v.Label, MIMEType: v.MIMEType, Storage: model.Managed, Size: -1, Closed: head.verdict.closed[d.ID], Technical: h.rule.Technical,
		Pin: model.Pin{Object: head.ID, Datastream: d.ID, Date: v.Created, Inline: d.ControlGroup == fedora.Inline},
	}
	if !kept(d) {
		return h, s.locate(ctx, &h.Part, d, v)
	}
	// Fedora's size and checksum of inline XML are not those of what it serves.
	if !h.Pin.Inline {
		// Fedora before 3.4 recorded 0 for every size.
		h.Size = cmp.Or(v.Size, -1)
		if v.Checksum.Value != "" {
			h.Checksum = model.Checksum{Algorithm: v.Checksum.Type, Value: v.Checksum.Value}
		}
	}
	describes := !h.Closed && head.verdict.rank(h.rule) < len(head.verdict.mapping.DescribedBy)
	if h.Size > maxRecord || !h.rule.IsRecord() && !describes {
		return h, nil
	}
	content, err := s.readSmall(ctx, &h.Part)
	if err != nil {
		return nil, err
	}
	if record, err := xmlin.Normalize(content); err == nil && h.rule.IsRecord() {
		h.Role, h.Name, h.Data, content = model.Record, d.ID, record, record
	}
	if describes {
		h.describing = content
	}
	return h, nil
}

func (s *Store) locate(ctx context.Context, p *model.Part, d *fedora.Datastream, v *fedora.Version) error {
	p.Storage, p.Location = model.External, v.Location
	if d.ControlGroup == fedora.Redirect {
		p.Storage = model.Redirect
	}
	if !strings.Contains(p.Location, ownHost) {
		return nil
	}
	profile, err := s.fedora.GetDatastream(ctx, p.Pin.Object, d.ID, v.Created)
	if err != nil {
		return unreadable(p.Pin, err)
	}
	p.Location = profile.Location
	return nil
}

// readSmall returns nil for content that is too large to be a record.
func (s *Store) readSmall(ctx context.Context, p *model.Part) ([]byte, error) {
	body, err := s.Open(ctx, p, 0, -1)
	if err != nil {
		return nil, err
	}
	defer body.Close()
	content, err := io.ReadAll(io.LimitReader(body, maxRecord+1))
	if len(content) > maxRecord {
		return nil, nil
	}
	return content, failed(err)
}

// arrange makes components and records of datastreams. A record that has a
// purpose describes the main file, or its group.
func arrange(o *model.Object, all []*held, label string) {
	for _, h := range all {
		if h.Role == model.File {
			o.Components = append(o.Components, h.component(o.Creator))
		}
	}
	main := mainFile(o, all)
	if main != nil {
		o.Groups = []model.Group{{ID: main.Category, Title: label}}
	}
	for _, h := range all {
		if h.Role != model.Record {
			continue
		}
		owner := &o.Parts
		switch h.Identifier, h.Purpose = h.Name, purposes[h.rule.Role]; {
		case main == nil || h.Purpose == "":
		case h.rule.Role == mapping.FileTechnical:
			owner = &main.Parts
		default:
			h.Of = main.Category
		}
		*owner = append(*owner, h.Part)
	}
}

var purposes = map[mapping.Role]model.Purpose{
	mapping.Rights: model.Rights, mapping.Provenance: model.Provenance, mapping.Source: model.Original,
	mapping.RepresentationTechnical: model.Technical, mapping.FileTechnical: model.Technical,
}

func (h *held) component(creator model.Link) model.Component {
	k := model.Component{
		ID: h.rule.ID, Created: h.Pin.Date, Creator: creator, Visibility: model.Public, Category: h.rule.Category,
		MIMEType: h.MIMEType, FileName: cmp.Or(h.Title, h.rule.ID), Parts: model.Parts{h.Part}, Pin: h.Pin,
	}
	if h.Closed {
		k.Visibility = model.Private
	}
	return k
}

// mainFile is one that the public sees too: the one that a role names, else the original, else the first.
func mainFile(o *model.Object, all []*held) *model.Component {
	for _, is := range []func(mapping.Rule) bool{
		func(r mapping.Rule) bool { return r.Role == mapping.FileContent },
		func(r mapping.Rule) bool { return r.Category == model.OriginalCategory },
		func(mapping.Rule) bool { return true },
	} {
		if i := slices.IndexFunc(all, func(h *held) bool { return h.Role == model.File && !h.Closed && is(h.rule) }); i >= 0 {
			return o.Component(all[i].rule.ID)
		}
	}
	return nil
}
