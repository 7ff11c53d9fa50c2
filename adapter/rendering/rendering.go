// Package rendering makes thumbnails and previews of JPEG, PNG, GIF and TIFF
// images, and icons for other files. It is a part of the service, not a library.
package rendering

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"image"
	"image/gif"
	"image/jpeg"
	"image/png"
	"io"
	"os"
	"strings"

	"golang.org/x/image/draw"
	"golang.org/x/image/tiff"
	"golang.org/x/sync/semaphore"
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

// The limits of an image.
const (
	MaxBytes  = 256 << 20
	MaxPixels = 50_000_000
)

// The ways in which a file can be at fault.
var (
	ErrTooLarge = errors.New("the image is too large to be rendered")
	ErrNoImage  = errors.New("the file is no image that can be rendered")
)

// These bound the whole process: the files on disk, and the pixels being decoded.
var (
	files  = semaphore.NewWeighted(4)
	pixels = semaphore.NewWeighted(MaxPixels)
)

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
func Render(ctx context.Context, open func() (io.ReadCloser, error), size Size) ([]byte, error) {
	if err := files.Acquire(ctx, 1); err != nil {
		return nil, err
	}
	defer files.Release(1)
	body, err := open()
	if err != nil {
		return nil, err
	}
	defer body.Close()
	head, err := io.ReadAll(io.LimitReader(body, 4))
	if err != nil {
		return nil, err
	}
	for _, f := range formats {
		if strings.HasPrefix(string(head), f.magic) {
			return f.spooled(ctx, io.MultiReader(bytes.NewReader(head), body), size)
		}
	}
	return nil, ErrNoImage
}

// spooled renders from a file, since the TIFF decoder would hold a stream in memory.
func (f format) spooled(ctx context.Context, body io.Reader, size Size) ([]byte, error) {
	file, err := os.CreateTemp("", "hatband-image-")
	if err != nil {
		return nil, err
	}
	defer os.Remove(file.Name())
	defer file.Close()
	length, err := io.Copy(file, io.LimitReader(body, MaxBytes+1))
	if err != nil {
		return nil, err
	} else if length > MaxBytes {
		return nil, fmt.Errorf("%w: it has more than %d bytes", ErrTooLarge, MaxBytes)
	}
	config, err := f.config(io.NewSectionReader(file, 0, length))
	area := int64(config.Width) * int64(config.Height)
	switch {
	case err != nil || config.Width <= 0 || config.Height <= 0:
		return nil, ErrNoImage
	case max(config.Width, config.Height) > MaxPixels || area > MaxPixels:
		return nil, fmt.Errorf("%w: it has %d × %d pixels, and the limit is %d", ErrTooLarge, config.Width, config.Height, MaxPixels)
	}
	if err := pixels.Acquire(ctx, area); err != nil {
		return nil, err
	}
	defer pixels.Release(area)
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
