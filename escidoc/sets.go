package escidoc

import (
	"context"

	"hatband/escidoc/wire"
)

// This file serves the definitions of sets for OAI-PMH.

const setPath = wire.SetDefinitionPath + "/{name}"

func (s *service) setRoutes() []route {
	return []route{
		{put, nil, wire.SetDefinitionPath, s.xml(createSet)},
		{get, nil, setPath, s.xml(retrieveSet)},
		{put, nil, setPath, s.xml(updateSet)},
		{del, nil, setPath, s.xml(deleteSet)},
	}
}

var (
	aSetID     = aName.as("set definition id")
	setHandler = handler{"", []method{
		{"create", takesDocument, createSet, always},
		{"retrieve", []parameter{aSetID}, retrieveSet, always},
		{"update", []parameter{aSetID, aDocument}, updateSet, always},
		{"delete", []parameter{aSetID}, deleteSet, never},
	}}
)

func (c *call) sentSet() (wire.SentSetDefinition, error) {
	root, err := c.document()
	if err != nil {
		return wire.SentSetDefinition{}, err
	}
	return c.dialectOf("").ReadSetDefinition(root)
}

func createSet(ctx context.Context, c *call) ([]byte, error) {
	sent, err := c.sentSet()
	if err != nil {
		return nil, err
	}
	d, err := c.repo.Sets.Define(ctx, c.caller, sent.Definition)
	if err != nil {
		return nil, err
	}
	return c.dialectOf("").SetDefinition(d)
}

func retrieveSet(ctx context.Context, c *call) ([]byte, error) {
	d, err := c.repo.Sets.Definition(ctx, c.caller, c.name)
	if err != nil {
		return nil, err
	}
	return c.dialectOf("").SetDefinition(d)
}

// updateSet ignores the specification and the query, as eSciDoc did.
func updateSet(ctx context.Context, c *call) ([]byte, error) {
	sent, err := c.sentSet()
	if err != nil {
		return nil, err
	}
	if err := needSeen(sent.Seen); err != nil {
		return nil, err
	}
	d, err := c.repo.Sets.Rename(ctx, c.caller, c.name, sent.Seen, sent.Name, sent.NewDescription)
	if err != nil {
		return nil, err
	}
	return c.dialectOf("").SetDefinition(d)
}

func deleteSet(ctx context.Context, c *call) ([]byte, error) {
	return nil, c.repo.Sets.Undefine(ctx, c.caller, c.name)
}
