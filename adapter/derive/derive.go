// Package derive makes thumbnails and previews of JPEG, PNG, GIF and TIFF
// images, and icons for other files. It is a part of the service, not a library.
package derive

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"image/gif"
	"image/jpeg"
	"image/png"
	"io"
	"strings"

	"golang.org/x/image/draw"
	"golang.org/x/image/tiff"
	"golang.org/x/sync/semaphore"

	"hatband/adapter/locks"
	"hatband/internal/staging"
)

// Size is the longest side of a rendering, in pixels.
type Size int

// The sizes. A smaller image is not enlarged.
const (
	Thumbnail Size = 320
	Preview   Size = 1280
)

// MIMEType is that of every rendering and icon.
const MIMEType = "image/jpeg"

// The ways in which a file can be at fault.
var (
	ErrTooLarge = errors.New("the image is too large to be rendered")
	ErrNoImage  = errors.New("the file is no image that can be rendered")
)

// pixelBytes is the memory that a pixel is allowed. One that takes more counts as more.
const pixelBytes = 4

// A Renderer bounds the files on disk and the memory of all its images together.
type Renderer struct {
	dir       string
	maxPixels int64
	memory    *semaphore.Weighted
	// Images of other hosts may come slowly, so they have places apart from those
	// in Fedora. Many can be on their way, but only a few of those that are large.
	stored                  *semaphore.Weighted
	external, largeExternal *locks.FairQueue[string]
}

const (
	largeFiles                     = 4
	externalFiles, filesOfEachHost = 64, 16
	// smallFile is how much of an external image arrives without a place for a large one.
	smallFile = 16 << 20
)

// New returns a renderer that keeps files in dir while it works on them.
func New(dir string, maxPixels int64) *Renderer {
	return &Renderer{
		dir: dir, maxPixels: maxPixels, memory: semaphore.NewWeighted(pixelBytes * maxPixels),
		stored: semaphore.NewWeighted(largeFiles), largeExternal: locks.NewFairQueue[string](largeFiles, largeFiles/2),
		external: locks.NewFairQueue[string](externalFiles, filesOfEachHost),
	}
}

// CheckSize refuses a file that is larger than the largest image without compression.
func (r *Renderer) CheckSize(length int64) error {
	if length > r.maxBytes() {
		return fmt.Errorf("%w: it has more than %d bytes", ErrTooLarge, r.maxBytes())
	}
	return nil
}

func (r *Renderer) maxBytes() int64 { return max(256<<20, pixelBytes*r.maxPixels) }

type format struct {
	magic  string
	config func(io.Reader) (image.Config, error)
	decode func(io.Reader) (image.Image, error)
}

var formats = []format{
	{"\xff\xd8", jpeg.DecodeConfig, jpeg.Decode},
	{"\x89PNG", png.DecodeConfig, png.Decode},
	{"GIF8", gif.DecodeConfig, gif.Decode},
	{"II*\x00", tiff.DecodeConfig, tiff.Decode},
	{"MM\x00*", tiff.DecodeConfig, tiff.Decode},
}

// Render scales the image that open gives. Its bytes say what format it has.
func (r *Renderer) Render(ctx context.Context, open func() (io.ReadCloser, error), size Size) ([]byte, error) {
	if err := r.stored.Acquire(ctx, 1); err != nil {
		return nil, err
	}
	defer r.stored.Release(1)
	body, err := open()
	if err != nil {
		return nil, err
	}
	defer body.Close()
	return r.render(ctx, body, size)
}

func (r *Renderer) render(ctx context.Context, body io.Reader, size Size) ([]byte, error) {
	head, err := io.ReadAll(io.LimitReader(body, 4))
	if err != nil {
		return nil, err
	}
	for _, f := range formats {
		if strings.HasPrefix(string(head), f.magic) {
			return r.spooled(ctx, f, io.MultiReader(bytes.NewReader(head), body), size)
		}
	}
	return nil, ErrNoImage
}

// spooled renders from a file, since the TIFF decoder would hold a stream in memory.
func (r *Renderer) spooled(ctx context.Context, f format, body io.Reader, size Size) ([]byte, error) {
	file, err := staging.NewScratch(r.dir)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	length, err := io.Copy(file, io.LimitReader(body, r.maxBytes()+1))
	if err := cmp.Or(err, r.CheckSize(length)); err != nil {
		return nil, err
	}
	config, err := f.config(io.NewSectionReader(file, 0, length))
	if err != nil || config.Width <= 0 || config.Height <= 0 {
		return nil, ErrNoImage
	}
	area := float64(config.Width) * float64(config.Height)
	memory := area * bytesPerPixel(config.ColorModel, io.NewSectionReader(file, 0, length))
	if limit := float64(r.maxPixels); area > limit {
		return nil, fmt.Errorf("%w: it has %d × %d pixels, and max-image-pixels is %d", ErrTooLarge, config.Width, config.Height, r.maxPixels)
	} else if memory > pixelBytes*limit {
		return nil, fmt.Errorf("%w: its %d × %d pixels take the memory of %.0f, and max-image-pixels is %d",
			ErrTooLarge, config.Width, config.Height, memory/pixelBytes, r.maxPixels)
	}
	if err := r.memory.Acquire(ctx, int64(memory)); err != nil {
		return nil, err
	}
	defer r.memory.Release(int64(memory))
	source, err := f.decode(io.NewSectionReader(file, 0, length))
	if err != nil {
		return nil, ErrNoImage
	}
	return encode(turned(scaled(source, int(size)), orientation(file))), nil
}

// scaled halves the image step by step, which averages its pixels in far less
// memory than a kernel takes. What is transparent becomes white.
func scaled(source image.Image, side int) *image.RGBA {
	const largestStep = 2 * int(Preview)
	target := source.Bounds().Size()
	longest := max(target.X, target.Y)
	if longest > side {
		target = image.Pt(max(1, target.X*side/longest), max(1, target.Y*side/longest))
	}
	factor := 1
	for 2*factor*side <= min(longest, largestStep) {
		factor *= 2
	}
	for ; ; factor /= 2 {
		step := image.NewRGBA(image.Rectangle{Max: target.Mul(factor)})
		draw.Draw(step, step.Rect, image.White, image.Point{}, draw.Src)
		draw.ApproxBiLinear.Scale(step, step.Rect, source, source.Bounds(), draw.Over, nil)
		if source = step; factor == 1 {
			return step
		}
	}
}

func encode(m image.Image) []byte {
	var out bytes.Buffer
	_ = jpeg.Encode(&out, m, &jpeg.Options{Quality: 85}) // Only a failing writer or a huge image can stop it.
	return out.Bytes()
}
