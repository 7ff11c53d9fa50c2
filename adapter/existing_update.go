package adapter

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/fedora"
	"hatband/internal/observe/auditlog"
)

// updateExisting changes one record of an existing object in place. Fedora has
// no transactions, and the object no commits, so a second record would be a
// second write that could fail alone.
func (op *operation) updateExisting(ctx context.Context, ref model.Ref, ch Change) (*model.Object, error) {
	// The write is conditional on its datastream only, so the checks must not rest on the cache.
	op.store.Forget(ref.ID)
	s, err := op.begin(ctx, ref, access.Update, ch.Seen)
	if err != nil {
		return nil, err
	} else if !s.Existing {
		return nil, ref.NotFound()
	}
	ch.Partial = false
	sent := s.Clone()
	if err := cmp.Or(ch.check(s.Object), ch.Edit(&sent)); err != nil {
		return nil, err
	}
	edits, err := op.editedRecords(ctx, s.Object, &sent)
	switch {
	case err != nil:
		return nil, err
	case len(edits) > 1:
		return nil, notAdopted(s.ID, fmt.Sprintf("both %s and %s would change", edits[0].Name, edits[1].Name))
	case len(edits) == 0:
		return op.Retrieve(ctx, op.caller, model.Ref{ID: s.ID})
	case edits[0].Closed:
		return nil, notAdopted(s.ID, "the record "+edits[0].Name+" is closed, and is changed only in Fedora")
	}
	ctx = context.WithoutCancel(ctx)
	message := "Updated through Hatband by " + op.caller.ID + "."
	if ch.Comment != "" {
		message += " " + ch.Comment
	}
	err = op.store.ReplaceRecord(ctx, s.head, edits[0].Pin, edits[0].Data, message)
	if err == nil || fedora.OutcomeUnknown(err) {
		op.auditLog.Record(ctx, auditlog.Change{
			Action: "update", Object: s.ID, Kind: s.Kind.Noun(), Detail: edits[0].Pin.Datastream, Agent: op.caller.ID, Unsure: err != nil,
		})
	}
	// A write that failed may have landed all the same.
	indexing := op.indexWritten(ctx, s.ID)
	if err != nil {
		return nil, err
	} else if indexing != nil {
		return nil, op.storedUnindexed(ctx, s.ID, indexing)
	}
	o, err := op.Retrieve(ctx, op.caller, model.Ref{ID: s.ID})
	return o, op.storedAnyway(ctx, s.ID, err)
}

// editedRecords returns the stored records that would change, with their new
// Data. It refuses every other difference.
func (op *operation) editedRecords(ctx context.Context, o *model.Object, sent *model.Content) (model.Parts, error) {
	switch {
	case len(sent.Relations) > 0 || sent.Origin.ID != "":
		return nil, notAdopted(o.ID, "it cannot have content relations or an origin")
	case len(sent.AltIDs) > 0:
		return nil, notAdopted(o.ID, "it cannot have further identifiers")
	case !sameIDs(o.Components, sent.Components):
		return nil, notAdopted(o.ID, "components cannot be added or removed")
	case !slices.Equal(groupsOf(&o.Content), groupsOf(sent)):
		return nil, notAdopted(o.ID, "its representations, or the categories of its components, would change")
	}
	edits, err := op.editedParts(ctx, owner{id: o.ID, before: o.Parts}, sent.Parts)
	if err != nil {
		return nil, err
	}
	for _, k := range sent.Components {
		old := o.Component(k.ID)
		if propertiesOf(&k) != propertiesOf(old) || len(k.Bitstreams) > 0 {
			return nil, notAdopted(o.ID, "the properties of component "+k.ID+" would change")
		}
		more, err := op.editedParts(ctx, owner{o.ID, k.ID, old.Parts}, k.Parts)
		if err != nil {
			return nil, err
		}
		edits = append(edits, more...)
	}
	return edits, nil
}

func sameIDs(stored, sent []model.Component) bool {
	return len(stored) == len(sent) && !slices.ContainsFunc(stored, func(old model.Component) bool {
		return !slices.ContainsFunc(sent, func(k model.Component) bool { return k.ID == old.ID })
	})
}

func groupsOf(c *model.Content) []model.Group {
	return slices.SortedFunc(slices.Values(c.AllGroups()), func(a, b model.Group) int { return cmp.Compare(a.ID, b.ID) })
}

// propertiesOf is the part of a component that callers write.
func propertiesOf(k *model.Component) [6]string {
	return [6]string{k.Visibility, k.Category, k.ValidStatus, k.MIMEType, k.FileName, k.Description}
}

func (op *operation) editedParts(ctx context.Context, o owner, sent model.Parts) (edits model.Parts, err error) {
	for _, old := range o.before {
		if sent.Like(old) == nil {
			return nil, notAdopted(o.id, fmt.Sprintf("the %s %s cannot be removed", old.Role, cmp.Or(old.Name, o.component)))
		}
	}
	for i, p := range sent {
		old := o.before.Like(p)
		switch {
		case old == nil || sent[:i].Like(p) != nil:
			return nil, notAdopted(o.id, fmt.Sprintf("the %s %s cannot be added", p.Role, p.Name))
		case p.Role == model.DublinCore:
			continue
		case p.Role == model.File:
			if p.Data != nil || cmp.Or(p.Storage, old.Storage) != old.Storage || p.Source != nil && !op.unchanged(ctx, o, old, p.Source) {
				return nil, notAdopted(o.id, "the file of component "+o.component+" would change")
			}
			continue
		}
		stored, err := op.storablePart(ctx, o, old, p)
		switch {
		case err != nil:
			return nil, fmt.Errorf("%s %s: %w", p.Role, p.Name, err)
		case stored.Storage != model.Managed:
			return nil, notAdopted(o.id, "the record "+p.Name+" cannot become a link")
		case stored.Pin != old.Pin:
			edit := *old
			edit.Data = stored.Data
			edits = append(edits, edit)
		}
	}
	return edits, nil
}
