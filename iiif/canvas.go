package iiif

import (
	"cmp"
	"context"
	"mime"
	"slices"
	"strconv"
	"strings"

	"hatband/adapter"
	"hatband/adapter/model"
	"hatband/internal/web/edge"
	"hatband/internal/web/routing"
)

// A canvas is an exhibit at its address.
type canvas struct {
	ID string
	adapter.Exhibit
}

// canvases returns those of an object's own files. Their coordinates are the pixels of the file that each shows.
func (c *call) canvases(ctx context.Context, o *model.Object) ([]canvas, error) {
	exhibits, err := c.Repository.Images.Exhibits(ctx, c.caller, o)
	canvases := make([]canvas, len(exhibits))
	for i, e := range exhibits {
		canvases[i] = canvas{c.address(o, "canvas", e.File.ID), e}
		// The files of an object with a genre are forms of one thing, whose address outlasts them.
		if o.Genre != "" {
			canvases[i].ID = c.address(o, "canvas")
		}
	}
	return canvases, err
}

// sendCanvas answers with the canvas of a file, or else with the object's first.
func sendCanvas(ctx context.Context, c *call) error {
	o, err := c.presented(ctx)
	if err != nil {
		return err
	}
	var found []canvas
	if file := routing.Variable(c.r, "file"); file != "" {
		found = []canvas{{ID: c.address(o, "canvas", file)}}
		found[0].Exhibit, err = c.Repository.Images.Exhibit(ctx, c.caller, o, file)
	} else {
		found, err = c.canvases(ctx, o)
	}
	if err != nil {
		return err
	} else if len(found) == 0 {
		return nothingToShow(o)
	}
	r := c.painted(o, found[0])
	r.Label, r.Context = untagged(o.Label()), presentationContext
	return c.sendJSON(presentationContext, r)
}

// ownCanvases names each by its file where there are several.
func (c *call) ownCanvases(ctx context.Context, o *model.Object) ([]resource, error) {
	canvases, err := c.canvases(ctx, o)
	painted := make([]resource, len(canvases))
	for i, v := range canvases {
		painted[i] = c.painted(o, v)
		if painted[i].Label = untagged(o.Label()); len(canvases) > 1 {
			painted[i].Label = untagged(v.File.Caption())
		}
	}
	return painted, err
}

// paintedSide bounds the image for clients that do not use its service.
const paintedSide = 2048

// A video that does not say how large its picture is gets the usual shape.
const videoWidth, videoHeight = 1280, 720

func (c *call) painted(o *model.Object, v canvas) resource {
	r := resource{ID: v.ID, Type: "Canvas", Width: v.Width, Height: v.Height, Duration: v.Seconds}
	if v.Recording == nil {
		base, file := edge.Base(c.r), model.PartRef{Ref: c.refOf(o), Component: v.File.ID}
		body := resource{Type: "Image", Format: "image/jpeg", Service: []any{serviceOf(base, file)}}
		body.ID, body.Width, body.Height = c.wholeImage(base, adapter.Image{File: file, Width: v.Width, Height: v.Height}, paintedSide)
		r.Items, r.Thumbnail = annotations(v.ID, "painting", body), thumbnail(c.inConsole(o, "thumbnail"))
		if o.Genre == "" {
			r.Thumbnail = thumbnail(c.inConsole(o, "files", v.File.ID, "thumbnail"))
		}
		return r
	}
	if v.Recording.Video {
		r.Width, r.Height = cmp.Or(r.Width, videoWidth), cmp.Or(r.Height, videoHeight)
	} else {
		r.Width, r.Height = 0, 0
	}
	body := resource{Type: "Choice", Items: c.files(o, v.Recording.Forms)}
	for i := range body.Items {
		body.Items[i].Width, body.Items[i].Height, body.Items[i].Duration = r.Width, r.Height, r.Duration
	}
	if len(body.Items) == 1 {
		body = body.Items[0]
	}
	r.Items, r.Annotations = annotations(v.ID, "painting", body), annotations(v.ID, "supplementing", c.files(o, v.Recording.Captions)...)
	return r
}

// annotations returns one page of them, or none if there is no body.
func annotations(canvas, motivation string, bodies ...resource) []resource {
	if len(bodies) == 0 {
		return nil
	}
	page := resource{ID: canvas + "/" + motivation, Type: "AnnotationPage"}
	for i := range bodies {
		id := page.ID + "/" + strconv.Itoa(i+1)
		page.Items = append(page.Items, resource{ID: id, Type: "Annotation", Motivation: motivation, Body: &bodies[i], Target: canvas})
	}
	return []resource{page}
}

func thumbnail(address string) []resource {
	return []resource{{ID: address, Type: "Image", Format: "image/jpeg"}}
}

func (c *call) files(o *model.Object, components []model.Component) []resource {
	files := make([]resource, len(components))
	for i, k := range components {
		format := cmp.Or(adapter.PlayedAs(k), adapter.MediaType(k))
		if _, _, err := mime.ParseMediaType(format); err != nil || !strings.Contains(format, "/") {
			format = ""
		}
		files[i] = resource{ID: c.address(o, "content", k.ID), Type: typeOf(format), Label: untagged(k.Caption()), Format: format}
	}
	return files
}

// maxRenderings keeps an item's hundreds of leaves out of a viewer's list of downloads.
const maxRenderings = 20

// renderings returns the files to download. Of many, it takes those that no canvas can show.
func (c *call) renderings(ctx context.Context, o *model.Object) ([]resource, error) {
	files, err := c.Repository.OpenFiles(ctx, c.caller, o)
	files = slices.DeleteFunc(files, func(k model.Component) bool {
		return k.Category == model.ThumbnailCategory || k.Category == model.PreviewCategory
	})
	if len(files) > maxRenderings {
		files = slices.DeleteFunc(files, adapter.Exhibitable)
	}
	return c.files(o, files[:min(len(files), maxRenderings)]), err
}

// sendContent answers with a file, which a player on another site may then read.
func sendContent(ctx context.Context, c *call) error {
	ref := model.PartRef{Ref: c.ref(), Component: routing.Variable(c.r, "file"), Role: model.File}
	d, err := c.Repository.Download(ctx, c.caller, ref)
	if err != nil {
		return err
	}
	o, err := c.Repository.Retrieve(ctx, c.caller, ref.Ref)
	if err != nil {
		return err
	} else if k := o.Component(ref.Component); k == nil || k.File().Technical {
		return ref.NotFound()
	}
	if err := routing.MeasureForRange(ctx, c.r, d); err != nil {
		return err
	}
	return routing.SendFile(c.w, c.r, d)
}
