package adapter

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/url"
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
	// Failure says why it is an icon, if it is one. It is [derive.ErrNoImage],
	// unless an image is too large or cannot be had.
	Failure error
	// Faults say which files have failed, and why. Only staff are given them.
	Faults []string
}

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
	return r.filePicture(ctx, c, file, p, size)
}

// coverTries bounds the files that are read for one object's picture.
const coverTries = 6

func (r *Repository) coverPicture(ctx context.Context, c access.Caller, ref model.Ref, size derive.Size) (*Picture, error) {
	o, err := r.retrieve(ctx, c, ref)
	if err != nil {
		return nil, err
	}
	best, tries := r.icon("", derive.ErrNoImage), 0
	var faults []string
	search := r.searchCovers(c, o, size, func(file model.PartRef, p model.Part) (bool, error) {
		picture, err := r.filePicture(ctx, c, file, p, size)
		if err != nil {
			return false, err
		}
		if tries++; tries == 1 || picture.Failure == nil {
			best = picture
		}
		faults = append(faults, picture.Faults...)
		return picture.Failure == nil || tries == coverTries, nil
	})
	taken, err := search.in(ctx, o)
	if err == nil && !taken {
		// A type may be wrong, and a right one gives the icon its word.
		_, err = search.amongFiles(ctx, o, noPicture)
	}
	if err != nil {
		return nil, err
	}
	best.Faults = faults
	return best, nil
}

// filePicture fails only for what is no fault of the file's.
func (r *Repository) filePicture(ctx context.Context, c access.Caller, file model.PartRef, p model.Part, size derive.Size) (*Picture, error) {
	data, failure := r.rendered(ctx, p, size)
	switch {
	case failure == nil:
		return &Picture{Download: r.jpeg(data)}, nil
	case ctx.Err() != nil, errors.Is(failure, model.ErrOutage):
		return nil, failure
	}
	picture := r.icon(p.MIMEType, failure)
	if !isImage(p.MIMEType) {
		picture.Failure = derive.ErrNoImage
	}
	if !isFault(p, failure) {
		return picture, nil
	}
	if v, err := r.view(ctx, c, file.Ref); err == nil && v.isStaff(c, file.Component) {
		picture.Faults = []string{fmt.Sprintf("The file %q of %s has no picture: %v.", p.Name, file.ID, failure)}
	}
	return picture, nil
}

// isFault tells a picture that has failed from a file that never promised one.
func isFault(p model.Part, failure error) bool {
	promised := formatNamed(p.MIMEType, p.Name) != "" || isImage(p.MIMEType)
	return p.Storage != model.Redirect && (promised || !errors.Is(failure, derive.ErrOtherFormat))
}

func (r *reader) icon(mimeType string, failure error) *Picture {
	return &Picture{Download: r.jpeg(derive.Icon(mimeType)), Failure: failure}
}

func (r *reader) jpeg(data []byte) *Download {
	return r.download(model.Part{Name: "preview.jpg", MIMEType: derive.MIMEType, Data: data, Pin: model.Pin{SHA256: model.Digest(data)}})
}

const (
	// A picture or a refusal stays in memory so long. An external file can change unseen.
	storedPictureTTL, externalPictureTTL = time.Hour, 10 * time.Minute
	// externalImageTime bounds how long another host's image keeps its place in the renderer.
	externalImageTime = 5 * time.Minute
)

// rendered is reached only with a part that the caller may read, so what is kept is as closed as its file.
func (r *Repository) rendered(ctx context.Context, p model.Part, size derive.Size) ([]byte, error) {
	file, ttl := r.download(p), storedPictureTTL
	if file.Open == nil {
		return nil, derive.ErrOtherFormat
	} else if p.Storage == model.External {
		ttl = externalPictureTTL
	}
	// A refusal is kept too, as finding it out takes a download.
	type result struct {
		picture []byte
		refusal error
	}
	key := fmt.Sprint("rendered ", size, " ", p.Pin.Object, " ", file.ETag, " ", p.Location, " ", formatNamed(p.MIMEType, p.Name))
	got, err := cache.Get(ctx, r.cache, key, ttl, func(ctx context.Context) (result, int64, error) {
		picture, err := r.render(ctx, p, file, size)
		if err != nil && ctx.Err() == nil && isFault(p, err) {
			r.log.WarnContext(ctx, "a file has no picture", "object", p.Pin.Object, "datastream", p.Pin.Datastream, "error", err)
		}
		switch {
		case errors.Is(err, derive.ErrTooLarge):
			return result{refusal: model.Errorf(model.ErrTooLarge, "%w", err)}, 0, nil
		case errors.Is(err, derive.ErrNoImage):
			return result{refusal: err}, int64(len(err.Error())), nil
		}
		return result{picture: picture}, int64(cap(picture)), err
	})
	return got.picture, cmp.Or(err, got.refusal)
}

func (r *Repository) render(ctx context.Context, p model.Part, file *Download, size derive.Size) ([]byte, error) {
	return fromFile(ctx, p, file, func(ctx context.Context, source derive.Source) ([]byte, error) {
		return r.renderer.Render(ctx, source, size)
	})
}

// fromFile derives something from a part that has content.
func fromFile[T any](ctx context.Context, p model.Part, file *Download, work func(context.Context, derive.Source) (T, error)) (T, error) {
	source := derive.Source{Named: formatNamed(p.MIMEType, p.Name), Size: file.Size, OpenPart: file.Open}
	source.Open = func(ctx context.Context) (io.ReadCloser, error) { return file.Open(ctx, 0, -1) }
	if p.Storage != model.External {
		source.Version = p.Pin.Object + " " + file.ETag
		return work(ctx, source)
	}
	source.Host = p.Location
	if u, err := url.Parse(p.Location); err == nil {
		source.Host = cmp.Or(strings.ToLower(u.Host), u.Scheme)
	}
	ctx, cancel := context.WithTimeout(ctx, externalImageTime)
	defer cancel()
	result, err := work(ctx, source)
	if err != nil && errors.Is(ctx.Err(), context.DeadlineExceeded) {
		err = model.Errorf(model.ErrBusy, "the image has not come from its host within %v", externalImageTime)
	}
	return result, err
}

func isImage(mimeType string) bool { return strings.HasPrefix(strings.ToLower(mimeType), "image/") }
