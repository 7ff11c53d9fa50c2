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

// decode makes a picture in this process.
func (r *Renderer) decode(ctx context.Context, f *spooled, size Size) ([]byte, error) {
	d, err := r.load(ctx, f)
	if err != nil {
		return nil, err
	}
	defer d.close()
	return encode(turned(scaled(d.image, size), d.orientation)), nil
}

// decoded is a whole image in memory. It has room there until it is closed.
type decoded struct {
	holdings
	image image.Image
	// size is that of the image as it is stored. A GIF's first frame may cover less.
	size        image.Point
	orientation int
}

func (r *Renderer) load(ctx context.Context, f *spooled) (*decoded, error) {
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
	d := &decoded{size: image.Pt(config.Width, config.Height), orientation: tags[orientationTag]}
	if err := d.keep(acquire(ctx, r.pixels, int64(cost))); err != nil {
		return nil, err
	}
	if d.image, err = decoders[f.format].decode(f.reader()); err != nil {
		d.close()
		return nil, f.undecodable(err)
	}
	if gray, ok := d.image.(*image.Gray); ok && f.format == TIFF && tags.negative() {
		for i := range gray.Pix {
			gray.Pix[i] ^= 0xff
		}
	}
	return d, nil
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

func encode(m image.Image) []byte {
	var out bytes.Buffer
	_ = jpeg.Encode(&out, m, &jpeg.Options{Quality: quality}) // Only a failing writer or a huge image can stop it.
	return out.Bytes()
}
