package adapter

import (
	"context"
	"strings"

	"hatband/adapter/access"
	"hatband/adapter/alias"
	"hatband/adapter/index"
	"hatband/adapter/model"
	"hatband/adapter/ranked"
	"hatband/internal/format/xmlin"
)

const (
	// maxSnippets is how many a hit has from its records, and from its files.
	maxSnippets = 4
	// maxQuoted is how many bytes of a hit's records are searched for them.
	maxQuoted = 256 << 10
)

// Highlight is a place at which a hit has words of a query.
type Highlight struct {
	// InFile tells the text of a file from the records. A file that is no component has no id.
	InFile    bool
	Component string
	Snippet   []ranked.Span
}

// Highlights returns those of each hit, which a search with the query must have given to the
// caller. Records are quoted from the hits themselves, and a file only if the caller may read it.
func (f *Finder) Highlights(ctx context.Context, c access.Caller, q index.Query, t alias.Translation, hits []*model.Object) (map[string][]Highlight, error) {
	r, all, objects := f.objects, map[string][]Highlight{}, map[string]*model.Object{}
	var ids, phrases []string
	find := index.Finder(t.Described)
	for _, o := range hits {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if objects[o.ID], ids = o, append(ids, o.ID); len(t.Described) > 0 {
			all[o.ID] = inRecords(o, find)
		}
	}
	for _, clause := range t.InFiles {
		if clause.Relation == "any" || clause.Relation == "all" {
			phrases = append(phrases, strings.Fields(clause.Term)...)
		} else {
			phrases = append(phrases, clause.Term)
		}
	}
	if len(phrases) == 0 || len(hits) == 0 {
		return all, nil
	}
	request := r.textRequest(c)
	request.Query, request.Passages = ranked.Phrases(phrases...), maxSnippets
	quoted, err := inTurn(ctx, r.reader, c, q, func(ctx context.Context, scope access.Scope, q index.Query) ([]ranked.Hit, error) {
		request.Effort = q.Effort
		return r.ranked.Quote(ctx, scope, request, ids)
	})
	for _, hit := range quoted {
		for _, p := range hit.Passages {
			if ref, err := f.quotable(ctx, c, objects[p.Object], p.Source); err != nil {
				return nil, err
			} else if ref != nil {
				all[hit.ID] = append(all[hit.ID], Highlight{InFile: true, Component: ref.Component, Snippet: p.Snippet})
			}
		}
	}
	return all, err
}

// inRecords falls back on the object's identifiers.
func inRecords(o *model.Object, find func(string) []string) (found []Highlight) {
	unread := maxQuoted
	quote := func(text string) {
		if len(found) == maxSnippets || len(text) > unread {
			return
		}
		unread -= len(text)
		if snippet := ranked.Phrases(find(text)...).Snippet(text); snippet != nil {
			found = append(found, Highlight{Snippet: snippet})
		}
	}
	var walk func(*xmlin.Element)
	walk = func(e *xmlin.Element) {
		if strings.TrimSpace(e.OwnText()) != "" {
			quote(e.Text())
			return
		}
		for _, child := range e.Children {
			walk(child)
		}
	}
	for _, record := range o.Parts.All(model.Record) {
		if root, err := xmlin.ParseBytes(record.Data); err == nil {
			walk(root)
		}
	}
	for _, id := range []string{o.ID, o.PID} {
		if len(found) == 0 {
			quote(id)
		}
	}
	return found
}
