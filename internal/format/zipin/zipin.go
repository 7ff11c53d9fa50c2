// Package zipin opens ZIP files that others have made. It is a part of the service, not a library.
package zipin

import (
	"archive/zip"
	"errors"
	"io"
)

// ErrTooLarge is for a directory beyond the limit.
var ErrTooLarge = errors.New("its directory is too large")

// Open refuses a directory of more than limit bytes, since it is held in memory.
func Open(r io.ReaderAt, size, limit int64) (*zip.Reader, error) {
	// The reader looks for the directory's end in the last 64 KiB.
	directory := &directoryReader{ReaderAt: r, left: limit + 128<<10}
	reader, err := zip.NewReader(directory, size)
	directory.read = true
	return reader, err
}

type directoryReader struct {
	io.ReaderAt
	left int64
	read bool
}

func (d *directoryReader) ReadAt(p []byte, offset int64) (int, error) {
	if d.left -= int64(len(p)); d.left < 0 && !d.read {
		return 0, ErrTooLarge
	}
	return d.ReaderAt.ReadAt(p, offset)
}
