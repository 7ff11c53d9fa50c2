package derive_test

import (
	"bytes"
	"errors"
	"image"
	"image/color"
	"image/draw"
	"image/gif"
	"image/jpeg"
	"image/png"
	"io"
	"slices"
	"testing"

	"golang.org/x/image/tiff"

	"hatband/adapter/derive"
)

func render(t *testing.T, file []byte) (image.Image, error) {
	t.Helper()
	out, err := derive.New(t.TempDir(), 100_000_000).Render(t.Context(), func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(file)), nil }, derive.Thumbnail)
	if err != nil {
		return nil, err
	}
	return jpeg.Decode(bytes.NewReader(out))
}

// files has an image in each format, whose left half is black and whose right half is white.
func files(t *testing.T) map[string][]byte {
	t.Helper()
	m := image.NewPaletted(image.Rect(0, 0, 1400, 700), color.Palette{color.White, color.Black})
	draw.Draw(m, image.Rect(0, 0, 700, 700), image.Black, image.Point{}, draw.Src)
	var j, p, g, f bytes.Buffer
	if err := errors.Join(jpeg.Encode(&j, m, nil), png.Encode(&p, m), gif.Encode(&g, m, nil), tiff.Encode(&f, m, nil)); err != nil {
		t.Fatal(err)
	}
	return map[string][]byte{"JPEG": j.Bytes(), "PNG": p.Bytes(), "GIF": g.Bytes(), "TIFF": f.Bytes()}
}

func isDark(m image.Image, x, y int) bool {
	r, _, _, _ := m.At(x, y).RGBA()
	return r < 0x8000
}

func TestFormats(t *testing.T) {
	for name, file := range files(t) {
		m, err := render(t, file)
		if err != nil || m.Bounds().Size() != image.Pt(320, 160) || !isDark(m, 150, 80) || isDark(m, 170, 80) {
			t.Errorf("%s is not rendered as it looks: %v", name, err)
		}
		if _, err := render(t, file[:len(file)/2]); !errors.Is(err, derive.ErrNoImage) {
			t.Errorf("half a %s: %v", name, err)
		}
	}
}

func TestAPhotographIsSetUpright(t *testing.T) {
	file := files(t)["JPEG"]
	for orientation, darkOnTop := range map[byte]bool{6: true, 8: false} {
		exif := "\xff\xe1\x00\x1eExif\x00\x00MM\x00*\x00\x00\x00\x08\x00\x01\x01\x12\x00\x03\x00\x00\x00\x01\x00"
		m, err := render(t, slices.Concat(file[:2], []byte(exif), []byte{orientation, 0, 0}, file[2:]))
		if err != nil || m.Bounds().Size() != image.Pt(160, 320) || isDark(m, 80, 10) != darkOnTop {
			t.Errorf("orientation %d is not followed: %v", orientation, err)
		}
	}
}

func TestTheHeaderAloneRefusesAnOversizedImage(t *testing.T) {
	if _, err := render(t, []byte("GIF89a\xff\xff\xff\xff\x00\x00\x00")); !errors.Is(err, derive.ErrTooLarge) {
		t.Error(err)
	}
}

func TestCostlyPixelsCountAsMore(t *testing.T) {
	frame := func(marker, luma string) []byte { // 8000 × 8000 pixels
		return []byte("\xff\xd8\xff\xe0\x00\x07JFIF\x00\xff" + marker + "\x00\x11\x08\x1f\x40\x1f\x40\x03\x01" + luma + "\x00\x02\x11\x00\x03\x11\x00")
	}
	for _, c := range []struct {
		file []byte
		want error
	}{
		{frame("\xc0", "\x11"), derive.ErrNoImage}, // It is let through, and has no scan.
		{frame("\xc2", "\x11"), derive.ErrTooLarge},
		{frame("\xc2", "\x22"), derive.ErrTooLarge},
		{frame("\xc2", "\x42"), derive.ErrNoImage},
	} {
		if _, err := render(t, c.file); !errors.Is(err, c.want) {
			t.Errorf("%q: %v", c.file, err)
		}
	}
}

// FuzzRender covers the readers of Exif and of frame headers, and the decoders behind them.
func FuzzRender(f *testing.F) {
	m := image.NewGray(image.Rect(0, 0, 9, 5))
	var j, p, g, t bytes.Buffer
	if err := errors.Join(jpeg.Encode(&j, m, nil), png.Encode(&p, m), gif.Encode(&g, m, nil), tiff.Encode(&t, m, nil)); err != nil {
		f.Fatal(err)
	}
	exif := "\xff\xd8\xff\xe1\x00\x1eExif\x00\x00MM\x00*\x00\x00\x00\x08\x00\x01\x01\x12\x00\x03\x00\x00\x00\x01\x00\x06\x00\x00"
	progressive := bytes.Replace(j.Bytes(), []byte("\xff\xc0"), []byte("\xff\xc2"), 1)
	for _, file := range [][]byte{append([]byte(exif), j.Bytes()[2:]...), progressive, p.Bytes(), g.Bytes(), t.Bytes()} {
		f.Add(file)
	}
	renderer := derive.New(f.TempDir(), 100_000)
	f.Fuzz(func(t *testing.T, file []byte) {
		out, err := renderer.Render(t.Context(), func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(file)), nil }, derive.Thumbnail)
		if errors.Is(err, derive.ErrNoImage) || errors.Is(err, derive.ErrTooLarge) {
			return
		}
		if c, bad := jpeg.DecodeConfig(bytes.NewReader(out)); err != nil || bad != nil || max(c.Width, c.Height) > int(derive.Thumbnail) {
			t.Errorf("%+v, %v, %v", c, err, bad)
		}
	})
}
