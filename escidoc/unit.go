package escidoc

import (
	"cmp"
	"context"
	"errors"
	"net/url"
	"slices"
	"strconv"

	"hatband/adapter"
	"hatband/adapter/access"
	"hatband/adapter/index"
	"hatband/adapter/model"
	"hatband/escidoc/wire"
)

// unitRoutes is what the REST interface has for organizational units alone.
func (s *service) unitRoutes() []route {
	units := []model.Kind{model.OrganizationalUnit}
	return []route{
		{post, units, "/{id}/open", s.xml(unitTask(access.Open))},
		{post, units, "/{id}/close", s.xml(unitTask(access.Close))},
		{put, units, "/{id}/md-records", s.xml(updateUnitRecords)},
		{get, units, "/{id}/parents", s.xml(unitSection(wire.Dialect.UnitParents))},
		{put, units, "/{id}/parents", s.xml(updateUnitParents)},
		{get, units, "/{id}/predecessors", s.xml(unitSection(wire.Dialect.Predecessors))},
		{get, units, "/{id}/resources", s.xml(section(wire.Dialect.UnitResources))},
		{get, units, "/{id}/resources/parent-objects", s.bare(retrieveParentUnits)},
		{get, units, "/{id}/resources/child-objects", s.bare(retrieveChildUnits)},
		{get, units, "/{id}/resources/path-list", s.xml(retrievePathList)},
		{get, units, "/{id}/resources/successors", s.xml(retrieveSuccessors)},
		{get, units, "/{id}/resources/relations", s.xml(retrieveStatements)},
		{get, units, "/{id}/resources/{name}", s.xml(view(func(c *call, o *model.Object) ([]byte, error) {
			return nil, model.Errorf(model.ErrOperationNotFound, "organizational unit %s has no virtual resource %.80q", o.ID, c.name)
		}))},
	}
}

var unitHandler = handler{model.OrganizationalUnit, slices.Concat(objectMethods[:4], []method{
	{"retrieveProperties", takesID, retrieveProperties, always},
	{"retrieveMdRecords", takesID, retrieveRecords, always},
	{"retrieveMdRecord", takesIDName, retrievePart(model.Record), always},
	{"updateMdRecords", takesIDDocument, updateUnitRecords, always},
	{"retrieveParents", takesID, unitSection(wire.Dialect.UnitParents), always},
	{"updateParents", takesIDDocument, updateUnitParents, always},
	{"retrieveParentObjects", takesID, retrieveParentUnits, always},
	{"retrieveChildObjects", takesID, retrieveChildUnits, always},
	{"retrievePathList", takesID, retrievePathList, always},
	{"retrieveSuccessors", takesID, retrieveSuccessors, always},
	{"open", takesIDDocument, unitTask(access.Open), always},
	{"close", takesIDDocument, unitTask(access.Close), always},
	{"retrieveOrganizationalUnits", takesQuery, searchOnly(objects), always},
})}

// withUnits adds what a document says of other units. The links of a context
// were released with ids for titles, and need nothing.
func (c *call) withUnits(ctx context.Context, o *model.Object) (*model.Object, error) {
	if o.Kind == model.Context && !c.exact {
		return o, nil
	}
	return c.repo.Units.Complete(ctx, c.caller, o)
}

// unitSection is [section] for one that may tell of other units.
func unitSection(write func(wire.Dialect, *model.Object) ([]byte, error)) operation {
	return func(ctx context.Context, c *call) ([]byte, error) {
		o, err := c.repo.Retrieve(ctx, c.caller, c.ref)
		if err != nil {
			return nil, err
		}
		if o, err = c.withUnits(ctx, o); err != nil {
			return nil, err
		}
		return write(c.dialect, o)
	}
}

var retrieveProperties = unitSection(wire.Dialect.Properties)

// unitTask is [perform], but eSciDoc looks for the unit before it reads the param.
func unitTask(action access.Action) operation {
	return func(ctx context.Context, c *call) ([]byte, error) {
		doc, err := perform(action)(ctx, c)
		if errors.Is(err, wire.ErrCorrupted) {
			return nil, c.missingFirst(ctx, err)
		}
		return doc, err
	}
}

func updateUnitRecords(ctx context.Context, c *call) ([]byte, error) {
	root, err := c.document()
	if err != nil {
		return nil, err
	}
	records, seen, err := c.dialect.ReadUnitRecords(root)
	if err := cmp.Or(err, needSeen(seen)); err != nil {
		return nil, err
	}
	o, err := c.edit(ctx, seen, func(content *model.Content) error {
		wire.ReplaceParts(&content.Parts, model.Record, records)
		return nil
	})
	if err != nil {
		return nil, err
	}
	return c.dialect.Records(o, "")
}

func updateUnitParents(ctx context.Context, c *call) ([]byte, error) {
	root, err := c.document()
	if err != nil {
		return nil, err
	}
	parents, seen, err := c.dialect.ReadUnitParents(root)
	if err := cmp.Or(err, needSeen(seen)); err != nil {
		return nil, err
	}
	o, err := c.edit(ctx, seen, func(content *model.Content) error {
		content.Units = slices.Clone(parents)
		return nil
	})
	if err != nil {
		return nil, err
	}
	if o, err = c.withUnits(ctx, o); err != nil {
		return nil, err
	}
	return c.dialect.UnitParents(o)
}

var (
	retrieveParentUnits = relatives(func(ctx context.Context, c *call, q index.Query) (adapter.Page, error) {
		return c.repo.Units.Parents(ctx, c.caller, c.ref, q)
	})
	retrieveChildUnits = relatives(func(ctx context.Context, c *call, q index.Query) (adapter.Page, error) {
		return c.repo.Units.Children(ctx, c.caller, c.ref, q)
	})
)

// relatives is [search] for a list that eSciDoc gives whole, so that its clients never ask for a second page.
func relatives(in collection) operation {
	return func(ctx context.Context, c *call) ([]byte, error) {
		if c.params == nil {
			c.params = url.Values{}
		}
		if !c.params.Has("maximumRecords") {
			c.params.Set("maximumRecords", strconv.Itoa(maxPage))
		}
		return search(in)(ctx, c)
	}
}

func retrievePathList(ctx context.Context, c *call) ([]byte, error) {
	o, paths, err := c.repo.Units.Paths(ctx, c.caller, c.ref)
	if err != nil {
		return nil, err
	}
	return c.dialect.UnitPaths(o, paths)
}

func retrieveSuccessors(ctx context.Context, c *call) ([]byte, error) {
	c.noteIndex(ctx)
	o, successors, err := c.repo.Units.Successors(ctx, c.caller, c.ref)
	if err != nil {
		return nil, err
	}
	return c.dialect.Successors(o, successors)
}
