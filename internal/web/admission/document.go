package admission

import (
	"bytes"
	"context"
	"fmt"
	"io"

	"hatband/internal/format/xmlin"
	"hatband/internal/staging"
)

// inMemory is the size up to which a document arrives without a file.
const inMemory = 64 << 10

// Document is [Receive] and then [Reserve], for a request with one document.
func Document(ctx context.Context, r io.Reader, limit int64) (*io.SectionReader, error) {
	doc, err := Receive(ctx, r, limit)
	if err != nil {
		return nil, err
	}
	return doc, Reserve(ctx, limit, Again(doc))
}

// Again returns a reader of a document from its start.
func Again(doc *io.SectionReader) *io.SectionReader { return io.NewSectionReader(doc, 0, doc.Size()) }

// Receive takes in all of r, so that neither a slow client nor an oversized
// document costs memory. The result lasts until the request ends. More than
// limit bytes fail with [xmlin.ErrTooLarge], and a failure of r with a [ReadError].
func Receive(ctx context.Context, r io.Reader, limit int64) (*io.SectionReader, error) {
	tooLarge := func() error { return fmt.Errorf("%w: the limit is %d bytes", xmlin.ErrTooLarge, limit) }
	t, held := ticketOf(ctx), limit
	if t != nil {
		if r == io.Reader(t.body) && t.request.ContentLength > limit {
			return nil, tooLarge()
		}
		held = min(limit, inMemory)
	}
	r = io.LimitReader(sent{r}, limit+1)
	start, err := io.ReadAll(io.LimitReader(r, held+1))
	switch size := int64(len(start)); {
	case err != nil:
		return nil, err
	case size > limit:
		return nil, tooLarge()
	case size <= held:
		return io.NewSectionReader(bytes.NewReader(start), 0, size), nil
	}
	file, err := staging.NewScratch(t.gate.limits.Dir)
	if err != nil {
		return nil, err
	}
	t.cleanups = append(t.cleanups, file.Close)
	size, err := io.Copy(file, io.MultiReader(bytes.NewReader(start), r))
	if size > limit {
		return nil, tooLarge()
	}
	return io.NewSectionReader(file, 0, size), err
}

// Bytes returns a document whole, in no more memory than it needs.
func Bytes(doc *io.SectionReader) ([]byte, error) {
	data := make([]byte, doc.Size())
	_, err := io.ReadFull(Again(doc), data)
	return data, err
}

// A ReadError is a failure of the client's, as opposed to one of the server's disk.
type ReadError struct{ error }

func (e ReadError) Unwrap() error { return e.error }

type sent struct{ io.Reader }

func (s sent) Read(p []byte) (int, error) {
	n, err := s.Reader.Read(p)
	if err != nil && err != io.EOF { // Only a bare EOF is the end.
		err = ReadError{err}
	}
	return n, err
}
