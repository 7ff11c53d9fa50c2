package adapter

import (
	"context"
	"errors"
	"fmt"
	"image"

	"hatband/adapter/access"
	"hatband/adapter/derive"
	"hatband/adapter/model"
	"hatband/cache"
)

// Images serves regions of images, to callers who may download their files.
type Images struct{ objects *Repository }

func newImages(r *Repository, _ Config) *Images { return &Images{r} }

// An Image is a file that can be zoomed into.
type Image struct {
	File model.PartRef
	// Width and Height are those of the upright image.
	Width, Height int
}

// Of returns the image in a component's file, of which it reads only the header. For a
// file that is none, is too large or is damaged, it fails with [model.ErrFileNotFound].
func (im *Images) Of(ctx context.Context, c access.Caller, ref model.Ref, component string) (Image, error) {
	file := model.PartRef{Ref: ref, Component: component, Role: model.File}
	p, err := im.objects.readablePart(ctx, c, file)
	if err != nil {
		return Image{}, err
	}
	return im.measured(ctx, file, p)
}

// zoomable has the looks of images, best first. An access copy that no browser shows was made for zooming.
var zoomable = []look{accessCopy, anyImage, webCopy, previewCopy, unknownLook}

// Best returns the one of an object's own files that the caller had best zoom into, if there is one.
// A thumbnail is none, as a recording or a PDF has one too.
func (im *Images) Best(ctx context.Context, c access.Caller, o *model.Object) (best Image, found bool, err error) {
	tries := 0
	_, err = im.objects.searchCovers(c, o, derive.Preview, func(file model.PartRef, p model.Part) (bool, error) {
		var err error
		best, err = im.measured(ctx, file, p)
		if found = err == nil; errors.Is(err, model.ErrFileNotFound) || errors.Is(err, model.ErrIntegrity) {
			tries++
			return tries == coverTries, nil
		}
		return found, err
	}).amongFiles(ctx, o, zoomable...)
	return best, found, err
}

func (im *Images) measured(ctx context.Context, ref model.PartRef, p model.Part) (Image, error) {
	r := im.objects
	file, ttl := r.download(p), storedPictureTTL
	if file.Open == nil {
		return Image{}, model.Errorf(model.ErrFileNotFound, "the file lies on another host")
	} else if p.Storage == model.External {
		ttl = externalPictureTTL
	}
	type result struct {
		size    image.Point
		refusal error
	}
	key := fmt.Sprint("measured ", p.Pin.Object, " ", file.ETag, " ", p.Location)
	got, err := cache.Get(ctx, r.cache, key, ttl, func(ctx context.Context) (result, int64, error) {
		size, err := fromFile(ctx, p, file, r.renderer.Measure)
		if errors.Is(err, derive.ErrTooLarge) || errors.Is(err, derive.ErrNoImage) {
			return result{refusal: model.Errorf(model.ErrFileNotFound, "%w", err)}, int64(len(err.Error())), nil
		}
		return result{size: size}, 0, err
	})
	if err == nil {
		err = got.refusal
	}
	return Image{File: ref, Width: got.size.X, Height: got.size.Y}, err
}
