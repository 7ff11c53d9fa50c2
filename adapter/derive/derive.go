// Package derive makes thumbnails and previews of images and PDFs, tiles and regions
// of images, and icons for other files, and keeps what it has made on disk. It checks
// no permission. It is a part of the service, not a library.
package derive

import (
	"context"
	"errors"
	"fmt"
	"image"
	"log/slog"
	"path/filepath"

	"golang.org/x/sync/semaphore"
)

// Size is the longest side of a picture, in pixels.
type Size int

// The sizes. A smaller image is not enlarged.
const (
	Thumbnail Size = 320
	Preview   Size = 1280
)

// MIMEType is that of every picture and icon.
const MIMEType = "image/jpeg"

const quality = 85

// The ways in which a file can be at fault.
var (
	ErrTooLarge = errors.New("the image is too large to be rendered")
	ErrNoImage  = errors.New("no picture can be made")
	// ErrOtherFormat is the ErrNoImage of a file that has none of the formats.
	ErrOtherFormat = fmt.Errorf("%w: it is no JPEG, PNG, GIF, TIFF, JPEG 2000, WebP or PDF", ErrNoImage)
)

// Config is what a Renderer is made of.
type Config struct {
	// Dir holds files while they are worked on, and what is kept in its folder "derived".
	Dir       string
	KeptBytes int64
	MaxPixels int64
	Log       *slog.Logger
}

// A Renderer bounds the files on disk and the memory of all its images together.
type Renderer struct {
	*spooler
	vips      *vips
	store     *store
	maxPixels int64
	// pixels is shared by the images that are being decoded.
	pixels   *semaphore.Weighted
	pyramids *shelf
	cutter   *cutter
	// tiling has the places of the pyramids that are being made.
	tiling *semaphore.Weighted
}

// New returns a renderer. It touches neither the disk nor vips until it is used.
func New(cfg Config) *Renderer {
	// A file may be as large as the largest image with 16 bits and no compression.
	maxBytes := max(256<<20, 8*cfg.MaxPixels)
	return &Renderer{
		spooler: newSpooler(cfg.Dir, maxBytes), vips: newVips(),
		store:     &store{dir: filepath.Join(cfg.Dir, "derived"), limit: cfg.KeptBytes, log: cfg.Log},
		maxPixels: cfg.MaxPixels, pixels: semaphore.NewWeighted(cfg.MaxPixels),
		pyramids: new(shelf), cutter: newCutter(), tiling: semaphore.NewWeighted(pyramidsAtOnce),
	}
}

// Render returns the picture of a file. Its bytes say what format it has.
func (r *Renderer) Render(ctx context.Context, source Source, size Size) ([]byte, error) {
	if source.Version == "" {
		return r.render(ctx, source, size)
	}
	// What was made without vips, or under another limit, is made again.
	key := fmt.Sprint("picture 1 ", size, " ", r.maxPixels, " ", vipsMissing() == nil, " ", source.Version)
	if picture, ok := r.store.get(key); ok {
		return picture, nil
	}
	picture, err := r.render(ctx, source, size)
	if err == nil {
		r.store.put(key, picture)
	}
	return picture, err
}

func (r *Renderer) render(ctx context.Context, source Source, size Size) ([]byte, error) {
	f, err := r.spool(ctx, source)
	if err != nil {
		return nil, err
	}
	defer f.close()
	if config, err := f.config(); err == nil {
		if err := r.checkPixels(image.Pt(config.Width, config.Height)); err != nil {
			return nil, err
		}
		// A grid of stored thumbnails would otherwise take two processes for each.
		if f.isPlainThumbnail(config) {
			if picture, err := r.decode(ctx, f, size); err == nil {
				return picture, nil
			}
		}
	}
	if vipsMissing() != nil {
		return r.decode(ctx, f, size)
	}
	picture, err := r.convert(ctx, f, size)
	if errors.Is(err, ErrNoImage) {
		// The fault may be that of this vips, and not the file's.
		if decoded, err := r.decode(ctx, f, size); err == nil || ctx.Err() != nil {
			return decoded, err
		}
	}
	return picture, err
}

func (r *Renderer) checkPixels(size image.Point) error {
	if float64(size.X)*float64(size.Y) > float64(r.maxPixels) {
		return fmt.Errorf("%w: it has %d × %d pixels, and max-image-pixels is %d", ErrTooLarge, size.X, size.Y, r.maxPixels)
	}
	return nil
}

func area(size image.Point) int64 { return int64(size.X) * int64(size.Y) }

// fitted scales a size so that its longer side is side.
func fitted(size image.Point, side int) image.Point {
	longest := max(size.X, size.Y)
	return image.Pt(max(1, size.X*side/longest), max(1, size.Y*side/longest))
}
