package derive_test

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/gif"
	"image/jpeg"
	"image/png"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/image/tiff"

	"hatband/adapter/derive"
)

// A sample is a file, and the colours of the four quarters of its picture.
type sample struct {
	file []byte
	want quarters
	// plain is set if it needs no vips.
	plain bool
}

func samples(t *testing.T) map[string]sample {
	t.Helper()
	opaque, holed := encodePNG(t, colours), encodePNG(t, colours.with(3, color.NRGBA{}))
	onWhite := colours.with(3, white)
	all := map[string]sample{
		"PNG":              {opaque, colours, true},
		"PNG with alpha":   {holed, onWhite, true},
		"PDF":              {pdf, colours, false},
		"PDF after a mark": {append([]byte("\xef\xbb\xbf"+strings.Repeat("\r\n", 40)), pdf...), colours, false},

		"TIFF of 16 bits":       {rawTIFF(rgb, 16, 3, nil, colours.samples(2, redGreenBlue)), colours, true},
		"TIFF in planes":        {rawTIFF(rgb, 8, 3, fields{284: 2}, colours.planes()), colours, false},
		"TIFF, 0 is white":      {rawTIFF(minIsWhite, 8, 1, nil, greys.samples(1, func(c color.NRGBA) []byte { return []byte{^c.R} })), greys, true},
		"TIFF of 32 bits":       {rawTIFF(minIsBlack, 32, 1, nil, greys.samples(4, func(c color.NRGBA) []byte { return []byte{c.R} })), greys, false},
		"TIFF with a selection": {rawTIFF(rgb, 8, 4, fields{338: 0}, colours.samples(1, func(c color.NRGBA) []byte { return []byte{c.R, c.G, c.B, 0} })), colours, false},
		"TIFF in YCbCr": {rawTIFF(yCbCr, 8, 3, fields{530: 1}, colours.samples(1, func(c color.NRGBA) []byte {
			y, cb, cr := color.RGBToYCbCr(c.R, c.G, c.B)
			return []byte{y, cb, cr}
		})), colours, false},
	}
	for options, plain := range map[string]bool{
		"jpg": true, "jpg[interlace]": true, "gif": true, "tif[compression=lzw]": true,
		"tif[compression=jpeg]": false, "tif[bigtiff]": false, "tif[pyramid,tile,tile-width=16,tile-height=16,compression=jpeg]": false,
		"jp2[tile-width=64,tile-height=64]": false, "webp": false,
	} {
		all[options] = sample{vips(t, opaque, "copy", options), colours, plain}
	}
	for _, options := range []string{"webp", "jp2[lossless]"} {
		all[options+" with alpha"] = sample{vips(t, holed, "copy", options), onWhite, false}
	}
	bitonal := quarters{black, white, white, white}
	for _, white := range []string{"true", "false"} {
		all["fax, 0 is white: "+white] = sample{vips(t, encodePNG(t, bitonal), "colourspace", "tif[compression=ccittfax4,bitdepth=1,miniswhite="+white+"]", "b-w"), bitonal, true}
	}
	inks := func(file []byte, to string) []byte {
		return vips(t, file, "icc_transform", to, "cmyk", "--input-profile", "srgb")
	}
	muted := quarters{{180, 70, 70, 255}, {70, 150, 90, 255}, {200, 170, 100, 255}, white}
	all["TIFF in CMYK"] = sample{inks(encodePNG(t, muted), "tif"), muted, false}
	all["TIFF in CMYK with alpha"] = sample{inks(encodePNG(t, muted.with(3, color.NRGBA{})), "tif"), muted, false}
	all["JPEG with a stray grey profile"] = sample{withSegment(all["jpg"].file, 0xe2, "ICC_PROFILE\x00\x01\x01"+greyProfile()), colours, true}
	return all
}

func TestEachKindLooksAsItShould(t *testing.T) {
	all := samples(t)
	t.Run("with vips", func(t *testing.T) {
		for name, s := range all {
			t.Run(name, func(t *testing.T) {
				t.Parallel()
				if m, err := render(t, s.file); err != nil {
					t.Error(err)
				} else {
					s.want.check(t, name, m, image.Pt(320, 213))
				}
				s.checkTiles(t, name, image.Pt(width, height))
			})
		}
	})
	withoutVips(t)
	for name, s := range all {
		switch m, err := render(t, s.file); {
		case s.plain && err == nil:
			s.want.check(t, name+" without vips", m, image.Pt(320, 213))
			s.checkTiles(t, name+" without vips", image.Pt(width, height))
		case s.plain || !errors.Is(err, derive.ErrNoImage) || !strings.Contains(err.Error(), "needs vips"):
			t.Errorf("%s without vips: %v", name, err)
		}
	}
}

func TestAThumbnailKeepsItsSizeAndFollowsItsProfile(t *testing.T) {
	small := vips(t, encodePNG(t, colours), "resize", "png", "0.5")
	for name, file := range map[string][]byte{
		"no profile": vips(t, small, "copy", "jpg"),
		"Display P3": vips(t, small, "icc_transform", "jpg", "p3", "--input-profile", "srgb"),
	} {
		m, err := render(t, file)
		if err != nil {
			t.Fatal(err)
		}
		colours.check(t, name, m, image.Pt(200, 134))
	}
}

// both runs a test with vips and without it.
func both(t *testing.T, test func(*testing.T)) {
	t.Helper()
	needsVips(t)
	t.Run("with vips", test)
	withoutVips(t)
	t.Run("without vips", test)
}

func TestAPictureIsUpright(t *testing.T) {
	var photo bytes.Buffer
	if err := jpeg.Encode(&photo, colours.image(), nil); err != nil {
		t.Fatal(err)
	}
	// Which stored quarter is shown at the top left, top right, bottom left and bottom right.
	shown := map[uint32][4]int{2: {1, 0, 3, 2}, 3: {3, 2, 1, 0}, 4: {2, 3, 0, 1}, 5: {0, 2, 1, 3}, 6: {2, 0, 3, 1}, 7: {3, 1, 2, 0}, 8: {1, 3, 0, 2}}
	both(t, func(t *testing.T) {
		for orientation, q := range shown {
			files := map[string][]byte{"TIFF": rawTIFF(rgb, 8, 3, fields{274: orientation}, colours.samples(1, redGreenBlue))}
			if orientation%2 == 0 {
				files["JPEG"] = withSegment(photo.Bytes(), 0xe1, "Exif\x00\x00MM\x00*\x00\x00\x00\x08\x00\x01\x01\x12\x00\x03\x00\x00\x00\x01\x00"+string(rune(orientation))+"\x00\x00\x00\x00\x00\x00")
			}
			size, full := image.Pt(320, 213), image.Pt(width, height)
			if orientation > 4 {
				size, full = image.Pt(213, 320), image.Pt(height, width)
			}
			for name, file := range files {
				m, err := render(t, file)
				if err != nil {
					t.Fatal(err)
				}
				s := sample{file: file, want: quarters{colours[q[0]], colours[q[1]], colours[q[2]], colours[q[3]]}}
				s.want.check(t, fmt.Sprint(name, orientation), m, size)
				s.checkTiles(t, fmt.Sprint(name, orientation), full)
			}
		}
	})
}

func TestADamagedFileIsRefusedWithItsReason(t *testing.T) {
	whole := encodePNG(t, colours)
	for options, reason := range map[string]string{"jpg": "JPEG", "png": "PNG", "gif": "GIF", "tif": "TIFF", "jp2": "JPEG 2000", "webp": "WebP"} {
		file := vips(t, whole, "copy", options)
		if _, err := render(t, file[:len(file)*2/3]); !errors.Is(err, derive.ErrNoImage) || !strings.Contains(err.Error(), reason+" cannot be read: vips says: ") {
			t.Errorf("part of a %s: %v", reason, err)
		}
		if _, err := zoom(t, scanOf(file[:len(file)*2/3])); !errors.Is(err, derive.ErrNoImage) {
			t.Errorf("the tiles of part of a %s: %v", reason, err)
		}
	}
}

func TestOtherFormatsNeverReachVips(t *testing.T) {
	for _, file := range []string{"", "GIF", `<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>`, "P1 1 1 0\n", "MATLAB 5.0 MAT-file", "%!PS-Adobe-3.0\n"} {
		if _, err := render(t, []byte(file)); !errors.Is(err, derive.ErrOtherFormat) {
			t.Errorf("%q: %v", file, err)
		}
	}
}

func TestAVipsThatFailsCostsNoPlainPicture(t *testing.T) {
	for _, script := range []string{"exit 1", "kill -SEGV $$"} {
		withoutVips(t)
		for _, name := range []string{"vips", "vipsheader"} {
			if err := os.WriteFile(filepath.Join(os.Getenv("PATH"), name), []byte("#!/bin/sh\n"+script), 0o700); err != nil {
				t.Fatal(err)
			}
		}
		if _, err := render(t, encodePNG(t, colours)); err != nil {
			t.Errorf("%s: %v", script, err)
		}
		if _, err := derive.Lacking(t.Context()); err == nil {
			t.Errorf("%s is taken for a working vips", script)
		}
	}
}

func TestTheHeaderAloneRefusesAnOversizedImage(t *testing.T) {
	if _, err := render(t, []byte("GIF89a\xff\xff\xff\xff\x00\x00\x00")); !errors.Is(err, derive.ErrTooLarge) {
		t.Error(err)
	}
	source := sourceOf(vips(t, encodePNG(t, colours), "copy", "jp2"))
	for limit, want := range map[int64]error{width * height: nil, width*height - 1: derive.ErrTooLarge} {
		if _, err := derive.New(derive.Config{Dir: t.TempDir(), MaxPixels: limit}).Render(t.Context(), source, derive.Preview); !errors.Is(err, want) {
			t.Errorf("within %d pixels: %v", limit, err)
		}
	}
}

func TestCostlyPixelsCountAsMore(t *testing.T) {
	withoutVips(t)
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

// FuzzRender covers the readers of tags and of frame headers, and the decoders behind them.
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
	f.Add(rawTIFF(rgb, 8, 3, fields{274: 6}, nil))
	withoutVips(f)
	renderer := derive.New(derive.Config{Dir: f.TempDir(), MaxPixels: 100_000})
	f.Fuzz(func(t *testing.T, file []byte) {
		out, err := renderer.Render(t.Context(), sourceOf(file), derive.Thumbnail)
		if errors.Is(err, derive.ErrNoImage) || errors.Is(err, derive.ErrTooLarge) {
			return
		}
		if c, bad := jpeg.DecodeConfig(bytes.NewReader(out)); err != nil || bad != nil || max(c.Width, c.Height) > int(derive.Thumbnail) {
			t.Errorf("%+v, %v, %v", c, err, bad)
		}
	})
}
