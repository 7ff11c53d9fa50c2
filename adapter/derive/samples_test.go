package derive_test

import (
	"bytes"
	"context"
	"encoding/binary"
	"image"
	"image/color"
	"image/jpeg"
	"image/png"
	"io"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"hatband/adapter/derive"
)

const width, height = 400, 267

// quarters are the colours of an image, at the top left, top right, bottom left and bottom right.
type quarters [4]color.NRGBA

var (
	black, white = color.NRGBA{A: 255}, color.NRGBA{255, 255, 255, 255}
	colours      = quarters{{200, 40, 40, 255}, {40, 160, 60, 255}, {40, 60, 200, 255}, {128, 128, 128, 255}}
	greys        = quarters{black, {80, 80, 80, 255}, {160, 160, 160, 255}, white}
)

func (q quarters) with(i int, c color.NRGBA) quarters {
	q[i] = c
	return q
}

func (q quarters) image() *image.NRGBA {
	m := image.NewNRGBA(image.Rect(0, 0, width, height))
	for i := range width * height {
		x, y := i%width, i/width
		m.SetNRGBA(x, y, q[2*x/width+2*(2*y/height)])
	}
	return m
}

func redGreenBlue(c color.NRGBA) []byte { return []byte{c.R, c.G, c.B} }

// samples lists the pixels, with each value repeated to fill a sample of so many bytes.
func (q quarters) samples(size int, values func(color.NRGBA) []byte) (data []byte) {
	m := q.image()
	for i := range width * height {
		for _, value := range values(m.NRGBAAt(i%width, i/width)) {
			for range size {
				data = append(data, value)
			}
		}
	}
	return data
}

func (q quarters) planes() (data []byte) {
	for i := range 3 {
		data = append(data, q.samples(1, func(c color.NRGBA) []byte { return redGreenBlue(c)[i : i+1] })...)
	}
	return data
}

func (q quarters) check(t *testing.T, name string, m image.Image, size image.Point) {
	t.Helper()
	if m.Bounds().Size() != size {
		t.Errorf("%s is %v, want %v", name, m.Bounds().Size(), size)
	}
	near := func(a, b byte) bool { return max(a, b)-min(a, b) <= 8 }
	for i, want := range q {
		got := color.NRGBAModel.Convert(m.At(size.X*(1+i%2*2)/4, size.Y*(1+i/2*2)/4)).(color.NRGBA)
		if !slices.EqualFunc(redGreenBlue(got), redGreenBlue(want), near) {
			t.Errorf("quarter %d of %s is %v, want %v", i, name, got, want)
		}
	}
}

func encodePNG(t *testing.T, q quarters) []byte {
	t.Helper()
	var file bytes.Buffer
	if err := png.Encode(&file, q.image()); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

// withSegment puts a segment at the beginning of a JPEG.
func withSegment(file []byte, marker byte, content string) []byte {
	return slices.Concat(file[:2], binary.BigEndian.AppendUint16([]byte{0xff, marker}, uint16(2+len(content))), []byte(content), file[2:])
}

// greyProfile is an ICC profile with a white point and a linear curve.
func greyProfile() string {
	const d50 = "\x00\x00\xf6\xd6\x00\x01\x00\x00\x00\x00\xd3\x2d"
	header := make([]byte, 128)
	copy(header, "\x00\x00\x00\xbc\x00\x00\x00\x00\x02\x10\x00\x00mntrGRAYXYZ ")
	copy(header[36:], "acsp")
	copy(header[68:], d50)
	return string(header) + "\x00\x00\x00\x02wtpt\x00\x00\x00\x9c\x00\x00\x00\x14kTRC\x00\x00\x00\xb0\x00\x00\x00\x0c" +
		"XYZ \x00\x00\x00\x00" + d50 + "curv\x00\x00\x00\x00\x00\x00\x00\x00"
}

// The photometric interpretations of TIFF.
const minIsWhite, minIsBlack, rgb, yCbCr = 0, 1, 2, 6

// fields are TIFF tags with the one value that each has, perhaps several times.
type fields map[uint16]uint32

// rawTIFF writes what vips cannot, without compression.
func rawTIFF(photometric, bits, samples uint32, more fields, data []byte) []byte {
	order, strips := binary.LittleEndian, uint32(1)
	if more[284] == 2 {
		strips = samples
	}
	all := fields{256: width, 257: height, 258: bits, 259: 1, 262: photometric, 273: 8, 277: samples, 278: height, 279: uint32(len(data)) / strips}
	maps.Copy(all, more)
	file := append([]byte("II*\x00...."), data...)
	directory := order.AppendUint16(nil, uint16(len(all)))
	for _, tag := range slices.Sorted(maps.Keys(all)) {
		kind, count := uint16(3), max(1, map[uint16]uint32{258: samples, 273: strips, 279: strips, 530: 2}[tag])
		var values []byte
		for i := range count {
			switch tag {
			case 273:
				kind, values = 4, order.AppendUint32(values, 8+i*all[279])
			case 279:
				kind, values = 4, order.AppendUint32(values, all[tag])
			default:
				values = order.AppendUint16(values, uint16(all[tag]))
			}
		}
		if len(values) > 4 {
			file, values = append(file, values...), order.AppendUint32(nil, uint32(len(file)))
		}
		directory = order.AppendUint32(order.AppendUint16(order.AppendUint16(directory, tag), kind), count)
		directory = append(directory, append(values, 0, 0)[:4]...)
	}
	order.PutUint32(file[4:], uint32(len(file)))
	return slices.Concat(file, directory, make([]byte, 4))
}

// pdf has the colours on a first page that is smaller than a thumbnail, and a second that is blank.
var pdf = []byte(`%PDF-1.4
1 0 obj <</Type/Catalog/Pages 2 0 R>> endobj
2 0 obj <</Type/Pages/Kids[3 0 R 5 0 R]/Count 2/MediaBox[0 0 150 100]>> endobj
3 0 obj <</Type/Page/Parent 2 0 R/Contents 4 0 R>> endobj
4 0 obj <</Length 130>> stream
.784 .157 .157 rg 0 50 75 50 re f .157 .627 .235 rg 75 50 75 50 re f .157 .235 .784 rg 0 0 75 50 re f .5 g 75 0 75 50 re f
endstream endobj
5 0 obj <</Type/Page/Parent 2 0 R>> endobj
trailer <</Root 1 0 R>>`)

func needsVips(t *testing.T) {
	t.Helper()
	if _, err := exec.LookPath("vips"); err != nil && os.Getenv("CI") != "true" {
		t.Skip(err)
	}
}

func withoutVips(t testing.TB) { t.Setenv("PATH", t.TempDir()) }

// vips returns the result of an operation on a file, with the extension and the options in "to".
func vips(t *testing.T, file []byte, operation, to string, args ...string) []byte {
	t.Helper()
	needsVips(t)
	dir := t.TempDir()
	cmd := exec.CommandContext(t.Context(), "vips", append([]string{operation, "stdin", "out." + to}, args...)...)
	cmd.Dir, cmd.Stdin = dir, bytes.NewReader(file)
	if said, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%v: %v: %s", cmd, err, said)
	}
	written, _ := filepath.Glob(filepath.Join(dir, "out.*"))
	result, err := os.ReadFile(written[0])
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// sourceOf names every file a PDF, since only its bytes may count.
func sourceOf(file []byte) derive.Source {
	return derive.Source{Named: derive.PDF, Size: -1, Open: func(context.Context) (io.ReadCloser, error) {
		return io.NopCloser(bytes.NewReader(file)), nil
	}}
}

func render(t *testing.T, file []byte) (image.Image, error) {
	t.Helper()
	out, err := derive.New(derive.Config{Dir: t.TempDir(), MaxPixels: 100_000_000}).Render(t.Context(), sourceOf(file), derive.Thumbnail)
	if err != nil {
		return nil, err
	}
	return jpeg.Decode(bytes.NewReader(out))
}
