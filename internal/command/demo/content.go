package demo

import (
	"context"
	"fmt"

	"hatband/adapter"
	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/internal/format/xmlout"
)

// Site holds the ids of what a repository needs before it can take an item.
type Site struct{ Unit, Context, Model string }

// Furnish creates an opened unit, an opened context and a content model without rules,
// under fixed ids in the namespace.
func Furnish(ctx context.Context, repo *adapter.Repository, namespace string) (Site, error) {
	site := Site{namespace + ":demo-unit", namespace + ":demo-context", namespace + ":demo-model"}
	for _, draft := range []model.Draft{
		{Kind: model.OrganizationalUnit, ID: site.Unit, Content: model.Content{Parts: titled("Demo library")}},
		{Kind: model.ContentModel, ID: site.Model, Content: model.Content{Name: "Demo document", Description: "Any records and files"}},
	} {
		if _, err := repo.Ingest(ctx, access.System, draft); err != nil {
			return Site{}, fmt.Errorf("create %s: %w", draft.ID, err)
		}
	}
	if _, err := repo.Perform(ctx, access.System, model.Ref{ID: site.Unit}, adapter.Task{Action: access.Open}); err != nil {
		return Site{}, fmt.Errorf("open %s: %w", site.Unit, err)
	}
	_, err := AddContext(ctx, repo, site.Context, "Demo collection", site.Unit)
	return site, err
}

// AddContext creates a context and opens it. It returns the id, which is minted if none is given.
func AddContext(ctx context.Context, repo *adapter.Repository, id, name, unit string) (string, error) {
	o, err := repo.Ingest(ctx, access.System, model.Draft{Kind: model.Context, ID: id, Content: model.Content{
		Name: name, Description: "A place to deposit items", Type: "collection", Units: []model.Link{{ID: unit}},
	}})
	if err == nil {
		_, err = repo.Perform(ctx, access.System, model.Ref{ID: o.ID}, adapter.Task{Action: access.Open, Seen: o.Modified})
	}
	if err != nil {
		return "", fmt.Errorf("create and open the context %q: %w", name, err)
	}
	return o.ID, nil
}

func titled(title string) model.Parts {
	var w xmlout.Writer
	w.Open("record", "xmlns:dc", "http://purl.org/dc/elements/1.1/")
	w.Leaf("dc:title", title)
	w.Close()
	return model.Parts{{Role: model.Record, Name: model.MainRecord, MIMEType: "text/xml", Data: w.Bytes()}}
}
