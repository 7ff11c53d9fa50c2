package leaks

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"encoding/base64"
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"image/jpeg"
	"image/png"
	"io"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// A marker is one word, so that it survives escaping and can be searched for.
var marker = regexp.MustCompile(`zq[a-z]+?qz`)

func markerFor(words ...string) string { return "zq" + strings.Join(words, "") + "qz" }

// In a picture the marker is a colour, which survives scaling. No icon has one of these.
var shades = []string{"pending", "revised", "guarded", "withdrawn", "unpublished"}

func picture(subject string) string {
	shade := color.RGBA{255, 255, 255, 255}
	if i := slices.Index(shades, subject); i >= 0 {
		shade = color.RGBA{250, uint8(20 + 32*i), 250, 255}
	}
	m := image.NewRGBA(image.Rect(0, 0, 16, 16))
	draw.Draw(m, m.Rect, image.NewUniform(shade), image.Point{}, draw.Src)
	var out bytes.Buffer
	_ = png.Encode(&out, m) // Writing to memory cannot fail.
	return out.String()
}

func markerInPicture(data []byte) []string {
	m, _, err := image.Decode(bytes.NewReader(data))
	if err != nil {
		return nil
	}
	r, g, b, _ := m.At(m.Bounds().Dx()/2, m.Bounds().Dy()/2).RGBA()
	if i := int(g>>8) / 32; r>>8 > 235 && b>>8 > 235 && i < len(shades) {
		return []string{markerFor(shades[i], "picture")}
	}
	return nil
}

// markersIn looks through an answer, and through whatever is encoded in it.
func markersIn(header http.Header, body []byte) []string {
	found := append(unpack(fmt.Append(nil, header)), unpack(body)...)
	slices.Sort(found)
	return slices.Compact(found)
}

func unpack(data []byte) (found []string) {
	for _, m := range marker.FindAll(data, -1) {
		found = append(found, string(m))
	}
	for _, start := range []string{"\x89PNG", "\xff\xd8\xff"} {
		if i := bytes.Index(data, []byte(start)); i >= 0 {
			found = append(found, markerInPicture(data[i:])...)
		}
	}
	for _, inner := range slices.Concat(unzipped(data), decodedRuns(data)) {
		found = append(found, unpack(inner)...)
	}
	return found
}

// unzipped returns as much as can be read, since a cut archive leaks too.
func unzipped(data []byte) (files [][]byte) {
	if r, err := gzip.NewReader(bytes.NewReader(data)); err == nil {
		file, _ := io.ReadAll(r)
		return [][]byte{file}
	}
	i := bytes.Index(data, []byte("PK\x03\x04"))
	if i < 0 {
		return nil
	}
	archive, err := zip.NewReader(bytes.NewReader(data[i:]), int64(len(data)-i))
	if err != nil {
		return nil
	}
	for _, f := range archive.File {
		if r, err := f.Open(); err == nil {
			file, _ := io.ReadAll(r)
			files = append(files, file)
		}
	}
	return files
}

// decodedRuns takes each run of base64's letters, which may be broken into lines, from each alignment.
func decodedRuns(data []byte) (decoded [][]byte) {
	const shortest = 16
	var run []byte
	for _, c := range append(slices.Clip(data), 0) {
		switch {
		case 'a' <= c && c <= 'z', 'A' <= c && c <= 'Z', '0' <= c && c <= '9', c == '+', c == '/':
			run = append(run, c)
		case c == ' ', c == '\t', c == '\r', c == '\n':
		default:
			for skip := 0; skip < 4 && len(run) >= shortest; skip++ {
				text, _ := base64.RawStdEncoding.AppendDecode(nil, run[skip:]) // A stray last letter loses nothing.
				decoded = append(decoded, text)
			}
			run = run[:0]
		}
	}
	return decoded
}

func TestMarkersAreFoundInEachEncoding(t *testing.T) {
	word, shown := markerFor("some", "word"), markerFor("guarded", "picture")
	encode := func(s string) string { return base64.StdEncoding.EncodeToString([]byte(s)) }
	var zipped, gzipped, scaled bytes.Buffer
	archive, compressor := zip.NewWriter(&zipped), gzip.NewWriter(&gzipped)
	file, _ := archive.Create("file")
	_, _ = io.WriteString(io.MultiWriter(file, compressor), strings.Repeat(word, 50))
	original, _ := png.Decode(strings.NewReader(picture("guarded")))
	if err := errors.Join(archive.Close(), compressor.Close(), jpeg.Encode(&scaled, original, nil)); err != nil {
		t.Fatal(err)
	}
	for name, c := range map[string]struct{ body, want string }{
		"text":            {"a" + word + "b", word},
		"base64":          {"<a>x" + encode("y"+word) + "</a>", word},
		"base64 in lines": {encode(word)[:8] + "\n  " + encode(word)[8:], word},
		"base64, twice":   {encode("<a>" + encode(word) + "</a>"), word},
		"gzip":            {gzipped.String(), word},
		"ZIP in base64":   {"<a>" + encode(zipped.String()) + "</a>", word},
		"PNG in base64":   {"<a>" + encode(picture("guarded")) + "</a>", shown},
		"JPEG":            {scaled.String(), shown},
		"an open picture": {picture("open"), ""},
	} {
		if got := strings.Join(markersIn(nil, []byte(c.body)), " "); got != c.want {
			t.Errorf("%s: found %q, want %q", name, got, c.want)
		}
	}
	if len(markersIn(http.Header{"Location": {"http://example.org/" + word}}, nil)) != 1 {
		t.Error("a marker in a header is not found")
	}
}
