package store

import (
	"context"
	"errors"
	"time"

	"hatband/adapter/model"
	"hatband/fedora"
	"hatband/internal/format/xmlin"
)

const (
	nsOAIDC = "http://www.openarchives.org/OAI/2.0/oai_dc/"
	// clockSlack is how far [fedora.Client.Now] can lag, and a little more.
	clockSlack = 5 * time.Second
)

// ReplaceRecord gives one record of an existing object new content, with one
// write that is conditional on the version that the pin names. All else stays,
// the datastream's own properties included. Fedora's audit trail gets the message.
func (s *Store) ReplaceRecord(ctx context.Context, head *Commit, pin model.Pin, content []byte, message string) error {
	if err := s.checkReplacement(pin, content); err != nil {
		return err
	}
	defer s.Forget(head.ID)
	old := versionAt(head.existing.Datastream(pin.Datastream), pin.Date)
	stored, err := s.fedora.ModifyDatastreamByValue(ctx, head.ID, pin.Datastream, fedora.Write{
		MIMEType: old.MIMEType, AltIDs: old.AltIDs, Content: fedora.Bytes(content), IfUnmodifiedSince: pin.Date, LogMessage: message,
	})
	switch {
	case err == nil && !stored.Created.After(pin.Date):
		// Fedora's cache has answered, and would give the old record to the index too.
		if err := s.fedora.evict(ctx, head.ID); err != nil {
			return &model.Interruption{Outcome: model.OpenOutcome(head.ID), Cause: failed(err)}
		}
	case errors.Is(err, fedora.ErrConflict), missing(err):
		return ErrBeaten
	case errors.Is(err, fedora.ErrInvalid):
		return model.Errorf(model.ErrInvalidContent, "Fedora refuses the record %s: %w", pin.Datastream, err)
	case fedora.OutcomeUnknown(err):
		return &model.Interruption{Outcome: model.OpenOutcome(head.ID), Cause: failed(err)}
	}
	return failed(err)
}

func (s *Store) checkReplacement(pin model.Pin, content []byte) error {
	if len(content) > maxRecord {
		return model.Errorf(model.ErrTooLarge, "a record of an existing object can have at most %d MiB", maxRecord>>20)
	}
	if pin.Date.After(s.fedora.Now().Add(clockSlack)) {
		return model.Errorf(model.ErrInvalidStatus, "the record %s of %s is dated %s, and Fedora would hide a new version behind that one",
			pin.Datastream, pin.Object, formatDate(pin.Date))
	}
	if pin.Datastream != dublinCore {
		return nil
	}
	// Fedora would keep nothing of any other document.
	if root, _ := xmlin.ParseBytes(content); !root.Is(nsOAIDC, "dc") {
		return model.Errorf(model.ErrInvalidContent, "the record DC must be an oai_dc:dc element")
	}
	return nil
}
