package iiif

import (
	"context"
	"fmt"
	"net/url"
	"slices"
	"strconv"

	"golang.org/x/sync/errgroup"

	"hatband/adapter"
	"hatband/adapter/model"
	"hatband/adapter/ranked"
	"hatband/internal/web/admission"
	"hatband/internal/web/routing"
)

// Both versions of Content Search are served, since the common viewers know only the first.
var searchRoutes = []route{
	{"/{id}/search", searchWith(secondVersion, "search"), "Content Search 2: where the words in q are on an object's canvases"},
	{"/{id}/search/1", searchWith(firstVersion, "search", "1"), "The same in Content Search 1"},
}

// searchServices returns the services that search an object's text, if it can have any.
func (c *call) searchServices(o *model.Object) []any {
	if !c.Repository.Texts.Searchable(c.caller, o) {
		return nil
	}
	return []any{
		object{"id": c.address(o, "search"), "type": "SearchService2"},
		object{"@id": c.address(o, "search", "1"), "@type": "SearchService1", "profile": "http://iiif.io/api/search/1/search"},
	}
}

// partsAtOnce is how many of a work's pages one answer has the matches of.
const partsAtOnce = 25

// A match is a word or a phrase, with an annotation for each line that it stands on.
type match struct {
	adapter.Sighting
	annotations []highlight
}

type highlight struct{ id, target string }

// matches is one page of those in an object.
type matches struct {
	found []match
	// all is the address of the whole result. The others are those of its pages, or empty.
	all, here, first, last, previous, next string
	// ignored has the parameters that have had no effect.
	ignored []string
}

func searchWith(version func(matches) (context string, document object), segments ...string) endpoint {
	return func(ctx context.Context, c *call) error {
		o, err := c.presented(ctx)
		if err != nil {
			return err
		} else if !c.Repository.Texts.Searchable(c.caller, o) {
			return model.Errorf(model.ErrNotFound, "%s has no text that is searched", o.ID)
		}
		m, err := c.matches(ctx, o, c.address(o, segments...))
		if err != nil {
			return err
		}
		return c.sendJSON(version(m))
	}
}

func (c *call) matches(ctx context.Context, o *model.Object, service string) (m matches, err error) {
	query, page := c.r.URL.Query(), 1
	if asked := query.Get("page"); asked != "" {
		n, err := strconv.ParseUint(asked, 10, 20)
		if page = int(n); err != nil || page < 1 {
			return m, model.Errorf(model.ErrInvalidQuery, "page must be a number from 1 on, and is %q", asked)
		}
	}
	m.ignored = slices.DeleteFunc([]string{"motivation", "date", "user"}, func(name string) bool { return !query.Has(name) })
	words := query.Get("q")
	m.all = service + "?" + url.Values{"q": {words}}.Encode()
	parts, total, err := c.partsWith(ctx, o, words, page)
	if err == nil && len(parts) > 0 {
		err = admission.Assemble(ctx)
	}
	if err != nil {
		return m, err
	}
	m.turnTo(page, max(1, (total+partsAtOnce-1)/partsAtOnce))

	found := make([][]match, len(parts))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(workers)
	for i, part := range parts {
		group.Go(func() (err error) {
			found[i], err = c.matchesIn(ctx, part, words)
			return err
		})
	}
	err = group.Wait()
	m.found = slices.Concat(found...)
	return m, err
}

func (m *matches) turnTo(page, pages int) {
	at := func(page int) string { return fmt.Sprint(m.all, "&page=", page) }
	if m.here = m.all; pages > 1 || page > 1 {
		m.here, m.first, m.last = at(page), at(1), at(pages)
	}
	if page > 1 {
		m.previous = at(min(page-1, pages))
	}
	if page < pages {
		m.next = at(page + 1)
	}
}

// partsWith returns one page of the objects whose files may have the words: an item itself, or a work's parts.
func (c *call) partsWith(ctx context.Context, o *model.Object, words string, page int) (parts []*model.Object, total int, _ error) {
	switch {
	case !ranked.Parse(words).HasWords(), o.Kind == model.Item && page > 1:
		return nil, 0, nil
	case o.Kind == model.Item:
		return []*model.Object{o}, 1, nil
	}
	routing.NoteIndex(ctx, c.w.Header(), c.Repository)
	found, err := c.Repository.Finder.Search(ctx, c.caller, adapter.Sought{
		Words: words, Within: o.ID, WithParts: true, Offset: (page - 1) * partsAtOnce, Limit: partsAtOnce,
	})
	for _, hit := range found.Hits {
		parts = append(parts, hit.Object)
	}
	return parts, found.Total, err
}

func (c *call) matchesIn(ctx context.Context, o *model.Object, words string) ([]match, error) {
	canvases, err := c.canvases(ctx, o)
	if err != nil {
		return nil, err
	}
	images, addresses := make([]adapter.Exhibit, len(canvases)), make(map[string]string)
	for i, v := range canvases {
		images[i], addresses[v.File.ID] = v.Exhibit, v.ID
	}
	sightings, err := c.Repository.Texts.Sightings(ctx, c.caller, o, images, words)
	found := make([]match, len(sightings))
	for i, s := range sightings {
		canvas := addresses[s.Image]
		found[i].Sighting = s
		for _, b := range s.Boxes {
			place := fmt.Sprintf("%.0f,%.0f,%.0f,%.0f", b.X, b.Y, b.Width, b.Height)
			found[i].annotations = append(found[i].annotations, highlight{fmt.Sprint(canvas, "/match/", i+1, "/", place), canvas + "#xywh=" + place})
		}
		if len(s.Boxes) == 0 {
			found[i].annotations = []highlight{{fmt.Sprint(canvas, "/match/", i+1), canvas}}
		}
	}
	return found, err
}
