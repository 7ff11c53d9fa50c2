package scape

import (
	"context"
	"errors"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"hatband/adapter/model"
	"hatband/internal/web/edge"
	"hatband/internal/web/routing"
	"hatband/scape/mets"
)

const stagingPath = "/st/staging-file/"

// link returns the URL of a route.
func (c *call) link(route string, ids ...string) string {
	link := c.base + root + "/" + route
	for _, id := range ids {
		if strings.Trim(id, ".") == "" {
			// Clients would take it for a step in the path.
			id = mets.Escape(id)
		}
		link += "/" + strings.ReplaceAll(url.PathEscape(id), "+", "%2B")
	}
	return link
}

// segments splits an escaped path.
func segments(path string) []string {
	steps := strings.Split(strings.TrimSuffix(path, "/"), "/")
	for i, step := range steps {
		if plain, err := url.PathUnescape(step); err == nil {
			steps[i] = plain
		}
	}
	return steps
}

// spellings lists what an entity's name may stand for: itself, an escaped xs:ID,
// or in the request's path a form-encoded name, as the SCAPE loader sends.
func (c *call) spellings(name string) []string {
	names := []string{name, mets.Unescape(name)}
	if form, err := url.QueryUnescape(routing.EscapedVariable(c.r, "entity")); err == nil && name == c.variable("entity") {
		names = append(names, form)
	}
	return slices.Compact(names)
}

// bySpelling returns the result for the first spelling that names an item.
func bySpelling[T any](spellings []string, find func(name string) (T, error)) (found T, _ error) {
	for _, spelling := range spellings {
		if found, err := find(spelling); !errors.Is(err, model.ErrItemNotFound) {
			return found, err
		}
	}
	return found, model.Errorf(model.ErrItemNotFound, "there is no entity %q", spellings[0])
}

// locate returns the item that an entity's name stands for. The version may be empty.
func (c *call) locate(ctx context.Context, name, version string) (model.Ref, error) {
	ref, err := bySpelling(c.spellings(name), func(name string) (model.Ref, error) { return c.Repository.ItemNamed(ctx, c.caller, name) })
	if err != nil || version == "" {
		return ref, err
	}
	if ref.Version, err = strconv.Atoi(version); err != nil || ref.Version < 1 {
		return ref, model.Errorf(model.ErrItemNotFound, "entity %q has no version %q", name, version)
	}
	return ref, nil
}

// below returns what follows a path in a link to this server.
func (c *call) below(href, path string) (string, bool) {
	href, _ = edge.Local(c.base, href, path)
	return strings.CutPrefix(href, path)
}

// ownLink takes a link to a route of this server apart. A link to the entity
// that is being updated counts under any host name, since a client may have
// read it under another.
func (c *call) ownLink(href, route string, updated *view) (steps []string, version string, ok bool) {
	path := root + "/" + route + "/"
	rest, ok := c.below(href, path)
	if !ok && updated != nil {
		_, rest, _ = strings.Cut(href, path)
		ok = updated.isNamed(segments(rest)[0])
	}
	rest, query, _ := strings.Cut(rest, "?")
	values, _ := url.ParseQuery(query)
	return segments(rest), values.Get("version"), ok
}

type linkedKey struct{ name, version string }

// follow is retrieve for the links in a document, of which many name one entity.
func (c *call) follow(ctx context.Context, name, version string) (*view, error) {
	key := linkedKey{name, version}
	if v := c.linked[key]; v != nil {
		return v, nil
	}
	v, err := c.retrieve(ctx, name, version)
	// The last few suffice, and bound the memory.
	if c.linked == nil || len(c.linked) >= 8 {
		c.linked = make(map[linkedKey]*view)
	}
	c.linked[key] = v
	return v, err
}
