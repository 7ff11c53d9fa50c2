package store

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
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

// refused is the error of a change that a foreign object cannot take.
func refused(id, reason string) error {
	return model.Errorf(model.ErrInvalidStatus,
		"%s is an existing Fedora object, of which only the content of one record at a time can be changed here: %s", id, reason)
}

func (foreign) groundwork(context.Context, *Write) (*Write, error) { return nil, nil }

// prepare finds the one record that is to change, and refuses every other difference.
func (s foreign) prepare(_ context.Context, w *Write) (Intent, error) {
	in := Intent{Object: w.Base.ID, Mentions: []string{}}
	edits, objection := editedRecords(&w.Before.Content, &w.After.Content)
	switch {
	case w.Event.Type != model.EventUpdate:
		objection = "it is never adopted"
	case objection != "":
	case len(edits) == 0:
		return in, ErrNoChange
	case len(edits) > 1:
		objection = fmt.Sprintf("both %s and %s would change", edits[0].Name, edits[1].Name)
	case edits[0].Closed:
		objection = "the record " + edits[0].Name + " is closed, and is changed only in Fedora"
	default:
		w.Replaces = &edits[0]
		return in, s.checkReplacement(w.Replaces.Pin, w.Replaces.Data)
	}
	return in, refused(in.Object, objection)
}

// commit is conditional on the record's version. All else stays, the datastream's own
// properties included.
func (s foreign) commit(ctx context.Context, w *Write) error {
	pin := w.Replaces.Pin
	defer s.Forget(pin.Object)
	old := versionAsOf(w.Base.foreign.Datastream(pin.Datastream), pin.Date)
	stored, err := s.fedora.ModifyDatastreamByValue(ctx, pin.Object, pin.Datastream, fedora.Write{
		MIMEType: old.MIMEType, AltIDs: old.AltIDs, Content: fedora.Bytes(w.Replaces.Data), IfUnmodifiedSince: pin.Date,
		LogMessage: strings.TrimSpace("Updated through Hatband by " + w.Event.Agent.ID + ". " + w.Remark),
	})
	switch {
	case err == nil && !stored.Created.After(pin.Date):
		// Fedora's cache has answered, and would give the old record to the index too.
		if err := s.fedora.evict(ctx, pin.Object); err != nil {
			return uncertain{failed(err)}
		}
	case missing(err):
		return ErrBeaten
	case errors.Is(err, fedora.ErrInvalid):
		return model.Errorf(model.ErrInvalidContent, "Fedora refuses the record %s: %w", pin.Datastream, err)
	}
	return commitFailed(err)
}

func (s foreign) checkReplacement(pin model.Pin, content []byte) error {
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

// editedRecords returns the stored records that would change, with their new Data, or
// else says what other difference there is.
func editedRecords(before, after *model.Content) (edits model.Parts, objection string) {
	switch {
	case len(after.Relations) > 0 || after.Origin.ID != "":
		return nil, "it cannot have content relations or an origin"
	case len(after.AltIDs) > 0:
		return nil, "it cannot have further identifiers"
	case len(after.Components) != len(before.Components) ||
		slices.ContainsFunc(after.Components, func(k model.Component) bool { return before.Component(k.ID) == nil }):
		return nil, "components cannot be added or removed"
	case !slices.Equal(sortedGroups(before), sortedGroups(after)):
		return nil, "its representations, or the categories of its components, would change"
	}
	objection = addEdits(&edits, "", before.Parts, after.Parts)
	for _, k := range after.Components {
		old := before.Component(k.ID)
		if propertiesOf(&k) != propertiesOf(old) || len(k.Bitstreams) > 0 {
			objection = cmp.Or(objection, "the properties of component "+k.ID+" would change")
		}
		objection = cmp.Or(objection, addEdits(&edits, k.ID, old.Parts, k.Parts))
	}
	return edits, objection
}

func sortedGroups(c *model.Content) []model.Group {
	return slices.SortedFunc(slices.Values(c.AllGroups()), func(a, b model.Group) int { return cmp.Compare(a.ID, b.ID) })
}

// propertiesOf is the part of a component that callers write.
func propertiesOf(k *model.Component) [6]string {
	return [6]string{k.Visibility, k.Category, k.ValidStatus, k.MIMEType, k.FileName, k.Description}
}

// addEdits is editedRecords for the parts of one owner. The Dublin Core is derived, not stored.
func addEdits(edits *model.Parts, component string, before, after model.Parts) (objection string) {
	for _, old := range before {
		if after.Like(old) == nil && old.Role != model.DublinCore {
			return fmt.Sprintf("the %s %s cannot be removed", old.Role, cmp.Or(old.Name, component))
		}
	}
	for _, p := range after {
		switch old := before.Like(p); {
		case old == nil:
			return fmt.Sprintf("the %s %s cannot be added", p.Role, p.Name)
		case p.Role == model.DublinCore || p.Pin == old.Pin:
		case p.Role == model.File:
			return "the file of component " + component + " would change"
		case p.Storage != model.Managed:
			return "the record " + p.Name + " cannot become a link"
		default:
			edit := *old
			edit.Data = p.Data
			*edits = append(*edits, edit)
		}
	}
	return ""
}
