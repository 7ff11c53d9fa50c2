package adapter

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/url"
	"slices"
	"strings"
	"time"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/adapter/rendering"
	"hatband/cache"
)

// Render returns a JPEG of a component's file to a caller who may download the
// file. What is no image gets an icon, and an oversized one [model.ErrTooLarge].
func (r *Repository) Render(ctx context.Context, c access.Caller, item model.Ref, component string, size rendering.Size) (*Download, error) {
	p, err := r.readablePart(ctx, c, model.PartRef{Ref: item, Component: component, Role: model.File})
	if err != nil {
		return nil, err
	}
	picture, err := r.rendered(ctx, p, size)
	if err != nil {
		return nil, err
	}
	if picture == nil {
		picture = rendering.Icon(p.MIMEType)
	}
	return r.download(model.Part{Name: "preview.jpg", MIMEType: rendering.MIMEType, Data: picture, Pin: model.Pin{SHA256: model.Digest(picture)}}), nil
}

// rendered returns nil for a file that is no image.
func (r *Repository) rendered(ctx context.Context, p model.Part, size rendering.Size) ([]byte, error) {
	file := r.download(p)
	if file.Open == nil || file.Size == 0 || !isImage(p.MIMEType) && p.MIMEType != unknownType && p.MIMEType != "" {
		return nil, nil
	}
	if err := r.renderer.CheckSize(file.Size); err != nil && isImage(p.MIMEType) {
		return nil, model.Errorf(model.ErrTooLarge, "%w", err)
	}
	var ttl time.Duration
	if p.Storage == model.External {
		ttl = 10 * time.Minute
	}
	// A refusal is kept too, as finding it out takes a download.
	type result struct {
		picture []byte
		refusal error
	}
	key := fmt.Sprint("rendered ", size, " ", p.Pin.Object, " ", file.ETag, " ", p.Location)
	got, err := cache.Get(ctx, r.cache, key, ttl, func(ctx context.Context) (result, int64, error) {
		picture, err := r.render(ctx, p, file, size)
		switch {
		case errors.Is(err, rendering.ErrTooLarge):
			return result{refusal: model.Errorf(model.ErrTooLarge, "%w", err)}, 0, nil
		case errors.Is(err, rendering.ErrNoImage):
			return result{}, 0, nil
		}
		return result{picture: picture}, int64(cap(picture)), err
	})
	if err != nil {
		return nil, err
	}
	return got.picture, got.refusal
}

// externalImageTime bounds how long another host's image keeps its place in the renderer.
const externalImageTime = 5 * time.Minute

func (r *Repository) render(ctx context.Context, p model.Part, file *Download, size rendering.Size) ([]byte, error) {
	if p.Storage != model.External {
		return r.renderer.Render(ctx, func() (io.ReadCloser, error) { return file.Open(ctx, 0, -1) }, size)
	}
	var host string
	if u, err := url.Parse(p.Location); err == nil {
		host = strings.ToLower(u.Host)
	}
	ctx, cancel := context.WithTimeout(ctx, externalImageTime)
	defer cancel()
	picture, err := r.renderer.RenderExternal(ctx, host, func() (io.ReadCloser, error) { return file.Open(ctx, 0, -1) }, size)
	if err != nil && errors.Is(ctx.Err(), context.DeadlineExceeded) {
		return nil, model.Errorf(model.ErrBusy, "the image has not come from its host within %v", externalImageTime)
	}
	return picture, err
}

func isImage(mimeType string) bool { return strings.HasPrefix(strings.ToLower(mimeType), "image/") }

// Cover returns the component whose thumbnail stands for an object: the first
// image that the caller may download, or else the first such file, or else "".
func (r *Repository) Cover(ctx context.Context, c access.Caller, o *model.Object) (string, error) {
	components := o.Ordered()
	images := slices.DeleteFunc(slices.Clone(components), func(k model.Component) bool { return !isImage(k.MIMEType) })
	for _, k := range append(images, components...) {
		ref := model.PartRef{Ref: model.Ref{ID: o.ID, Version: o.Version.Number}, Component: k.ID, Role: model.File}
		if _, err := r.readablePart(ctx, c, ref); !unseen(err) && !errors.Is(err, model.ErrFileNotFound) {
			return k.ID, err
		}
	}
	return "", nil
}
