package escidoc

import (
	"context"
	"strings"

	"hatband/adapter/harvest"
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
		{get, nil, wire.SetDefinitionPath + "s", s.bare(retrieveSets)},
	}
}

var (
	aSetID     = aName.as("set definition id")
	setHandler = handler{"", []method{
		{"create", takesDocument, createSet, always},
		{"retrieve", []parameter{aSetID}, retrieveSet, always},
		{"update", []parameter{aSetID, aDocument}, updateSet, always},
		{"delete", []parameter{aSetID}, deleteSet, never},
		{"retrieveSetDefinitions", takesQuery, retrieveSets, always},
	}}
)

var setTable = table[harvest.Definition]{title: "Set definitions", schema: wire.SetDefinitionSpace, columns: []column[harvest.Definition]{
	idColumn(func(d harvest.Definition) string { return d.ID }),
	textColumn("name", func(d harvest.Definition) string { return d.Name }),
	{
		names: []string{"/properties/specification", wire.SetDefinitionSpace + "/specification", "specification"},
		kind:  maskedText, value: func(d harvest.Definition) string { return d.Spec },
	},
	agentColumn("created-by", func(d harvest.Definition) string { return d.Creator.ID }),
	agentColumn("modified-by", func(d harvest.Definition) string { return d.Modifier.ID }),
}}

func retrieveSets(ctx context.Context, c *call) ([]byte, error) {
	// For eSciDoc's parser the end of a query also ended a quoted term.
	if query := c.params.Get("query"); strings.Count(escapedCharacter.ReplaceAllString(query, ""), `"`)%2 == 1 {
		c.params.Set("query", query+`"`)
	}
	load := func() ([]harvest.Definition, error) { return c.repo.Sets.Definitions(ctx, c.caller) }
	return setTable.answer(c, load, c.dialectOf("").SetDefinition)
}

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
