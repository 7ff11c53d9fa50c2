package derive

import (
	"bytes"
	"context"
	"fmt"
	"image"
	"image/color"
	"image/gif"
	"image/jpeg"
	"image/png"
	"io"

	"golang.org/x/image/draw"
	"golang.org/x/image/tiff"
)

// A decoder reads a format without vips. It knows no colour profiles.
type decoder struct {
	config func(io.Reader) (image.Config, error)
	decode func(io.Reader) (image.Image, error)
}

var decoders = map[Format]decoder{
	JPEG: {jpeg.DecodeConfig, jpeg.Decode},
	PNG:  {png.DecodeConfig, png.Decode},
	GIF:  {gif.DecodeConfig, gif.Decode},
	TIFF: {tiff.DecodeConfig, tiff.Decode},
}

// config reads the header of a file that has a decoder.
func (f *spooled) config() (image.Config, error) {
	d, ok := decoders[f.format]
	if !ok {
		return image.Config{}, fmt.Errorf("%w: %s needs vips", ErrNoImage, f.format)
	}
	config, err := d.config(f.reader())
	if err != nil {
		return config, f.undecodable(err)
	} else if config.Width <= 0 || config.Height <= 0 {
		return config, fmt.Errorf("%w: it has no pixels", ErrNoImage)
	}
	return config, nil
}

// isPlainThumbnail reports a small JPEG whose size and colours need no change.
func (f *spooled) isPlainThumbnail(config image.Config) bool {
	if f.format != JPEG || max(config.Width, config.Height) > int(Thumbnail) || config.ColorModel == color.CMYKModel || f.length > 1<<20 {
		return false
	}
	file, err := io.ReadAll(f.reader())
	return err == nil && !bytes.Contains(file, []byte("ICC_PROFILE"))
}

func (f *spooled) undecodable(cause error) error {
	return fmt.Errorf("%w: this %s is damaged, or needs vips: %w", ErrNoImage, f.format, cause)
}

// decode makes a picture in this process, which has to hold the whole image.
func (r *Renderer) decode(ctx context.Context, f *spooled, size Size) ([]byte, error) {
	config, err := f.config()
	if err != nil {
		return nil, err
	}
	tags := tagsOf(f.format, f.reader())
	if f.format == TIFF && tags.misread() {
		return nil, fmt.Errorf("%w: this kind of TIFF needs vips", ErrNoImage)
	}
	cost := float64(config.Width) * float64(config.Height) * bytesPerPixel(config.ColorModel, f.reader()) / pixelBytes
	if cost > float64(r.maxPixels) {
		return nil, fmt.Errorf("%w: without vips its %d × %d pixels take the memory of %.0f, and max-image-pixels is %d",
			ErrTooLarge, config.Width, config.Height, cost, r.maxPixels)
	}
	if err := r.pixels.Acquire(ctx, int64(cost)); err != nil {
		return nil, err
	}
	defer r.pixels.Release(int64(cost))
	source, err := decoders[f.format].decode(f.reader())
	if err != nil {
		return nil, f.undecodable(err)
	}
	if gray, ok := source.(*image.Gray); ok && f.format == TIFF && tags.negative() {
		for i := range gray.Pix {
			gray.Pix[i] ^= 0xff
		}
	}
	return encode(turned(scaled(source, size), tags[orientationTag])), nil
}

// scaled halves the image step by step, which averages its pixels in far less
// memory than a kernel takes. What is transparent becomes white.
func scaled(source image.Image, size Size) *image.RGBA {
	const largestStep = 2 * int(Preview)
	side, longest := int(size), max(source.Bounds().Dx(), source.Bounds().Dy())
	target := fitted(source.Bounds().Size(), min(side, longest))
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

// turned sets an image upright.
func turned(m *image.RGBA, orientation int) *image.RGBA {
	if orientation < 2 || orientation > 8 {
		return m
	}
	size := upright(m.Rect.Size(), orientation)
	result := image.NewRGBA(image.Rectangle{Max: size})
	for y := range m.Rect.Dy() {
		for x := range m.Rect.Dx() {
			to := image.Pt(x, y)
			if orientation > 4 {
				to = image.Pt(y, x)
			}
			if orientation%4 >= 2 {
				to.X = size.X - 1 - to.X
			}
			if orientation%4 == 3 || orientation%4 == 0 {
				to.Y = size.Y - 1 - to.Y
			}
			result.SetRGBA(to.X, to.Y, m.RGBAAt(x, y))
		}
	}
	return result
}

func encode(m image.Image) []byte {
	var out bytes.Buffer
	_ = jpeg.Encode(&out, m, &jpeg.Options{Quality: quality}) // Only a failing writer or a huge image can stop it.
	return out.Bytes()
}
