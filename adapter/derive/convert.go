package derive

import (
	"bytes"
	"context"
	"fmt"
	"image"
	"image/color"
	"image/jpeg"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
)

// smallImage is the most pixels that an image may have to go ahead of the large ones.
const smallImage = 4 << 20

// convert has vips make a picture: upright, in sRGB, and on white.
func (r *Renderer) convert(ctx context.Context, f *spooled, size Size) ([]byte, error) {
	c, err := r.prepare(ctx, f)
	if err != nil {
		return nil, err
	}
	defer c.close()
	// A page is drawn at the size that is asked for.
	target := fitted(c.size, int(size))
	if f.format != PDF {
		target = fitted(c.size, min(int(size), max(c.size.X, c.size.Y)))
	}
	picture, err := r.vips.on(ctx, c.file, vipsProgram, c.pixels, c.args(asJPEG, target)...)
	if err == nil && c.tags.plainYCbCr() {
		return fromYCbCr(picture)
	}
	return picture, err
}

// asJPEG is how vips is told to write a picture or a tile.
var asJPEG = fmt.Sprintf(".jpg[Q=%d,strip,background=255]", quality)

// A conversion is a file that is ready for vips. It has room for its pixels until it is closed.
type conversion struct {
	header
	holdings
	file   *spooled
	tags   tags
	pixels int64
}

func (r *Renderer) prepare(ctx context.Context, f *spooled) (*conversion, error) {
	h, err := r.vips.header(ctx, f)
	if err != nil {
		return nil, err
	}
	c := &conversion{header: h, file: f}
	if f.format != PDF {
		if err := r.checkPixels(h.size); err != nil {
			return nil, err
		}
		c.pixels = area(h.size)
	}
	if c.pixels > smallImage {
		if err := c.keep(acquire(ctx, r.pixels, c.pixels)); err != nil {
			return nil, err
		}
	}
	if f.format == TIFF {
		c.tags = readTags(f.reader())
	}
	if step := correction(f, h, c.tags); step != nil {
		if c.file, err = r.corrected(ctx, f, c.pixels, step); err != nil {
			c.close()
			return nil, err
		}
		c.release = append(c.release, c.file.close)
	}
	return c, nil
}

// args has vips write the image to its standard output, at a size and in a form.
func (c *conversion) args(form string, size image.Point) []string {
	// With "--size down", vips 8.14 would take the smallest level of a pyramid.
	args := []string{
		"thumbnail_source", input, form,
		strconv.Itoa(size.X), "--height", strconv.Itoa(size.Y), "--size", "force", "--option-string", "fail_on=truncated",
	}
	if c.profiled {
		// It would tint an image that has no profile.
		args = append(args, "--export-profile", "srgb")
	}
	return args
}

// correction returns an operation with its arguments for the few images that
// vips reads but would show in wrong colours, or nil.
func correction(f *spooled, h header, t tags) []string {
	colours := map[string]int{"b-w": 1, "grey16": 1, "srgb": 3, "rgb16": 3, "scrgb": 3, "cmyk": 4}[h.interpretation]
	switch {
	case colours == 0:
		return nil
	case h.bands > colours && t.spareBands():
		return []string{"extract_band", "0", "--n", strconv.Itoa(colours)}
	case h.bands > colours && h.interpretation == "cmyk":
		// White is where there is no ink.
		return []string{"flatten", "--background", "0", "--max-alpha", map[bool]string{true: "255", false: "65535"}[h.sample == "uchar"]}
	case h.sample != "uchar" && h.sample != "ushort" && h.interpretation != "scrgb":
		// Such samples have no agreed range, so the darkest becomes black and the lightest white.
		return []string{"scale"}
	case f.format == JPEG2000 && isBitonal(f.reader()):
		// Its white is read as 128.
		return []string{"linear", "2", "0", "--uchar"}
	}
	return nil
}

// isBitonal reads the depth in a JPEG 2000's image header.
func isBitonal(file io.ReaderAt) bool {
	const depthAt = 10
	_, box, _ := bytes.Cut(firstBytes(file, sniffLength), []byte("ihdr"))
	return len(box) > depthAt && box[depthAt] == 0
}

// corrected returns the result of an operation as a TIFF.
func (r *Renderer) corrected(ctx context.Context, f *spooled, pixels int64, step []string) (*spooled, error) {
	dir, err := os.MkdirTemp("", "hatband-image-")
	if err != nil {
		return nil, err
	}
	result := &spooled{format: TIFF}
	result.release = append(result.release, func() { _ = os.RemoveAll(dir) })
	path := filepath.Join(dir, "corrected.tif")
	if _, err = r.vips.on(ctx, f, vipsProgram, pixels, slices.Insert(step, 1, "stdin[fail_on=truncated]", path)...); err == nil {
		result.file, err = os.Open(path)
	}
	if err != nil {
		result.close()
		return nil, err
	}
	result.release = append(result.release, func() { _ = result.file.Close() })
	return result, nil
}

// fromYCbCr mends a picture whose red, green and blue are really Y, Cb and Cr.
func fromYCbCr(picture []byte) ([]byte, error) {
	wrong, err := jpeg.Decode(bytes.NewReader(picture))
	if err != nil {
		return nil, err
	}
	right := image.NewRGBA(wrong.Bounds())
	for y := range right.Rect.Dy() {
		for x := range right.Rect.Dx() {
			c := color.RGBAModel.Convert(wrong.At(x, y)).(color.RGBA)
			right.Set(x, y, color.YCbCr{Y: c.R, Cb: c.G, Cr: c.B})
		}
	}
	return encode(right), nil
}
