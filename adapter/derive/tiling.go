package derive

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"io"
	"time"

	"golang.org/x/image/draw"

	"hatband/internal/child"
	"hatband/internal/staging"
)

// pyramidKey differs without vips, whose tiles then take the place of those that were made without it.
func (r *Renderer) pyramidKey(source Source) string {
	return fmt.Sprint("pyramid 1 ", vipsMissing() == nil, " ", source.Version)
}

// pyramidOf opens the pyramid that is kept, or makes one.
func (r *Renderer) pyramidOf(ctx context.Context, source Source) (*pyramid, error) {
	if source.Version == "" {
		return r.makePyramid(ctx, source)
	}
	key := r.pyramidKey(source)
	if kept := r.keptPyramid(key); kept != nil {
		return kept, nil
	}
	made, err := r.makePyramid(ctx, source)
	if err != nil {
		return nil, err
	}
	// The system copies from a file to a file by itself.
	if _, err := made.file.Seek(0, io.SeekStart); err == nil && r.store.putFile(key, made.file, made.length) {
		if kept := r.keptPyramid(key); kept != nil {
			_ = made.close() // It is a scratch file.
			return kept, nil
		}
	}
	return made, nil
}

func (r *Renderer) keptPyramid(key string) *pyramid {
	file, err := r.store.open(key)
	if err != nil {
		return nil
	}
	p, err := readPyramid(file)
	if err != nil {
		file.Close()
		return nil
	}
	p.kept = true
	return p
}

// pyramidsAtOnce is all that a picture or a size has to wait behind, however many images a viewer asks for.
const pyramidsAtOnce = 8

func (r *Renderer) makePyramid(ctx context.Context, source Source) (p *pyramid, err error) {
	// The files of other hosts take turns by host, so that a slow one holds up no other.
	if source.Host == "" {
		done, err := acquire(ctx, r.tiling, 1)
		if err != nil {
			return nil, err
		}
		defer done()
	}
	f, err := r.spool(ctx, source)
	if err != nil {
		return nil, err
	}
	defer f.close()
	if f.format == PDF {
		return nil, errPage
	}
	if vipsMissing() != nil {
		p, err = r.tileDecoded(ctx, f)
	} else if p, err = r.tileWithVips(ctx, f); errors.Is(err, ErrNoImage) {
		// The fault may be that of this vips, and not the file's.
		if decoded, failure := r.tileDecoded(ctx, f); failure == nil {
			r.store.log.WarnContext(ctx, "vips has failed, so an image was cut into tiles without it", "error", err)
			p, err = decoded, nil
		} else if ctx.Err() != nil {
			err = failure
		}
	}
	if err == nil {
		// Its header may have given another.
		r.keepSize(source, f.format, image.Point(p.Grid))
	}
	return p, err
}

// scratchPyramid returns what write writes. A failure of the disk is never taken for the image's.
func scratchPyramid(dir string, write func(io.Writer) error) (p *pyramid, err error) {
	scratch, err := staging.NewScratch(dir)
	if err != nil {
		return nil, err
	}
	// A buffered writer keeps its first failure. The wrapper hides ReadFrom, which would go round the buffer.
	to := bufio.NewWriterSize(struct{ io.Writer }{scratch}, 256<<10)
	err = write(to)
	if err = cmp.Or(to.Flush(), err); err == nil {
		if p, err = readPyramid(scratch.File); err != nil {
			err = fmt.Errorf("%w: %w", ErrNoImage, err)
		}
	}
	if err != nil {
		_ = scratch.Close()
		return nil, err
	}
	p.close = scratch.Close
	return p, nil
}

// asPyramid is how vips is told to write a pyramid.
var asPyramid = fmt.Sprintf(".szi[tile-size=%d,overlap=0,depth=onetile,suffix=%s]", TileSize, asJPEG)

// timePerMegapixel is added to the time that vips has, as every pixel is decoded. JPEG 2000 is slow.
const timePerMegapixel = 3 * time.Second

func (r *Renderer) tileWithVips(ctx context.Context, f *spooled) (*pyramid, error) {
	c, err := r.prepare(ctx, f)
	if err != nil {
		return nil, err
	}
	defer c.close()
	p, err := scratchPyramid(f.dir, func(to io.Writer) error {
		job := child.Job{Limits: limits(c.pixels), Args: c.args(asPyramid, c.size), To: to}
		job.Time += time.Duration(c.pixels/1e6) * timePerMegapixel
		_, err := r.vips.do(ctx, c.file, vipsProgram, job)
		return err
	})
	if err != nil || !c.tags.plainYCbCr() {
		return p, err
	}
	defer p.close() //nolint:errcheck // It is a scratch file.
	return scratchPyramid(f.dir, func(to io.Writer) error {
		w := newPyramidWriter(to, image.Point(p.Grid))
		for t := range p.tiles {
			data, err := p.read(t)
			if err == nil {
				data, err = fromYCbCr(data)
			}
			if err = cmp.Or(err, ctx.Err()); err != nil {
				return err
			}
			w.add(t, data)
		}
		return w.close()
	})
}

// tileDecoded makes a pyramid in this process.
func (r *Renderer) tileDecoded(ctx context.Context, f *spooled) (*pyramid, error) {
	d, err := r.load(ctx, f)
	if err != nil {
		return nil, err
	}
	defer d.close()
	grid, turn := Grid(upright(d.size, d.orientation)), turning(d.size, d.orientation)
	return scratchPyramid(f.dir, func(to io.Writer) error {
		w := newPyramidWriter(to, image.Point(grid))
		// A tile is made of the four below it, so no level is ever held whole.
		var add func(tile) *image.RGBA
		add = func(t tile) (m *image.RGBA) {
			if t.level == 0 {
				m = onWhite(grid.bounds(t), d.image, turn)
			} else {
				m = image.NewRGBA(grid.bounds(t))
				for i := range 4 {
					below := tile{t.level - 1, t.Mul(2).Add(image.Pt(i%2, i/2))}
					if b := grid.bounds(below); !b.Empty() && ctx.Err() == nil {
						half := image.Rect(b.Min.X/2, b.Min.Y/2, (b.Max.X+1)/2, (b.Max.Y+1)/2)
						draw.ApproxBiLinear.Scale(m, half, add(below), b, draw.Src, nil)
					}
				}
			}
			w.add(t, encode(m))
			return m
		}
		add(tile{level: w.top})
		return cmp.Or(ctx.Err(), w.close())
	})
}
