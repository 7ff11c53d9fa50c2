package adapter

import (
	"context"
	"errors"
	"slices"

	"golang.org/x/sync/errgroup"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/internal/format/media"
)

// An Exhibit is one thing among an object's own files to look at or to listen to.
type Exhibit struct {
	// File is the image, or the first form of the recording.
	File model.Component
	// Recording is nil for an image.
	Recording *Recording
	// Extent has no seconds for an image, and no width for sound.
	media.Extent
}

func isAccessCopy(k model.Component) bool { return k.Category == model.AccessCategory }

// formsOfOne reports whether the files in a component's group all show the same thing.
// They do under a genre, and where an application has derived them from one original.
func formsOfOne(o *model.Object, k model.Component) bool {
	return o.Genre != "" || !o.Can(model.Reshape) && isAccessCopy(k)
}

// noContent reports whether a file has failed in a way that should cost only itself.
func noContent(err error) bool {
	return unseen(err) || errors.Is(err, model.ErrFileNotFound) || errors.Is(err, model.ErrIntegrity)
}

// unmeasurable is also true of bytes that Fedora is there for but cannot give, as when its disk has lost them.
func (r *reader) unmeasurable(ctx context.Context, o *model.Object, err error) bool {
	if errors.Is(err, model.ErrFedora) && !errors.Is(err, model.ErrOutage) && ctx.Err() == nil {
		r.log.WarnContext(ctx, "a file cannot be measured", "object", o.ID, "error", err)
		return true
	}
	return noContent(err)
}

// OpenFiles returns, in their order, the files of an object that the caller may download. None is technical.
func (r *Repository) OpenFiles(ctx context.Context, c access.Caller, o *model.Object) (open []model.Component, _ error) {
	for _, k := range o.Ordered() {
		if file := k.File(); file == nil || file.Technical {
			continue
		}
		if _, err := r.readablePart(ctx, c, fileOf(o, k.ID)); err == nil {
			open = append(open, k)
		} else if !noContent(err) {
			return nil, err
		}
	}
	return open, nil
}

// Exhibitable reports whether a file's type or name promises an exhibit.
func Exhibitable(k model.Component) bool { return PlayedAs(k) != "" || Zoomable(k) }

// Zoomable reports whether a file's type or name promises an image that is more than a thumbnail.
func Zoomable(k model.Component) bool { return Pictured(k) && slices.Contains(zoomable, lookOf(k)) }

// Exhibits returns an object's recordings, and then its images: the best one, or all in
// that one's group. It leaves out what the caller may not download, and what cannot be measured.
func (im *Images) Exhibits(ctx context.Context, c access.Caller, o *model.Object) (exhibits []Exhibit, err error) {
	r := im.objects
	files, err := r.OpenFiles(ctx, c, o)
	if err != nil {
		return nil, err
	}
	if o.Genre != model.Image && o.Genre != model.Page {
		for _, recording := range Recordings(o, files) {
			exhibits = append(exhibits, Exhibit{File: recording.Forms[0], Recording: &recording})
		}
	}
	if o.Genre == "" || len(exhibits) == 0 {
		images, err := r.leaves(ctx, c, o, files)
		if err != nil {
			return nil, err
		}
		exhibits = append(exhibits, images...)
	}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(parallelReads)
	for i := range exhibits {
		group.Go(func() error { return r.measureExhibit(ctx, c, o, &exhibits[i]) })
	}
	err = group.Wait()
	return slices.DeleteFunc(exhibits, func(e Exhibit) bool { return e.Extent == media.Extent{} }), err
}

// Exhibit returns that of one file, in whichever group it is.
func (im *Images) Exhibit(ctx context.Context, c access.Caller, o *model.Object, component string) (Exhibit, error) {
	r := im.objects
	if _, err := r.readablePart(ctx, c, fileOf(o, component)); err != nil {
		return Exhibit{}, err
	}
	k := o.Component(component)
	if k == nil {
		return Exhibit{}, componentNotFound(o, component)
	}
	e := Exhibit{File: *k}
	if PlayedAs(*k) != "" {
		files, err := r.OpenFiles(ctx, c, o)
		if err != nil {
			return e, err
		}
		e.Recording = new(RecordingOf(*k, files))
	}
	if err := r.measureExhibit(ctx, c, o, &e); err != nil || e.Extent != (media.Extent{}) {
		return e, err
	}
	return e, model.Errorf(model.ErrFileNotFound, "the file %s is no image or recording that can be measured", component)
}

func (r *Repository) leaves(ctx context.Context, c access.Caller, o *model.Object, files []model.Component) (leaves []Exhibit, _ error) {
	best, found, err := r.Images.Best(ctx, c, o)
	if r.unmeasurable(ctx, o, err) {
		return nil, nil
	} else if !found || err != nil {
		return nil, err
	}
	first := *o.Component(best.File.Component)
	for _, k := range files {
		if k.ID == first.ID || !formsOfOne(o, first) && k.Category == first.Category && Zoomable(k) {
			leaves = append(leaves, Exhibit{File: k})
		}
	}
	return leaves, nil
}

// measureExhibit leaves the extent zero if no file gives one.
func (r *Repository) measureExhibit(ctx context.Context, c access.Caller, o *model.Object, e *Exhibit) error {
	if e.Recording == nil {
		file := fileOf(o, e.File.ID)
		m, err := r.Images.Of(ctx, c, file.Ref, file.Component)
		if r.unmeasurable(ctx, o, err) {
			return nil
		}
		e.Width, e.Height = m.Width, m.Height
		return err
	}
	for _, k := range e.Recording.Forms {
		p, err := r.readablePart(ctx, c, fileOf(o, k.ID))
		if err == nil {
			e.Extent, err = r.extent(ctx, p)
		}
		if err != nil && !r.unmeasurable(ctx, o, err) || e.Seconds > 0 {
			return err
		}
	}
	return nil
}

// PageLabel is what a page is called within its work: the number printed on it, its
// position if its title is only the name of a scan, or else its title.
func PageLabel(page *model.Object, position int) string {
	if title := page.GivenTitle(); title != "" && !pageTitle.MatchString(title) {
		return title
	}
	return pageNumber(page.GivenTitle(), position)
}
