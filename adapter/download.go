package adapter

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"strconv"
	"time"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/internal/fetch"
)

// Download is the content of a part, which the caller may read.
type Download struct {
	Name, MIMEType string
	// ETag and Modified are empty for external content, which can change unseen.
	ETag     string
	Modified time.Time
	// Size is -1 when it is unknown.
	Size int64
	// Redirect is where to send the caller instead. Open is then nil.
	Redirect string
	// Measure finds out a Size that is unknown, which may take reading it all. It returns -1 if it cannot.
	Measure func(ctx context.Context) (int64, error)
	// Open reads length bytes from offset on, or with length -1 the rest.
	Open func(ctx context.Context, offset, length int64) (io.ReadCloser, error)
}

// Download returns the content of a file, a stream, a record or any other part.
func (r *Repository) Download(ctx context.Context, c access.Caller, ref model.PartRef) (*Download, error) {
	p, err := r.readablePart(ctx, c, ref)
	if err != nil {
		return nil, err
	}
	return r.download(p), nil
}

// readablePart finds a part and checks that the caller may read its bytes. A
// file comes with its component's file name and MIME type.
func (r *reader) readablePart(ctx context.Context, c access.Caller, ref model.PartRef) (model.Part, error) {
	v, err := r.view(ctx, c, ref.Ref)
	if err != nil {
		return model.Part{}, err
	}
	if v.Status == model.Withdrawn && (ref.Role == model.File || ref.Role == model.Stream) {
		return model.Part{}, c.Refusal("read the files of the withdrawn " + v.Kind.Noun() + " " + v.ID)
	}
	if ref.Role == model.Submission && !v.isStaff(c, "") {
		// It may hold closed files, or say where they lie.
		return model.Part{}, c.Refusal("read the package that " + v.ID + " was ingested from")
	}
	if _, _, err := findPart(v.Object, ref); err != nil && v.Origin.ID != "" {
		if v, err = r.original(ctx, c, v.Origin); err != nil {
			return model.Part{}, err
		}
		if v.Origin.ID == "" {
			ref.Ref = model.Ref{ID: v.ID, Version: v.Version.Number}
			return r.readablePart(ctx, c, ref)
		}
		return model.Part{}, ref.NotFound()
	}
	p, k, err := findPart(v.Object, ref)
	if err != nil || ref.Role != model.File {
		return p, err
	}
	p.MIMEType = cmp.Or(k.MIMEType, p.MIMEType)
	if p.Name = k.DownloadName(p.MIMEType); c.Exact {
		p.Name = cmp.Or(k.FileName, p.Name)
	}
	return p, r.permitFile(ctx, c, v, k)
}

func findPart(o *model.Object, ref model.PartRef) (model.Part, *model.Component, error) {
	parts, k := o.Parts, o.Component(ref.Component)
	if k != nil {
		parts = k.Parts
	} else if ref.Component != "" || ref.Role == model.File {
		return model.Part{}, nil, componentNotFound(o, ref.Component)
	}
	p := parts.Find(ref.Role, ref.Name)
	if p == nil || p.Storage == "" {
		return model.Part{}, nil, ref.NotFound()
	}
	return *p, k, nil
}

func componentNotFound(o *model.Object, id string) error {
	return model.Errorf(model.ErrComponentNotFound, "%s %s has no component %q", o.Kind.Noun(), o.ID, id)
}

// permitFile holds a file as closed as the stricter of its version's visibility
// and its latest one, so that closing a file closes it in every version.
func (r *reader) permitFile(ctx context.Context, c access.Caller, v view, k *model.Component) error {
	// A datastream's restrictions are the same in every version.
	spared, visibility := c.Spared(v.target.Restrictions, k.ID), k.Visibility
	if spared {
		visibility = model.Public
	}
	allowed := c.MayDownload(v.target, v.Version.Status, k.ID, visibility)
	if allowed && !spared && v.Version.Number != v.Latest.Number {
		latest, err := r.store.LatestVisibility(ctx, v.head, k.ID)
		if err != nil {
			return err
		}
		allowed = c.MayDownload(v.target, v.Version.Status, k.ID, latest)
	}
	if allowed && !v.isStaff(c, k.ID) {
		closed, err := r.closedByRights(ctx, v, k)
		if err != nil {
			return err
		}
		allowed = !closed
	}
	if !allowed {
		return c.Refusal("read the file of component " + k.ID)
	}
	return nil
}

func (r *reader) download(p model.Part) *Download {
	d := &Download{Name: p.Name, MIMEType: p.MIMEType, Size: p.Size}
	d.Measure = func(ctx context.Context) (int64, error) { return r.measure(ctx, p) }
	switch p.Storage {
	case model.Redirect:
		d.Redirect = p.Location
		return d
	case model.External:
		d.Open = func(ctx context.Context, offset, _ int64) (io.ReadCloser, error) {
			response, err := r.fetcher.Open(ctx, p.Location, offset)
			if err != nil {
				// The location is the depositor's secret.
				r.log.WarnContext(ctx, "external content cannot be fetched", "object", p.Pin.Object, "error", err)
				return nil, model.Errorf(model.ErrFileNotFound, "the external content cannot be fetched from where it lies")
			}
			return response.Body, nil
		}
		return d
	}
	d.Modified = p.Pin.Date
	d.ETag = cmp.Or(p.Pin.SHA256, p.Pin.Datastream+"-"+strconv.FormatInt(p.Pin.Date.UnixMilli(), 36))
	d.Open = func(ctx context.Context, offset, length int64) (io.ReadCloser, error) {
		return r.store.Open(ctx, &p, offset, length)
	}
	if p.Data != nil {
		d.Size = int64(len(p.Data))
		d.Open = func(_ context.Context, offset, length int64) (io.ReadCloser, error) {
			if length < 0 {
				length = d.Size
			}
			return io.NopCloser(io.NewSectionReader(bytes.NewReader(p.Data), offset, length)), nil
		}
	}
	return d
}

// fetchFailed gives an error of the fetcher's its code.
func fetchFailed(err error) error {
	switch {
	case errors.Is(err, fetch.ErrUnreachable):
		return model.Errorf(model.ErrFileNotFound, "%w", err)
	case errors.Is(err, fetch.ErrForbidden), errors.Is(err, fetch.ErrInvalidURL):
		return model.Errorf(model.ErrInvalidContent, "%w", err)
	}
	return err
}

// Export returns an object's FOXML with its content embedded. That holds every
// version, so the caller must be allowed to read unreleased ones and closed files.
func (r *Repository) Export(ctx context.Context, c access.Caller, ref model.Ref) (*Download, error) {
	v, err := r.view(ctx, c, ref)
	if err != nil {
		return nil, err
	}
	if !c.MayDownload(v.target, model.Pending, "", model.Private) {
		return nil, c.Refusal("export " + v.ID + ", since that shows all its versions and files")
	}
	if v.Origin.ID != "" {
		// A surrogate's object holds a copy of its original's Dublin Core.
		if _, err := r.original(ctx, c, v.Origin); err != nil {
			return nil, err
		}
	}
	return &Download{Name: v.ID + ".xml", MIMEType: xmlType, Size: -1, Open: func(ctx context.Context, _, _ int64) (io.ReadCloser, error) {
		return r.store.FOXML(ctx, v.ID)
	}}, nil
}
