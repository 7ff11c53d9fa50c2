package access

import (
	"slices"

	"hatband/adapter/model"
)

// Readers returns the names by which a restriction can spare the caller.
func (c Caller) Readers() (readers []model.Reader) {
	if !c.Anonymous() {
		readers = append(readers, model.AnyAccount, model.AccountReader(c.Login))
	}
	for _, group := range c.Groups {
		readers = append(readers, model.GroupReader(group))
	}
	return readers
}

// Spared reports whether a datastream, or with "" the object, has restrictions that all spare the caller.
func (c Caller) Spared(restrictions []model.Restriction, datastream string) (spared bool) {
	for _, r := range restrictions {
		if r.Datastream != datastream {
			continue
		}
		if spared = c.sparedBy(r); !spared {
			break
		}
	}
	return spared
}

func (c Caller) sparedBy(r model.Restriction) bool {
	return r.Readers != nil && slices.ContainsFunc(c.Readers(), func(reader model.Reader) bool { return slices.Contains(r.Readers, reader) })
}

// Embargo returns the last to end of the embargoes that keep a datastream, or with "" the
// object, from the caller. It is nil if anything else does too, which the caller is not told of.
func (c Caller) Embargo(restrictions []model.Restriction, datastream string) (last *model.Restriction) {
	for _, r := range restrictions {
		switch {
		case r.Datastream != datastream || c.sparedBy(r):
		case !r.Embargo:
			return nil
		case last == nil || !last.Until.IsZero() && (r.Until.IsZero() || r.Until.After(last.Until)):
			last = &model.Restriction{Datastream: datastream, Reason: "it is under embargo", Embargo: true, Until: r.Until}
		}
	}
	return last
}
