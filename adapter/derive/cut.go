package derive

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"image"
	"image/jpeg"
	"image/png"
	"io"
	"math"
	"math/bits"
	"runtime"
	"time"

	"golang.org/x/image/draw"
	"golang.org/x/image/math/f64"
	"golang.org/x/sync/semaphore"

	"hatband/internal/child"
	"hatband/internal/staging"
)

// Tone is the colours that a cut has.
type Tone int

// The tones.
const (
	Colour Tone = iota
	Grey
	Bitonal
)

// A Cut is a region of an image, which is scaled, then mirrored, and then turned.
type Cut struct {
	// Of is the size of the whole image, as [Renderer.Measure] gave it.
	Of     image.Point
	Region image.Rectangle
	Size   image.Point
	Mirror bool
	// Turns is the number of quarter turns, clockwise.
	Turns int
	Tone  Tone
	// Format is JPEG or PNG.
	Format Format
}

func (c Cut) orientation() int {
	if c.Mirror {
		return [...]int{2, 7, 4, 5}[c.Turns%4]
	}
	return [...]int{1, 6, 3, 8}[c.Turns%4]
}

// ErrNoRoom is the failure of a large cut that has waited too long for its turn.
var ErrNoRoom = errors.New("too many large regions of images are asked for")

// An OtherSizeError is the true size of an image, where a cut has taken it to have another.
type OtherSizeError image.Point

func (e OtherSizeError) Error() string {
	return fmt.Sprintf("the image has another size than was known, %d × %d", e.X, e.Y)
}

// Content is an encoded image, which its reader closes.
type Content struct {
	io.ReadCloser
	Length int64
}

func inMemory(data []byte) Content {
	return Content{io.NopCloser(bytes.NewReader(data)), int64(len(data))}
}

// Cut returns a cut of a file. The first makes the file's pyramid. Later ones with the same
// name use that, so the name of a file without a version must change when it is to be read again.
func (r *Renderer) Cut(ctx context.Context, name string, source Source, c Cut) (Content, error) {
	content, err := r.cut(ctx, name, source, c)
	if errors.Is(err, errDamaged) && !errors.Is(err, ErrNoImage) {
		return r.cut(ctx, name, source, c)
	}
	return content, err
}

func (r *Renderer) cut(ctx context.Context, name string, source Source, c Cut) (content Content, err error) {
	p, err := r.pyramids.take(ctx, name, func(ctx context.Context) (*pyramid, error) {
		return r.pyramidOf(ctx, source)
	})
	if err != nil {
		return content, err
	}
	defer r.pyramids.giveBack(p)
	if image.Point(p.Grid) != c.Of {
		return content, OtherSizeError(p.Grid)
	}
	if t, ok := p.tileOf(c.Region, c.Size); ok && c.orientation() == 1 && c.Tone == Colour && c.Format == JPEG {
		var data []byte
		data, err = p.read(t)
		content = inMemory(data)
	} else {
		content, err = r.cutter.cut(ctx, p.pyramid, c, r.dir)
	}
	if errors.Is(err, errDamaged) {
		r.store.drop(r.pyramidKey(source))
		r.pyramids.drop(p)
	}
	return content, err
}

// A cutter makes what is no tile. Small cuts never wait for large ones.
type cutter struct {
	small child.Slots
	// large is shared by the pixels of the large ones.
	large *semaphore.Weighted
}

const (
	smallCut, largeCuts = 1 << 20, 16 << 20
	// cutPatience is how long a large cut waits for its turn.
	cutPatience = 30 * time.Second
)

func newCutter() *cutter { return &cutter{child.NewSlots(1), semaphore.NewWeighted(largeCuts)} }

func (k *cutter) cut(ctx context.Context, p *pyramid, c Cut, dir string) (Content, error) {
	if area(c.Size) > smallCut || max(c.Size.X, c.Size.Y) > 4*TileSize {
		return k.cutLarge(ctx, p, c, dir)
	}
	done, err := k.small.Take(ctx)
	if err != nil {
		return Content{}, err
	}
	defer done()
	var out bytes.Buffer
	err = p.write(ctx, &out, c)
	return inMemory(out.Bytes()), err
}

// cutLarge leaves its result on disk, so that a slow client holds no memory.
func (k *cutter) cutLarge(ctx context.Context, p *pyramid, c Cut, dir string) (Content, error) {
	waiting, cancel := context.WithTimeoutCause(ctx, cutPatience, ErrNoRoom)
	defer cancel()
	// A row of tiles is up to four times as wide as the cut.
	done, err := acquire(waiting, k.large, min(area(c.Size)+4*TileSize*int64(c.Size.X), largeCuts))
	if err != nil {
		return Content{}, context.Cause(waiting)
	}
	defer done()
	if area(c.Size) > largeCuts/4 {
		// The next would else take its memory while this one's is not yet free.
		defer runtime.GC()
	}
	scratch, err := staging.NewScratch(dir)
	if err != nil {
		if scratch, err = staging.NewScratch(""); err != nil {
			return Content{}, err
		}
	}
	content, out := Content{ReadCloser: scratch}, bufio.NewWriterSize(scratch, 64<<10)
	if err = errors.Join(p.write(ctx, out, c), out.Flush()); err == nil {
		content.Length, err = scratch.Seek(0, io.SeekCurrent)
	}
	if err == nil {
		_, err = scratch.Seek(0, io.SeekStart)
	}
	if err != nil {
		_ = scratch.Close()
	}
	return content, err
}

func (p *pyramid) write(ctx context.Context, to io.Writer, c Cut) error {
	colour, err := p.draw(ctx, c)
	if err != nil {
		return err
	}
	var m image.Image = colour
	if c.Tone != Colour {
		m = greyed(colour, c.Tone)
	}
	if c.Format == PNG {
		return (&png.Encoder{CompressionLevel: png.BestSpeed}).Encode(to, m)
	}
	return jpeg.Encode(to, m, &jpeg.Options{Quality: quality})
}

// greyed reuses the image's memory.
func greyed(m *image.RGBA, tone Tone) *image.Gray {
	grey := &image.Gray{Pix: m.Pix[:len(m.Pix)/4], Stride: m.Rect.Dx(), Rect: m.Rect}
	for i := range grey.Pix {
		c := m.Pix[4*i:]
		light := byte((299*int(c[0]) + 587*int(c[1]) + 114*int(c[2]) + 500) / 1000)
		if tone == Bitonal {
			light = light / 128 * 255
		}
		grey.Pix[i] = light
	}
	return grey
}

// levelFor returns the smallest level that has the cut's detail. For a cut that is much
// distorted it takes a smaller one, so no side is ever read at four times its size.
func (g Grid) levelFor(c Cut) int {
	halvings := func(from, to int) int { return bits.Len(uint(max(1, from/to))) - 1 }
	across, down := halvings(c.Region.Dx(), c.Size.X), halvings(c.Region.Dy(), c.Size.Y)
	return min(max(min(across, down), across-1, down-1), len(g.Levels())-1)
}

// draw scales one row of tiles at a time.
func (p *pyramid) draw(ctx context.Context, c Cut) (*image.RGBA, error) {
	level := p.levelFor(c)
	factor := 1 << level
	needed := image.Rectangle{Min: c.Region.Min.Div(factor), Max: Grid(c.Region.Max).size(level)}
	// The region's corner in the level, and the scale from there to the cut.
	left, top := float64(c.Region.Min.X)/float64(factor), float64(c.Region.Min.Y)/float64(factor)
	across, down := float64(c.Size.X*factor)/float64(c.Region.Dx()), float64(c.Size.Y*factor)/float64(c.Region.Dy())
	kernel := draw.ApproxBiLinear
	if needed.Dx() <= TileSize && needed.Dy() <= TileSize && min(across, down) < 0.5 {
		// There is no smaller level, and four pixels no longer stand for all.
		kernel = draw.BiLinear
	}
	turn := turning(c.Size, c.orientation())
	result := image.NewRGBA(image.Rectangle{Max: upright(c.Size, c.orientation())})
	// The window's first line repeats the last of the row before, so that no seam shows.
	window := image.NewRGBA(image.Rect(0, 0, needed.Dx(), min(needed.Dy(), TileSize)+1))
	for y, drawn := needed.Min.Y, 0; y < needed.Max.Y; {
		row := image.Rect(needed.Min.X, y, needed.Max.X, min((y/TileSize+1)*TileSize, needed.Max.Y))
		if err := p.drawRow(ctx, window, level, row); err != nil {
			return nil, err
		}
		if y == needed.Min.Y {
			copy(window.Pix[:window.Stride], window.Pix[window.Stride:])
		}
		reached := c.Size.Y
		if row.Max.Y < needed.Max.Y {
			reached = min(max(drawn, int(math.Round((float64(row.Max.Y)-0.5-top)*down))), c.Size.Y)
		}
		x0, y0 := (float64(row.Min.X)-left)*across, (float64(y-1)-top)*down
		placing := f64.Aff3{
			turn[0] * across, turn[1] * down, turn[0]*x0 + turn[1]*y0 + turn[2],
			turn[3] * across, turn[4] * down, turn[3]*x0 + turn[4]*y0 + turn[5],
		}
		band := result.SubImage(mapped(turn, image.Rect(0, drawn, c.Size.X, reached))).(*image.RGBA)
		kernel.Transform(band, placing, window, image.Rect(0, 0, row.Dx(), row.Dy()+1), draw.Src, nil)
		copy(window.Pix[:window.Stride], window.Pix[row.Dy()*window.Stride:])
		y, drawn = row.Max.Y, reached
	}
	return result, nil
}

// drawRow puts a part of one row of tiles below the window's first line.
func (p *pyramid) drawRow(ctx context.Context, window *image.RGBA, level int, row image.Rectangle) error {
	for t := (tile{level, row.Min.Div(TileSize)}); t.X*TileSize < row.Max.X; t.X++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		data, err := p.read(t)
		if err != nil {
			return err
		}
		m, err := jpeg.Decode(bytes.NewReader(data))
		if err != nil {
			return fmt.Errorf("%w: %w", errDamaged, err)
		}
		bounds := p.bounds(t)
		part := bounds.Intersect(row)
		draw.Draw(window, part.Sub(row.Min).Add(image.Pt(0, 1)), m, part.Min.Sub(bounds.Min), draw.Src)
	}
	return nil
}
