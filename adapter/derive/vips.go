package derive

import (
	"bytes"
	"cmp"
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"image"
	"io"
	"maps"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"hatband/internal/child"
)

const vipsPackage = "libvips-tools (vips outside Debian and Ubuntu)"

var (
	vipsProgram   = child.Program{Name: "vips", Package: vipsPackage}
	headerProgram = child.Program{Name: "vipsheader", Package: vipsPackage}
)

func vipsMissing() error {
	_, first := vipsProgram.Path()
	_, second := headerProgram.Path()
	return cmp.Or(first, second)
}

// loaders has the one loader of vips that may read each format.
var loaders = map[Format]string{
	JPEG: "jpegload_source", PNG: "pngload_source", GIF: "gifload_source", TIFF: "tiffload_source",
	JPEG2000: "jp2kload_source", WebP: "webpload_source", PDF: "pdfload_source",
}

// Lacking returns the formats that the installed vips cannot read. It fails if there is none that runs.
func Lacking(ctx context.Context) ([]Format, error) {
	if err := vipsMissing(); err != nil {
		return nil, err
	}
	list, err := run(ctx, vipsProgram, child.Job{Limits: limits(0), Args: []string{"-l", "foreign"}})
	if err != nil {
		return nil, err
	}
	has := func(f Format) bool { return strings.Contains(string(list), "("+loaders[f]+")") }
	return slices.DeleteFunc(slices.Sorted(maps.Keys(loaders)), has), nil
}

// limits allow for the worst case, a decoder that holds the whole image in wide samples.
func limits(pixels int64) child.Limits {
	return child.Limits{Time: 2 * time.Minute, Memory: 2<<30 + 16*uint64(pixels), Output: 32 << 20}
}

// warning matches the lines that vips writes by the hundred before it gives the cause.
var warning = regexp.MustCompile(`(?m)^\(\w+:\d+\): [\w-]+ \*\*: .*`)

func run(ctx context.Context, p child.Program, job child.Job) ([]byte, error) {
	// Code that is compiled at run time is forbidden under the service's unit. Further
	// threads and arenas would use up the address space.
	job.Env = append(job.Env, "VIPS_NOVECTOR=1", "VIPS_CONCURRENCY=2", "MALLOC_ARENA_MAX=2", "TMPDIR="+os.TempDir())
	out, err := p.Run(ctx, job)
	// When its threads race, vips 8.14 warns of a part that it could not read, and ends well.
	if err == nil && (out.Status != 0 || strings.Contains(out.Messages, "error in tile")) {
		cause := child.Summary(warning.ReplaceAllString(out.Messages, ""))
		return nil, fmt.Errorf("%s says: %s", p.Name, cmp.Or(cause, child.Summary(out.Messages)))
	}
	return out.Output, err
}

// vips is the program as one renderer uses it.
type vips struct {
	slots   child.Slots
	lacking atomic.Pointer[[]Format]
}

func newVips() *vips { return &vips{slots: child.NewSlots(2)} }

// reads fails for a format without its loader, which vips would pass on to ImageMagick.
func (v *vips) reads(ctx context.Context, format Format) error {
	if v.lacking.Load() == nil {
		lacking, err := Lacking(ctx)
		if err != nil {
			return err
		}
		v.lacking.Store(&lacking)
	}
	if slices.Contains(*v.lacking.Load(), format) {
		return errors.New("this vips was built without that format")
	}
	return nil
}

// input is how an operation is given the standard input.
const input = "[descriptor=0]"

// on runs a program on a file. That has no name there, so no loader that goes by
// names or opens other files can claim it.
func (v *vips) on(ctx context.Context, f *spooled, p child.Program, pixels int64, args ...string) ([]byte, error) {
	return v.do(ctx, f, p, child.Job{Limits: limits(pixels), Args: args})
}

func (v *vips) do(ctx context.Context, f *spooled, p child.Program, job child.Job) (out []byte, err error) {
	done, err := v.slots.Take(ctx)
	if err != nil {
		return nil, err
	}
	defer done()
	job.Input = f.file
	if f.format == PDF || f.format == JPEG2000 {
		// Vips calls these loaders untrusted too. Each takes every file that sniff gives it.
		err = v.reads(ctx, f.format)
	} else {
		job.Env = []string{"VIPS_BLOCK_UNTRUSTED=1"}
	}
	if err == nil {
		_, err = f.file.Seek(0, io.SeekStart)
	}
	if err == nil {
		out, err = run(ctx, p, job)
	}
	if err != nil && ctx.Err() == nil {
		return nil, fmt.Errorf("%w: this %s cannot be read: %w", ErrNoImage, f.format, err)
	}
	return out, err
}

// A header is what vips says of a file's first image or page.
type header struct {
	// size is that of the upright image, or of the page in points.
	size                   image.Point
	bands                  int
	sample, interpretation string
	profiled               bool
}

func (v *vips) header(ctx context.Context, f *spooled) (header, error) {
	out, err := v.on(ctx, f, headerProgram, 0, "-a", "stdin")
	if err != nil {
		// Only the loader itself says why.
		_, cause := v.on(ctx, f, vipsProgram, 0, loaders[f.format], input, ".jpg")
		return header{}, cmp.Or(cause, err)
	}
	// The fields that count come before any text of the file's, or after it.
	first, last := map[string]string{}, map[string]string{}
	for line := range strings.Lines(string(out)) {
		name, value, _ := strings.Cut(strings.TrimSpace(line), ": ")
		first[name], last[name] = cmp.Or(first[name], value), value
	}
	number := func(text string) int {
		n, _ := strconv.Atoi(text)
		return n
	}
	h := header{
		size: image.Pt(number(first["width"]), number(first["height"])), bands: number(first["bands"]),
		sample: first["format"], interpretation: first["interpretation"], profiled: first["icc-profile-data"] != "",
	}
	if h.size.X <= 0 || h.size.Y <= 0 || first["vips-loader"] != loaders[f.format] {
		return h, fmt.Errorf("%w: vips does not take it for a %s", ErrNoImage, f.format)
	}
	if h.profiled && h.bands >= 3 {
		// A grey profile that was left on a colour image would turn it grey.
		const spaceAt = 16
		encoded, err := v.on(ctx, f, headerProgram, 0, "-f", "icc-profile-data", "stdin")
		if err != nil {
			return h, err
		}
		profile, _ := base64.StdEncoding.DecodeString(string(encoded)) // Its beginning is enough.
		h.profiled = len(profile) > spaceAt && !bytes.HasPrefix(profile[spaceAt:], []byte("GRAY"))
	}
	h.size = upright(h.size, number(last["orientation"]))
	return h, nil
}
