package rendering_test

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

	"hatband/adapter/rendering"
)

func render(t *testing.T, file []byte) (image.Image, error) {
	t.Helper()
	out, err := rendering.Render(t.Context(), func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(file)), nil }, rendering.Thumbnail)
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
		if _, err := render(t, file[:len(file)/2]); !errors.Is(err, rendering.ErrNoImage) {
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
	if _, err := render(t, []byte("GIF89a\xff\xff\xff\xff\x00\x00\x00")); !errors.Is(err, rendering.ErrTooLarge) {
		t.Error(err)
	}
}
