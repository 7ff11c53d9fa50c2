package derive

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"image"
	"io"
	"math"
)

// errPage is the failure of a PDF where pixels are wanted.
var errPage = fmt.Errorf("%w: a PDF has no size in pixels", ErrOtherFormat)

// Measure returns the size of an upright image that can be cut into tiles. It
// reads only the header where it can, so the rest may yet prove damaged.
func (r *Renderer) Measure(ctx context.Context, source Source) (size image.Point, err error) {
	var format Format
	if kept, ok := r.store.get(sizeKey(source)); ok && source.Version != "" {
		_, err = fmt.Sscanf(string(kept), "%q %d %d", &format, &size.X, &size.Y)
	} else if format, size, err = r.measure(ctx, source); err == nil {
		r.keepSize(source, format, size)
	}
	if err != nil {
		return size, err
	}
	if _, ok := decoders[format]; !ok && vipsMissing() != nil {
		return size, fmt.Errorf("%w: %s needs vips", ErrNoImage, format)
	}
	return size, r.checkPixels(size)
}

func sizeKey(source Source) string { return "size 1 " + source.Version }

func (r *Renderer) keepSize(source Source, format Format, size image.Point) {
	if source.Version != "" {
		r.store.put(sizeKey(source), fmt.Appendf(nil, "%q %d %d", format, size.X, size.Y))
	}
}

func (r *Renderer) measure(ctx context.Context, source Source) (Format, image.Point, error) {
	if source.OpenPart != nil {
		if format, size, err := r.measureHeader(ctx, source); err != nil || size.X > 0 && size.Y > 0 {
			return format, size, err
		}
	}
	f, err := r.spool(ctx, source)
	if err != nil {
		return "", image.Point{}, err
	}
	defer f.close()
	switch size := headerSize(f.format, f.reader()); {
	case f.format == PDF:
		return "", image.Point{}, errPage
	case size.X > 0 && size.Y > 0:
		return f.format, size, nil
	case vipsMissing() != nil:
		return "", image.Point{}, f.undecodable(errors.New("its header gives no size"))
	}
	h, err := r.vips.header(ctx, f)
	return f.format, h.size, err
}

// measureHeader returns no size if that takes more than a few reads.
func (r *Renderer) measureHeader(ctx context.Context, source Source) (Format, image.Point, error) {
	var places spooled
	defer places.close()
	if err := r.enter(ctx, &places, source); err != nil {
		return "", image.Point{}, err
	}
	file := &distant{open: func(offset int64) (io.ReadCloser, error) { return source.OpenPart(ctx, offset, distantBlock) }}
	format, _ := sniff(string(firstBytes(file, sniffLength)), source.Named)
	switch {
	case file.err != nil:
		return "", image.Point{}, file.err
	case format == "":
		return "", image.Point{}, ErrOtherFormat
	case format == PDF:
		return "", image.Point{}, errPage
	}
	if size := headerSize(format, file); file.err == nil {
		return format, size, nil
	}
	return format, image.Point{}, nil
}

// headerSize returns the size of the upright image, or none if only vips can tell it.
func headerSize(format Format, file io.ReaderAt) (size image.Point) {
	t := tagsOf(format, file)
	switch format {
	case TIFF:
		size = image.Pt(t[widthTag], t[heightTag])
	case JPEG2000:
		size = codestreamSize(file)
	case JPEG, PNG, GIF:
		if config, err := decoders[format].config(io.NewSectionReader(file, 0, math.MaxInt64)); err == nil {
			size = image.Pt(config.Width, config.Height)
		}
	}
	return upright(size, t[orientationTag])
}

// codestreamSize reads a JPEG 2000's image header box or, in a bare codestream, its SIZ segment.
func codestreamSize(file io.ReaderAt) image.Point {
	head := firstBytes(file, distantBlock)
	number := func(data []byte) int { return int(min(binary.BigEndian.Uint32(data), math.MaxInt32)) }
	if len(head) >= 24 && head[0] == 0xff {
		return image.Pt(number(head[8:])-number(head[16:]), number(head[12:])-number(head[20:]))
	}
	if _, box, _ := bytes.Cut(head, []byte("\x00\x00\x00\x16ihdr")); len(box) >= 8 {
		return image.Pt(number(box[4:]), number(box))
	}
	return image.Point{}
}

func firstBytes(file io.ReaderAt, length int) []byte {
	head := make([]byte, length)
	n, _ := file.ReadAt(head, 0) // A short file is no fault.
	return head[:n]
}

const distantBlock, distantBlocks = 128 << 10, 8

// A distant file is read in a few blocks. Its readers take a failure for its end, so it keeps the failure.
type distant struct {
	open   func(offset int64) (io.ReadCloser, error)
	blocks map[int64][]byte
	err    error
}

func (d *distant) ReadAt(p []byte, offset int64) (n int, err error) {
	for n < len(p) {
		at := offset + int64(n)
		if at < 0 {
			return n, io.EOF
		}
		within := int(at % distantBlock)
		block := d.block(at - int64(within))
		if within >= len(block) {
			return n, io.EOF
		}
		if n += copy(p[n:], block[within:]); n < len(p) && len(block) < distantBlock {
			return n, io.EOF
		}
	}
	return n, nil
}

func (d *distant) block(offset int64) []byte {
	if block, ok := d.blocks[offset]; ok || d.err != nil {
		return block
	}
	if len(d.blocks) == distantBlocks {
		d.err = errors.New("the header is long")
		return nil
	}
	var stream io.ReadCloser
	if stream, d.err = d.open(offset); d.err != nil {
		return nil
	}
	defer stream.Close()
	if d.blocks == nil {
		d.blocks = map[int64][]byte{}
	}
	d.blocks[offset], d.err = io.ReadAll(io.LimitReader(stream, distantBlock))
	return d.blocks[offset]
}
