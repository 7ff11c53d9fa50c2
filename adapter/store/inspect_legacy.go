package store

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"hatband/adapter/model"
)

// inspectLegacy reads each version that eSciDoc made, since those have no pins to check.
func (s *Store) inspectLegacy(ctx context.Context, in *inspector) error {
	head, id := in.Head, in.owner.PID
	if head == nil || !head.MadeByESciDoc() {
		return nil
	}
	if err := s.dateLegacy(ctx, head); err != nil {
		return err
	}
	last := cmp.Or(head.adopted, head.Latest.Number)
	if !head.native() && head.Kind.Versioned() && head.date.Before(in.Settled) {
		if err := s.inspectHistory(ctx, in); err != nil {
			return err
		}
	}
	// Each version has a RELS-EXT, so a greater number is damage, and no reason to count that far.
	for n := 1; n <= min(last, len(relsExtVersions(in.owner.Object))+maxLostVersions); n++ {
		o, err := s.Read(ctx, head, n)
		if errors.Is(err, model.ErrIntegrity) {
			in.Note(model.Unreadable, id, fmt.Sprint("version ", n), "%v", err)
			continue
		} else if err != nil {
			return err
		}
		if o.Kind.Deposited() && o.Origin.ID == "" && len(o.Parts.All(model.Record)) == 0 {
			in.Note(model.Lost, id, fmt.Sprint("version ", n), "it has no metadata record")
		}
		for _, k := range o.Components {
			if k.File() == nil {
				in.Note(model.Lost, k.ID, fileStream, "the component has no file in version %d of %s", n, id)
			}
		}
	}
	return nil
}

const maxLostVersions = 100

// inspectHistory looks for the traces of a crash among eSciDoc's last three writes.
func (s *Store) inspectHistory(ctx context.Context, in *inspector) error {
	head := in.Head
	if head.Kind == model.ContentModel && in.owner.Datastream(versionHistory) == nil && head.Latest.Number == 1 {
		// Content models had no versions at first.
		return nil
	}
	if head.undated {
		in.Note(model.Interrupted, head.ID, relsExt, "a date was never filled in; that of the datastream stands in for it")
	}
	entries, err := s.recordedHistory(ctx, head.ID)
	switch latest := entries[head.Latest.Number]; {
	case errors.Is(err, model.ErrIntegrity):
		in.Note(model.Interrupted, head.ID, versionHistory, "it is missing or cannot be read; RELS-EXT stands in for it")
	case err != nil:
		return err
	case len(entries) < head.Latest.Number:
		in.Note(model.Interrupted, head.ID, versionHistory, "it has %d of %d versions; RELS-EXT stands in for the rest", len(entries), head.Latest.Number)
	case latest.Status != head.Latest.Status && head.Status != model.Withdrawn:
		in.Note(model.Interrupted, head.ID, versionHistory, "it has the latest version as %s, which is %s", latest.Status, head.Latest.Status)
	}
	return nil
}
