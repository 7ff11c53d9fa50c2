// Package archive finds and reads the records of ARC and WARC files, which may
// be plain, gzipped record by record, or gzipped whole. It is a part of the
// service, not a library.
//
// The reader is our own because gowarc, the well-kept Go library, reads no ARC
// files, and only the framing is needed here: no record is interpreted.
package archive

import (
	"compress/flate"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
)

var (
	// ErrNotArchive means that a file is neither ARC nor WARC.
	ErrNotArchive = errors.New("not an ARC or WARC file")
	// ErrDamaged means that a container is cut off or malformed.
	ErrDamaged = errors.New("damaged container")
)

// A Record says what one record is and where it lies. Its content is the
// record's block, untouched: that of a captured response includes HTTP's header.
type Record struct {
	ID        string // WARC-Record-ID without its angle brackets; ARC has none
	TargetURI string
	Type      string // WARC-Type; in ARC "filedesc", "response" or "resource"
	MIMEType  string // of the content, so application/http for a captured response
	Size      int64  // of the content

	// Offset and Length give the stored bytes that hold the record. In a gzipped
	// container they are whole gzip members, which records may share.
	Offset, Length int64
	Gzipped        bool
	Skip           int64 // from Offset to the content, after decompression
	Position       int64 // of the record in the decompressed container
}

// Find returns the record that name stands for: a record id, with or without
// angle brackets; a target URI; or a decimal offset, as FindOffset takes it. Of
// several records for one URI it prefers the first that holds the document.
func Find(records []Record, name string) (Record, bool) {
	name = unbracket(name)
	if name == "" {
		return Record{}, false
	}
	if offset, err := strconv.ParseInt(name, 10, 64); err == nil {
		return FindOffset(records, offset)
	}
	return first(records,
		func(r Record) bool { return r.ID == name },
		func(r Record) bool { return r.TargetURI == name && (r.Type == "response" || r.Type == "resource") },
		func(r Record) bool { return r.TargetURI == name })
}

// FindOffset returns the record that begins at offset in the container as
// stored, which is how a CDX index counts, or else in the decompressed one.
func FindOffset(records []Record, offset int64) (Record, bool) {
	return first(records,
		func(r Record) bool { return r.Offset == offset },
		func(r Record) bool { return r.Position == offset })
}

func first(records []Record, tests ...func(Record) bool) (Record, bool) {
	for _, test := range tests {
		if i := slices.IndexFunc(records, test); i >= 0 {
			return records[i], true
		}
	}
	return Record{}, false
}

func unbracket(s string) string {
	return strings.TrimSuffix(strings.TrimPrefix(strings.TrimSpace(s), "<"), ">")
}

// An Opener reads length bytes of a stored container, beginning at offset.
type Opener func(ctx context.Context, offset, length int64) (io.ReadCloser, error)

// Open reads the content of a record with one call of open. A container that was
// gzipped whole has no entry points, so it is read from its start to the record.
func Open(ctx context.Context, open Opener, r Record) (io.ReadCloser, error) {
	if r.Size == 0 {
		return io.NopCloser(strings.NewReader("")), nil
	}
	offset, length := r.Offset, r.Length
	if !r.Gzipped {
		offset, length = r.Offset+r.Skip, r.Size
	}
	stored, err := open(ctx, offset, length)
	if err != nil {
		return nil, err
	}
	c := &content{Closer: stored, from: stored, left: r.Size}
	if r.Gzipped {
		if c.from, err = gzip.NewReader(stored); err == nil {
			_, err = io.CopyN(io.Discard, c.from, r.Skip)
		}
	}
	if err != nil {
		return nil, errors.Join(classify(err), stored.Close())
	}
	return c, nil
}

// content never ends early without an error.
type content struct {
	io.Closer
	from io.Reader
	left int64
}

// trailer is more than the line ends that follow a record's content.
const trailer = 64

func (c *content) Read(p []byte) (int, error) {
	if c.left == 0 {
		return 0, io.EOF
	}
	n, err := c.from.Read(p[:min(int64(len(p)), c.left)])
	c.left -= int64(n)
	if c.left == 0 && err == nil {
		// Reach the gzip member's checksum before the last bytes are handed out.
		_, err = io.CopyN(io.Discard, c.from, trailer)
	}
	if err == nil || c.left == 0 && errors.Is(err, io.EOF) {
		return n, nil
	}
	c.left += int64(n)
	return 0, classify(err)
}

// classify tells a container's defects from a failure to read it.
func classify(err error) error {
	var corrupt flate.CorruptInputError
	switch {
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return fmt.Errorf("%w: it ends inside a record", ErrDamaged)
	case errors.Is(err, gzip.ErrChecksum), errors.Is(err, gzip.ErrHeader), errors.As(err, &corrupt):
		return fmt.Errorf("%w: %w", ErrDamaged, err)
	}
	return err
}
