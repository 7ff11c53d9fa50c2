package oai

import (
	"cmp"
	"context"

	"hatband/adapter/description"
	"hatband/adapter/harvest"
	"hatband/adapter/model"
	"hatband/internal/format/xmlout"
)

// noContact stands in for the address that Identify must have.
const noContact = "nobody@hatband.invalid"

func (c *call) identify(ctx context.Context, w *xmlout.Writer) error {
	earliest, err := c.Harvest.EarliestStamp(ctx)
	if earliest.IsZero() || earliest.After(c.date) {
		earliest = c.date
	}
	w.Leaf("repositoryName", c.SiteName)
	w.Leaf("baseURL", c.endpoint)
	w.Leaf("protocolVersion", "2.0")
	w.Leaf("adminEmail", cmp.Or(c.SiteContact, noContact))
	w.Leaf("earliestDatestamp", datestamp(earliest))
	w.Leaf("deletedRecord", "persistent")
	w.Leaf("granularity", "YYYY-MM-DDThh:mm:ssZ")
	return err
}

func (c *call) recordID() (string, error) {
	id, ok := c.names.record.id(c.args.Get(identifierArg))
	if !ok {
		return "", model.Errorf(idDoesNotExist, "there is no such record; identifiers here look like %s", c.names.record.name("demo:1"))
	}
	return id, nil
}

func (c *call) getRecord(ctx context.Context, w *xmlout.Writer) error {
	id, err := c.recordID()
	if err != nil {
		return err
	}
	namespace, err := c.namespace(ctx, c.args.Get(prefixArg))
	if err != nil {
		return err
	}
	r, err := c.Harvest.PublicRecord(ctx, id, namespace)
	if err == nil {
		c.writeRecord(w, r, namespace)
	}
	return err
}

func (c *call) listRecords(ctx context.Context, w *xmlout.Writer) error {
	at, err := c.place()
	if err != nil {
		return err
	}
	q := harvest.Query{
		After: at.after(), AfterID: at.ID, Before: at.before(), Limit: c.PageSize,
		Headers: at.Verb == "ListIdentifiers", Count: at.Cursor == 0,
	}
	if at.Set != "" {
		q.Sets = c.names.sets(at.Set)
	}
	if q.Namespace, err = c.namespace(ctx, at.Prefix); model.CodeOf(err) == cannotDisseminateFormat && at.Cursor > 0 {
		return model.Errorf(badResumptionToken, "the format of this list is no longer offered")
	} else if err != nil {
		return err
	}
	page, err := c.Harvest.PublicRecords(ctx, q)
	if err != nil {
		return err
	} else if len(page.Records) == 0 {
		return c.noRecords(ctx, at)
	}
	for _, r := range page.Records {
		if q.Headers {
			c.writeHeader(w, r)
		} else {
			c.writeRecord(w, r, q.Namespace)
		}
		at.After, at.ID = r.Stamp.UnixMicro(), r.ID
	}
	at.Total = cmp.Or(at.Total, page.Total)
	at.write(w, len(page.Records), page.More)
	return nil
}

var errNoSets = model.Errorf(noSetHierarchy, "no collection or context is public, and no set is defined")

func (c *call) noRecords(ctx context.Context, at place) error {
	if at.Set != "" && at.Cursor == 0 {
		if sets, err := c.Harvest.PublicSets(ctx, "", 1); len(sets) == 0 {
			return cmp.Or(err, errNoSets)
		}
	}
	return model.Errorf(noRecordsMatch, "no record matches the request")
}

func (c *call) listSets(ctx context.Context, w *xmlout.Writer) error {
	at, err := c.place()
	if err != nil {
		return err
	}
	sets, err := c.setsAfter(ctx, at.ID)
	switch {
	case err != nil:
		return err
	case len(sets) == 0 && at.Cursor == 0:
		return errNoSets
	case len(sets) == 0:
		return model.Errorf(badResumptionToken, "the remaining sets are no longer public")
	}
	shown := sets[:min(len(sets), c.PageSize)]
	for _, s := range shown {
		c.writeSet(w, s)
		at.ID = s.Place()
	}
	at.write(w, len(shown), len(sets) > len(shown))
	return nil
}

// setsAfter returns more than a page of sets if there are so many. A definition
// takes the place of a context or a collection that has the same name.
func (c *call) setsAfter(ctx context.Context, place string) (sets []harvest.Set, _ error) {
	defined, err := c.Harvest.PublicSpecs(ctx)
	for more := true; err == nil && more && len(sets) <= c.PageSize; {
		var next []harvest.Set
		next, err = c.Harvest.PublicSets(ctx, place, c.PageSize+1)
		more = len(next) > c.PageSize
		for _, s := range next {
			if place = s.Place(); s.Defined || !defined[c.names.setSpec(s)] {
				sets = append(sets, s)
			}
		}
	}
	return sets, err
}

func (c *call) writeSet(w *xmlout.Writer, s harvest.Set) {
	w.Open("set")
	w.Leaf("setSpec", c.names.setSpec(s))
	w.Leaf("setName", s.Title)
	if s.Description != "" {
		w.Open("setDescription")
		w.Raw(description.DublinCore{}.With("description", s.Description).XML())
		w.Close()
	}
	w.Close()
}
