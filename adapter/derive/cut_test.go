package derive_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"io"
	"log/slog"
	"math/rand/v2"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"hatband/adapter/derive"
)

// A scan is a file that counts its reads.
type scan struct {
	derive.Source
	whole, parts atomic.Int64
}

func scanOf(file []byte) *scan {
	s := &scan{Source: derive.Source{Version: "1", Size: int64(len(file))}}
	s.Open = func(context.Context) (io.ReadCloser, error) {
		s.whole.Add(1)
		return io.NopCloser(bytes.NewReader(file)), nil
	}
	s.OpenPart = func(_ context.Context, offset, length int64) (io.ReadCloser, error) {
		s.parts.Add(1)
		return io.NopCloser(io.NewSectionReader(bytes.NewReader(file), offset, length)), nil
	}
	return s
}

// silence is a log to which nothing may be written, such as that vips has failed.
type silence struct{ *testing.T }

func (s silence) Write(line []byte) (int, error) {
	s.Errorf("the log has %s", line)
	return len(line), nil
}

func configOf(t *testing.T, kept int64) derive.Config {
	return derive.Config{Dir: t.TempDir(), KeptBytes: kept, MaxPixels: 1 << 24, Log: slog.New(slog.NewTextHandler(silence{t}, nil))}
}

func whole(size image.Point) derive.Cut {
	return derive.Cut{Of: size, Region: image.Rectangle{Max: size}, Size: size, Format: derive.JPEG}
}

func (s *scan) cut(ctx context.Context, r *derive.Renderer, c derive.Cut) (image.Image, error) {
	content, err := r.Cut(ctx, s.Version, s.Source, c)
	if err != nil {
		return nil, err
	}
	defer content.Close()
	m, _, err := image.Decode(io.LimitReader(content, content.Length))
	return m, err
}

// zoom measures a file, and returns all of it.
func zoom(t *testing.T, s *scan) (image.Image, error) {
	r := derive.New(configOf(t, 0))
	size, err := r.Measure(t.Context(), s.Source)
	if err != nil {
		return nil, err
	}
	return s.cut(t.Context(), r, whole(size))
}

// checkTiles is what each sample's pyramid is held to.
func (s sample) checkTiles(t *testing.T, name string, size image.Point) {
	t.Helper()
	file := scanOf(s.file)
	file.Named = derive.PDF
	m, err := zoom(t, file)
	switch {
	case bytes.Contains(s.file, []byte("%PDF")):
		if !errors.Is(err, derive.ErrOtherFormat) {
			t.Errorf("the tiles of %s: %v", name, err)
		}
	case err != nil:
		t.Errorf("the tiles of %s: %v", name, err)
	default:
		s.want.check(t, "the tile of "+name, m, size)
		if reads := file.whole.Load(); reads > 1 && !bytes.HasPrefix(s.file, []byte("RIFF")) {
			t.Errorf("the size of %s takes more than its header", name)
		}
	}
}

var slopeSize = image.Pt(1301, 1027)

// slopeAt is a colour that tells where it is.
func slopeAt(x, y float64) color.RGBA {
	return color.RGBA{byte(20 + x/6), byte(20 + y/5), 128, 255}
}

var slope = sync.OnceValue(func() []byte {
	m := image.NewRGBA(image.Rectangle{Max: slopeSize})
	for i := range slopeSize.X * slopeSize.Y {
		x, y := i%slopeSize.X, i/slopeSize.X
		m.SetRGBA(x, y, slopeAt(float64(x), float64(y)))
	}
	var file bytes.Buffer
	_ = (&png.Encoder{CompressionLevel: png.BestSpeed}).Encode(&file, m)
	return file.Bytes()
})

// misplaced holds each pixel of a cut of the slope to the place that it should show.
func misplaced(m image.Image, c derive.Cut) error {
	size := m.Bounds().Size()
	for i := range size.X * size.Y {
		p, in := image.Pt(i%size.X, i/size.X), size
		got := color.RGBAModel.Convert(m.At(p.X, p.Y)).(color.RGBA)
		for range c.Turns {
			p, in = image.Pt(p.Y, in.X-1-p.X), image.Pt(in.Y, in.X)
		}
		if c.Mirror {
			p.X = in.X - 1 - p.X
		}
		place := func(from, length, at, of int) float64 {
			return float64(from) + (float64(at)+0.5)*float64(length)/float64(of)
		}
		want := slopeAt(place(c.Region.Min.X, c.Region.Dx(), p.X, in.X), place(c.Region.Min.Y, c.Region.Dy(), p.Y, in.Y))
		if far := func(a, b byte) bool { return max(a, b)-min(a, b) > 6 }; in != c.Size || far(got.R, want.R) || far(got.G, want.G) || far(got.B, want.B) {
			return fmt.Errorf("%+v is %v, and has %v at %v, want %v", c, size, got, p, want)
		}
	}
	return nil
}

func TestACutShowsItsRegion(t *testing.T) {
	both(t, func(t *testing.T) {
		r, s, random := derive.New(configOf(t, 1<<30)), scanOf(slope()), rand.New(rand.NewPCG(1, 2))
		cuts := []derive.Cut{whole(slopeSize)}
		for i := range 40 {
			corner := func() image.Point { return image.Pt(random.IntN(slopeSize.X), random.IntN(slopeSize.Y)) }
			c := derive.Cut{Of: slopeSize, Mirror: i%8 > 3, Turns: i % 4, Format: derive.PNG}
			c.Region = image.Rectangle{Min: corner(), Max: corner()}.Canon()
			c.Region.Max = c.Region.Max.Add(image.Pt(1, 1))
			// At a half, pixels fall just between two tiles.
			by := []int{1, 2, 3, 7, 20}[i%5]
			c.Size = image.Pt((c.Region.Dx()-1)/by+1, (c.Region.Dy()-1)/(by+i/30*4)+1)
			cuts = append(cuts, c)
		}
		for _, c := range cuts {
			m, err := s.cut(t.Context(), r, c)
			if err == nil {
				err = misplaced(m, c)
			}
			if err != nil {
				t.Error(err)
			}
		}
	})
}

// corner is the slope's last tile.
var corner = derive.Cut{Of: slopeSize, Region: image.Rect(1024, 1024, 1301, 1027), Size: image.Pt(277, 3), Format: derive.JPEG}

func (s *scan) mustCut(t *testing.T, r *derive.Renderer, reads int64) {
	t.Helper()
	m, err := s.cut(t.Context(), r, corner)
	if err == nil {
		err = misplaced(m, corner)
	}
	if got := s.whole.Load(); err != nil || got != reads {
		t.Errorf("the file was read %d times, want %d: %v", got, reads, err)
	}
}

func TestAPyramidIsMadeOnce(t *testing.T) {
	needsVips(t)
	for name, kept := range map[string]int64{"with room": 1 << 30, "with too little": 8 << 10, "without": 0} {
		t.Run(name, func(t *testing.T) {
			cfg, s := configOf(t, kept), scanOf(slope())
			r := derive.New(cfg)
			var viewers sync.WaitGroup
			for range 20 {
				viewers.Go(func() { s.mustCut(t, r, 1) })
			}
			viewers.Wait()
			s.mustCut(t, derive.New(cfg), map[bool]int64{true: 1, false: 2}[kept == 1<<30])
			if err := os.RemoveAll(filepath.Join(cfg.Dir, "derived")); err != nil {
				t.Fatal(err)
			}
			s.mustCut(t, r, s.whole.Load())
			if left, _ := os.ReadDir(cfg.Dir); len(left) > 0 {
				t.Errorf("the data folder has %v", left)
			}
		})
	}
}

func TestASizeIsKeptAndMakesNoPyramid(t *testing.T) {
	cfg := configOf(t, 1<<20)
	// Its directory comes after its pixels.
	s := scanOf(rawTIFF(rgb, 16, 3, fields{274: 6}, colours.samples(2, redGreenBlue)))
	for range 2 {
		size, err := derive.New(cfg).Measure(t.Context(), s.Source)
		if err != nil || size != image.Pt(height, width) || s.whole.Load() > 0 || s.parts.Load() != 2 {
			t.Fatalf("%v after %d whole reads and %d parts: %v", size, s.whole.Load(), s.parts.Load(), err)
		}
	}
	cfg.MaxPixels = 1000
	if _, err := derive.New(cfg).Measure(t.Context(), s.Source); !errors.Is(err, derive.ErrTooLarge) {
		t.Errorf("under a lower limit: %v", err)
	}
}

func TestDamagedTilesAreMadeAgain(t *testing.T) {
	needsVips(t)
	cfg, s := configOf(t, 1<<30), scanOf(slope())
	s.mustCut(t, derive.New(cfg), 1)
	var path string
	var good []byte
	names, _ := filepath.Glob(filepath.Join(cfg.Dir, "derived", "*", "*"))
	for _, name := range names {
		if file, _ := os.ReadFile(name); len(file) > len(good) {
			path, good = name, file
		}
	}
	for name, content := range map[string][]byte{
		"cut": good[:len(good)/2], "altered": bytes.ReplaceAll(good, []byte("\xff\xdb\x00\x43\x00\x05"), []byte("\xff\xdb\x00\x43\x00\x50")),
	} {
		t.Run(name, func(t *testing.T) {
			if err := os.WriteFile(path, content, 0o600); err != nil {
				t.Fatal(err)
			}
			reads := s.whole.Load() + 1
			s.mustCut(t, derive.New(cfg), reads)
			s.mustCut(t, derive.New(cfg), reads)
		})
	}
}

func TestAFewPyramidsAreFinishedForNobody(t *testing.T) {
	withoutVips(t)
	r, proceed, file := derive.New(configOf(t, 0)), make(chan struct{}), encodePNG(t, colours)
	var scans []*scan
	var work []context.Context
	for i := range 3 {
		s, opened := scanOf(file), make(chan context.Context, 2)
		open := s.Open
		ctx, leave := context.WithCancel(t.Context())
		s.Version, s.Open = fmt.Sprint(i), func(ctx context.Context) (io.ReadCloser, error) {
			opened <- ctx
			leave()
			<-proceed
			return open(ctx)
		}
		if _, err := s.cut(ctx, r, whole(image.Pt(width, height))); !errors.Is(err, context.Canceled) {
			t.Fatal(err)
		}
		scans, work = append(scans, s), append(work, <-opened)
	}
	if work[0].Err() != nil || work[1].Err() != nil || work[2].Err() == nil {
		t.Errorf("want only the third given up: %v, %v, %v", work[0].Err(), work[1].Err(), work[2].Err())
	}
	close(proceed)
	for i, s := range scans {
		if _, err := s.cut(t.Context(), r, whole(image.Pt(width, height))); err != nil || i < 2 && s.whole.Load() != 1 {
			t.Errorf("image %d after %d reads: %v", i, s.whole.Load(), err)
		}
	}
}

func TestManyPyramidsHoldUpNoPicture(t *testing.T) {
	withoutVips(t)
	file := encodePNG(t, colours)
	synctest.Test(t, func(t *testing.T) {
		r, proceed := derive.New(configOf(t, 0)), make(chan struct{})
		var viewers sync.WaitGroup
		for i := range 130 {
			s := scanOf(file)
			s.Version, s.Open = fmt.Sprint("large ", i), func(context.Context) (io.ReadCloser, error) {
				<-proceed
				return nil, io.ErrUnexpectedEOF
			}
			viewers.Go(func() {
				if _, err := s.cut(t.Context(), r, whole(image.Pt(width, height))); !errors.Is(err, io.ErrUnexpectedEOF) {
					t.Errorf("image %d was never read: %v", i, err)
				}
			})
		}
		synctest.Wait()
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		if _, err := r.Render(ctx, scanOf(file).Source, derive.Thumbnail); err != nil {
			t.Errorf("a thumbnail: %v", err)
		}
		if _, err := r.Measure(ctx, scanOf(file).Source); err != nil {
			t.Errorf("a size: %v", err)
		}
		close(proceed)
		viewers.Wait()
	})
}

func TestOnlyTheLastPyramidsStayOpen(t *testing.T) {
	withoutVips(t)
	var file bytes.Buffer
	if err := png.Encode(&file, image.NewGray(image.Rect(0, 0, 8, 8))); err != nil {
		t.Fatal(err)
	}
	r, s := derive.New(configOf(t, 0)), scanOf(file.Bytes())
	reads := func(version int) bool {
		before := s.whole.Load()
		s.Version = fmt.Sprint(version)
		if _, err := s.cut(t.Context(), r, whole(image.Pt(8, 8))); err != nil {
			t.Fatal(err)
		}
		return s.whole.Load() > before
	}
	for i := range 70 {
		if !reads(i) || reads(0) {
			t.Fatalf("after %d images, the one in use is gone", i)
		}
	}
	if !reads(1) || reads(69) {
		t.Error("want the oldest closed, and the newest open")
	}
}

func TestAPyramidPushesOutNoThumbnail(t *testing.T) {
	d := newDisk(t, 1<<20)
	d.reads("thumbnail")
	noise := image.NewGray(image.Rect(0, 0, 700, 700))
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise.Pix)
	var file bytes.Buffer
	if err := png.Encode(&file, noise); err != nil {
		t.Fatal(err)
	}
	s := scanOf(file.Bytes())
	for _, s.Version = range []string{"a", "b", "c", "c"} {
		if _, err := s.cut(t.Context(), derive.New(d.Config), whole(noise.Rect.Max)); err != nil {
			t.Fatal(err)
		}
	}
	var used int64
	for _, name := range d.files() {
		info, _ := os.Stat(name)
		used += info.Size()
	}
	if d.reads("thumbnail") || s.whole.Load() != 3 || used > d.KeptBytes {
		t.Errorf("after %d pyramids, %d bytes are kept in %d files", s.whole.Load(), used, len(d.files()))
	}
}

func FuzzMeasure(f *testing.F) {
	withoutVips(f)
	f.Add(rawTIFF(rgb, 8, 3, fields{274: 6}, nil))
	f.Add([]byte("II+\x00\x08\x00\x00\x00\xff\xff\xff\xff\xff\xff\xff\xff"))
	f.Add([]byte("\xff\x4f\xff\x51\x00\x29\x00\x00\x00\x00\x01\x00\x00\x00\x01\x00\x00\x00\x00\x00\x00\x00\x00\x00"))
	r := derive.New(derive.Config{Dir: f.TempDir(), MaxPixels: 1 << 20})
	f.Fuzz(func(t *testing.T, file []byte) {
		s := scanOf(file)
		s.Version = ""
		if size, err := r.Measure(t.Context(), s.Source); err == nil && (size.X < 1 || size.Y < 1 || size.X*size.Y > 1<<20) {
			t.Errorf("its size is %v", size)
		}
	})
}
