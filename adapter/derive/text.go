package derive

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"hatband/internal/child"
	"hatband/internal/format/ocr"
	"hatband/internal/format/office"
)

// ErrNoText means that a file is at fault, so that trying it again is of no use.
var ErrNoText = errors.New("its text cannot be read")

// TextProgram reads the text of PDFs.
var TextProgram = child.Program{Name: "pdftotext", Package: "poppler-utils"}

const (
	// maxText is where the text of one file ends. It holds a book of 3,000 pages.
	maxText = 8 << 20
	// maxMarkup bounds hOCR and ALTO, which take up to a hundred bytes for each letter.
	maxMarkup = 512 << 20
)

var textLimits = child.Limits{Time: time.Minute, Memory: 2 << 30, Output: 4 * maxText}

// Text returns the text of each page of a PDF, of an office document as one, or of what [Pages] reads.
func (r *Renderer) Text(ctx context.Context, source Source, plain bool) (pages []string, err error) {
	length := 0
	take := func(p ocr.Page) bool {
		text := p.Text()
		pages, length = append(pages, text), length+len(text)+minPageCost
		return length < maxText
	}
	var text []byte
	switch source.Named {
	case PDF:
		text, err = r.pdfText(ctx, source)
	case Office:
		text, err = r.officeText(ctx, source)
	default:
		err = Pages(ctx, source, plain, take)
		return pages, err
	}
	if err == nil {
		err = ocr.ReadPlain(bytes.NewReader(text), take)
	}
	return pages, err
}

// minPageCost makes empty pages count towards the limit too.
const minPageCost = 256

// Pages hands each page of hOCR or ALTO to take, until that returns false.
// With plain it also reads plain text. Any other file has no pages.
func Pages(ctx context.Context, source Source, plain bool, take func(ocr.Page) bool) error {
	stream, err := source.Open(ctx)
	if err != nil {
		return err
	}
	defer stream.Close()
	watched := &watchedReader{Reader: io.LimitReader(stream, maxMarkup)}
	if err := ocr.Read(watched, plain, take); err != nil && watched.failure == nil {
		return fmt.Errorf("%w: %w", ErrNoText, err)
	}
	return watched.failure
}

// A watchedReader tells a failure on the way from a fault in the file.
type watchedReader struct {
	io.Reader
	failure error
}

func (w *watchedReader) Read(p []byte) (int, error) {
	n, err := w.Reader.Read(p)
	if err != nil && err != io.EOF {
		w.failure = err
	}
	return n, err
}

func (r *Renderer) spoolForText(ctx context.Context, source Source) (*spooled, error) {
	f, err := r.spool(ctx, source)
	switch {
	case errors.Is(err, ErrTooLarge):
		return nil, fmt.Errorf("%w: the %s has more than %d MiB", ErrNoText, source.Named, r.maxBytes>>20)
	case errors.Is(err, ErrOtherFormat):
		return nil, fmt.Errorf("%w: it is no %s", ErrNoText, source.Named)
	}
	return f, err
}

func (r *Renderer) officeText(ctx context.Context, source Source) ([]byte, error) {
	f, err := r.spoolForText(ctx, source)
	if err != nil {
		return nil, err
	}
	defer f.close()
	text, err := office.Text(f.file, f.length, maxText)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrNoText, err)
	}
	return text, nil
}

// pdfText fails with [child.ErrMissing] before it fetches the file.
func (r *Renderer) pdfText(ctx context.Context, source Source) ([]byte, error) {
	if _, err := TextProgram.Path(); err != nil {
		return nil, err
	}
	f, err := r.spoolForText(ctx, source)
	if err != nil {
		return nil, err
	}
	defer f.close()
	if _, err := f.file.Seek(0, io.SeekStart); err != nil {
		return nil, err
	}
	// Given "-", it would hold the whole file in memory.
	out, err := TextProgram.Run(ctx, child.Job{Limits: textLimits, Args: []string{"-enc", "UTF-8", "/dev/stdin", "-"}, Input: f.file})
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case err != nil:
		return nil, fmt.Errorf("%w: %w", ErrNoText, err)
	case out.Status != 0:
		return nil, fmt.Errorf("%w: pdftotext says: %s", ErrNoText, cmp.Or(child.Summary(out.Messages), fmt.Sprint("status ", out.Status)))
	}
	return out.Output, nil
}
