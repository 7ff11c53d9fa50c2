package adapter

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/url"
	"slices"
	"strings"
	"time"

	"hatband/adapter/access"
	"hatband/adapter/derive"
	"hatband/adapter/model"
	"hatband/cache"
)

// Picture is a JPEG that stands for a file or an object.
type Picture struct {
	*Download
	// Failure says why it is an icon, if it is one: [model.ErrTooLarge], or any other error.
	Failure error
	// Faults say which files have failed, and why. Only staff are given them.
	Faults []string
}

// errNoCover is the failure of an object that has no file with a picture.
var errNoCover = errors.New("no file has a picture")

// coverTries bounds the files that are read for one object's picture.
const coverTries = 6

// Picture returns the picture of a component's file to a caller who may download
// the file. Without a component, it is that of the object's best file that has one.
// What has no picture gets an icon.
func (r *Repository) Picture(ctx context.Context, c access.Caller, ref model.Ref, component string, size derive.Size) (*Picture, error) {
	if component == "" {
		return r.coverPicture(ctx, c, ref, size)
	}
	file := model.PartRef{Ref: ref, Component: component, Role: model.File}
	p, err := r.readablePart(ctx, c, file)
	if err != nil {
		return nil, err
	}
	return r.pictureOf(ctx, c, file, p, size)
}

func (r *Repository) coverPicture(ctx context.Context, c access.Caller, ref model.Ref, size derive.Size) (*Picture, error) {
	o, err := r.withFiles(ctx, c, ref)
	if err != nil {
		return nil, err
	}
	var best *Picture
	var faults []string
	tries := 0
	err = r.eachCover(ctx, c, o, size, func(file model.PartRef, p model.Part) (bool, error) {
		picture, err := r.pictureOf(ctx, c, file, p, size)
		if err != nil {
			return false, err
		}
		if best == nil || picture.Failure == nil {
			best = picture
		}
		faults, tries = append(faults, picture.Faults...), tries+1
		return picture.Failure == nil || tries == coverTries, nil
	})
	if err != nil {
		return nil, err
	} else if best == nil {
		return &Picture{Download: r.jpeg(derive.Icon("")), Failure: errNoCover}, nil
	}
	best.Faults = faults
	return best, nil
}

func (r *Repository) pictureOf(ctx context.Context, _ access.Caller, _ model.PartRef, p model.Part, size derive.Size) (*Picture, error) {
	data, err := r.rendered(ctx, p, size)
	if errors.Is(err, model.ErrTooLarge) || err == nil && data == nil {
		return &Picture{Download: r.jpeg(derive.Icon(p.MIMEType)), Failure: cmp.Or(err, derive.ErrNoImage)}, nil
	} else if err != nil {
		return nil, err
	}
	return &Picture{Download: r.jpeg(data)}, nil
}

func (r *reader) jpeg(data []byte) *Download {
	return r.download(model.Part{Name: "preview.jpg", MIMEType: derive.MIMEType, Data: data, Pin: model.Pin{SHA256: model.Digest(data)}})
}

// Render returns a JPEG of a component's file to a caller who may download the
// file. What is no image gets an icon, and an oversized one [model.ErrTooLarge].
func (r *Repository) Render(ctx context.Context, c access.Caller, item model.Ref, component string, size derive.Size) (*Download, error) {
	p, err := r.readablePart(ctx, c, model.PartRef{Ref: item, Component: component, Role: model.File})
	if err != nil {
		return nil, err
	}
	picture, err := r.rendered(ctx, p, size)
	if err != nil {
		return nil, err
	}
	if picture == nil {
		picture = derive.Icon(p.MIMEType)
	}
	return r.download(model.Part{Name: "preview.jpg", MIMEType: derive.MIMEType, Data: picture, Pin: model.Pin{SHA256: model.Digest(picture)}}), nil
}

// rendered returns nil for a file that is no image.
func (r *Repository) rendered(ctx context.Context, p model.Part, size derive.Size) ([]byte, error) {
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
		case errors.Is(err, derive.ErrTooLarge):
			return result{refusal: model.Errorf(model.ErrTooLarge, "%w", err)}, 0, nil
		case errors.Is(err, derive.ErrNoImage):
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

func (r *Repository) render(ctx context.Context, p model.Part, file *Download, size derive.Size) ([]byte, error) {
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
