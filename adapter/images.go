package adapter

import (
	"cmp"
	"context"
	"errors"
	"image"
	"slices"
	"time"

	"hatband/adapter/access"
	"hatband/adapter/derive"
	"hatband/adapter/model"
	"hatband/cache"
)

// Images says what an object has to show or to play, and serves regions of its images.
// A caller gets only what lies in the files that they may download.
type Images struct{ objects *Repository }

// An Image is a file that can be zoomed into.
type Image struct {
	File model.PartRef
	// Width and Height are those of the upright image.
	Width, Height int

	part model.Part
	name string
}

// Version changes when the image may have.
func (m Image) Version() string { return model.Digest([]byte(m.name))[:32] }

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

// Best returns the one of an object's own files that the caller had best zoom into, if there is one.
func (im *Images) Best(ctx context.Context, c access.Caller, o *model.Object) (Image, bool, error) {
	tries := 0
	for _, k := range imagesOf(o) {
		best, err := im.Of(ctx, c, fileOf(o, k.ID).Ref, k.ID)
		if errors.Is(err, model.ErrFileNotFound) || errors.Is(err, model.ErrIntegrity) {
			if tries++; tries == coverTries {
				break
			}
		} else if !unseen(err) {
			return best, err == nil, err
		}
	}
	return Image{}, false, nil
}

// zoomable has the looks of images, best first. An access copy that no browser shows was
// made for zooming. A thumbnail is none, as a recording or a PDF has one too.
var zoomable = []look{accessCopy, anyImage, webCopy, previewCopy, unknownLook}

// imagesOf returns an object's images, best first, and no technical one. Categories that look alike are
// taken for copies in several sizes, and the files of one category for several images.
func imagesOf(o *model.Object) []model.Component {
	rank := func(k model.Component) int { return slices.Index(zoomable, lookOf(k)) }
	images := slices.DeleteFunc(slices.Clone(o.Ordered()), func(k model.Component) bool { return rank(k) < 0 || k.File().Technical })
	sizes := map[string]int64{}
	for _, k := range slices.Backward(images) {
		sizes[k.Category] = k.File().Size
	}
	slices.SortStableFunc(images, func(a, b model.Component) int {
		return cmp.Or(cmp.Compare(rank(a), rank(b)), cmp.Compare(sizes[b.Category], sizes[a.Category]))
	})
	return images
}

// A measurement is kept in memory. So is a refusal, as finding it out takes a download.
type measurement struct {
	size    image.Point
	refusal error
}

// nameOf stands for the bytes of a part. An external file can change unseen, so its name changes with the time.
func nameOf(p model.Part, file *Download) string {
	if p.Storage == model.External {
		return "image " + p.Pin.Object + " " + p.Location + " " + time.Now().Truncate(externalPictureTTL).UTC().String()
	}
	return "image " + p.Pin.Object + " " + file.ETag
}

func (im *Images) measured(ctx context.Context, ref model.PartRef, p model.Part) (Image, error) {
	file := im.objects.download(p)
	if file.Open == nil {
		return Image{}, model.Errorf(model.ErrFileNotFound, "the file is only a link to another host")
	}
	m := Image{File: ref, part: p, name: nameOf(p, file)}
	got, err := cache.Get(ctx, im.objects.cache, m.name, storedPictureTTL, func(ctx context.Context) (measurement, int64, error) {
		size, err := fromFile(ctx, p, file, im.objects.renderer.Measure)
		if refusal := im.refusal(ctx, p, err); refusal != nil {
			return measurement{refusal: refusal}, 0, nil //nolint:nilerr // The refusal is what is kept.
		}
		return measurement{size: size}, 0, err
	})
	m.Width, m.Height = got.size.X, got.size.Y
	return m, cmp.Or(err, got.refusal)
}

// refusal returns what callers are told if err is the file's fault, and else nil. What vips says is for staff.
func (im *Images) refusal(ctx context.Context, p model.Part, err error) error {
	switch {
	case errors.Is(err, derive.ErrOtherFormat):
		return model.Errorf(model.ErrFileNotFound, "the file is no JPEG, PNG, GIF, TIFF, JPEG 2000 or WebP")
	case errors.Is(err, derive.ErrTooLarge):
		return model.Errorf(model.ErrFileNotFound, "%w", err)
	case errors.Is(err, derive.ErrNoImage):
		im.objects.log.WarnContext(ctx, "an image has no tiles", "object", p.Pin.Object, "datastream", p.Pin.Datastream, "error", err)
		return model.Errorf(model.ErrFileNotFound, "the image cannot be read: the server's log has the cause")
	}
	return nil
}

// Cut returns a region of an image that was found for the same request, which has checked the caller.
func (im *Images) Cut(ctx context.Context, m Image, cut derive.Cut) (derive.Content, error) {
	r := im.objects
	if m.name == "" {
		return derive.Content{}, m.File.NotFound()
	}
	content, err := fromFile(ctx, m.part, r.download(m.part), func(ctx context.Context, source derive.Source) (derive.Content, error) {
		return r.renderer.Cut(ctx, m.name, source, cut)
	})
	if refusal := im.refusal(ctx, m.part, err); refusal != nil {
		r.cache.Set(m.name, measurement{refusal: refusal}, 0, storedPictureTTL)
		return content, refusal
	}
	size, resized := errors.AsType[derive.OtherSizeError](err)
	if resized {
		r.cache.Set(m.name, measurement{size: image.Point(size)}, 0, storedPictureTTL)
	}
	if resized || errors.Is(err, derive.ErrNoRoom) {
		return content, model.Errorf(model.ErrBusy, "%w; ask again", err)
	}
	return content, err
}
