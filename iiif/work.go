package iiif

import (
	"context"
	"slices"
	"sync"

	"hatband/adapter"
	"hatband/adapter/model"
)

// blank stands for what cannot be shown, in the shape of an upright sheet.
func (c *call) blank(o *model.Object) resource {
	return resource{
		ID: c.address(o, "canvas"), Type: "Canvas", Label: untagged(o.Label()), Width: 700, Height: 1000, Items: []resource{},
		Summary: english("There is no image or recording here that can be shown."),
	}
}

// maxDepth is how far the parts of parts are followed, as to the pages of a book in a compound.
const maxDepth = 3

// A reading gathers the canvases of one work.
type reading struct {
	*call
	mu sync.Mutex
	// room is how many more members of its parts the manifest can take.
	room int
}

// canvasesOfWork returns those of an object's own files and then those of its parts, from one part on.
func (c *call) canvasesOfWork(ctx context.Context, o *model.Object, offset int) (own []resource, err error) {
	r := &reading{call: c, room: capacity[manifestClass]}
	parts, err := r.ofParts(ctx, []*model.Object{o}, offset, capacity[manifestClass])
	// The picture that a work has beside its parts only stands for it, unless it is an original.
	if err == nil && offset == 0 && (len(parts) == 0 || slices.ContainsFunc(o.Components, isOriginal)) {
		own, err = c.ownCanvases(ctx, o)
	}
	// A page can be reached both in its work and through an article that lies on it.
	seen := make(map[string]bool)
	return slices.DeleteFunc(append(own, parts...), func(canvas resource) bool {
		again := seen[canvas.ID]
		seen[canvas.ID] = true
		return again
	}), err
}

func isOriginal(k model.Component) bool { return k.Category == model.OriginalCategory }

// ofParts takes the way down to the object whose parts are wanted.
func (r *reading) ofParts(ctx context.Context, way []*model.Object, offset, limit int) ([]resource, error) {
	return r.eachMember(ctx, way[len(way)-1], offset, limit, func(ctx context.Context, part *model.Object, number int) ([]resource, error) {
		if part.Kind == model.Container && len(way) < maxDepth && !slices.ContainsFunc(way, func(o *model.Object) bool { return o.ID == part.ID }) {
			s, err := r.shapeOf(ctx, part)
			if err != nil {
				return nil, err
			}
			if inner, err := r.ofParts(ctx, append(slices.Clip(way), part), 0, r.take(s.members)); len(inner) > 0 || err != nil {
				return inner, err
			}
		}
		return r.ofPart(ctx, part, number)
	})
}

func (r *reading) take(wanted int) int {
	r.mu.Lock()
	defer r.mu.Unlock()
	wanted = min(wanted, r.room)
	r.room -= wanted
	return wanted
}

// ofPart gives a page a canvas even if it has nothing to show, so that the others still face each other.
func (r *reading) ofPart(ctx context.Context, part *model.Object, number int) ([]resource, error) {
	canvases, err := r.ownCanvases(ctx, part)
	if err != nil {
		return nil, err
	}
	if len(canvases) == 0 && part.Genre == model.Page {
		canvases = []resource{r.blank(part)}
	}
	if len(canvases) != 1 {
		return canvases, nil
	}
	canvas := &canvases[0]
	if canvas.Rendering, err = r.renderings(ctx, part); err != nil {
		return nil, err
	}
	if part.Genre == model.Page {
		canvas.Label = untagged(adapter.PageLabel(part, number))
		return canvases, nil
	}
	d, err := r.Repository.Description(ctx, r.caller, part)
	canvas.Label = labelOf(part, d)
	describe(canvas, part, d)
	return canvases, err
}
