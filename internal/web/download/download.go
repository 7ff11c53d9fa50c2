// Package download serves a stored file over HTTP, the same way for every
// protocol. It is a part of the Hatband service, not a library.
//
// It differs from http.ServeContent in needing neither a seekable source nor a
// known size, and in never completing an answer whose source has failed.
package download

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"strconv"
	"sync"
	"time"

	"hatband/internal/web/admission"
)

// File is what Serve needs to know of a stored file.
type File struct {
	Name     string
	MIMEType string
	ETag     string    // with or without quotes; empty if there is none
	Modified time.Time // zero if unknown
	Size     int64     // -1 if unknown, which rules out ranges

	// Open returns length bytes from offset on. The length is -1 whenever the
	// bytes reach to the end of the file.
	Open func(ctx context.Context, offset, length int64) (io.ReadCloser, error)
}

const bufferSize = 256 << 10

var buffers = sync.Pool{New: func() any { return new([bufferSize]byte) }}

// Serve answers a GET or HEAD request with f.
//
// If it returns an error, it has written nothing and set no header, and the
// caller sends its own answer. If reading fails once the answer has begun, Serve
// breaks the connection by panicking with [http.ErrAbortHandler], which
// middleware must let through. The last bytes are sent only after the source
// has ended without an error.
func Serve(w http.ResponseWriter, r *http.Request, f File) error {
	f.ETag = quoteETag(f.ETag)
	status, part := plan(r, f)
	if r.Method == http.MethodHead || (status != http.StatusOK && status != http.StatusPartialContent) {
		writeHeader(w, f, status, part)
		return nil
	}

	if part.length >= bufferSize {
		if err := admission.Download(r.Context()); err != nil {
			return err
		}
	}
	length := part.length
	if part.last {
		length = -1
	}
	content, err := f.Open(r.Context(), part.offset, length)
	if err != nil {
		return err
	}
	defer content.Close()
	buffer := buffers.Get().(*[bufferSize]byte)
	defer buffers.Put(buffer)

	src := source{content: content, part: part}
	chunk, err := src.next(buffer[:])
	if err == nil && !src.done { // for a file of unknown size
		err = admission.Download(r.Context())
	}
	if err != nil {
		return err
	}
	writeHeader(w, f, status, part)
	for delivered(w, chunk) && !src.done {
		if chunk, err = src.next(buffer[:]); err != nil {
			abort(r, err)
		}
	}
	return nil
}

// delivered reports whether the client is still there.
func delivered(w io.Writer, chunk []byte) bool {
	_, err := w.Write(chunk)
	return err == nil
}

func abort(r *http.Request, cause error) {
	if r.Context().Err() == nil {
		slog.ErrorContext(r.Context(), "download aborted", "error", cause)
	}
	panic(http.ErrAbortHandler)
}

func writeHeader(w http.ResponseWriter, f File, status int, part span) {
	h := w.Header()
	h.Set("Cache-Control", "private, no-cache")
	if f.ETag != "" {
		h.Set("ETag", f.ETag)
	}
	if !f.Modified.IsZero() {
		h.Set("Last-Modified", f.Modified.UTC().Format(http.TimeFormat))
	}
	if f.Size >= 0 {
		h.Set("Accept-Ranges", "bytes")
	}
	// On a 304 too: its headers replace those of the browser's copy.
	mimeType := contentType(f.MIMEType)
	h.Set("Content-Security-Policy", securityPolicy(mimeType))
	h.Set("X-Content-Type-Options", "nosniff")

	switch status {
	case http.StatusRequestedRangeNotSatisfiable:
		h.Set("Content-Range", fmt.Sprintf("bytes */%d", f.Size))
	case http.StatusPartialContent:
		h.Set("Content-Range", fmt.Sprintf("bytes %d-%d/%d", part.offset, part.offset+part.length-1, f.Size))
		fallthrough
	case http.StatusOK:
		h.Set("Content-Type", mimeType)
		h.Set("Content-Disposition", disposition(f.Name))
		if part.length >= 0 {
			h.Set("Content-Length", strconv.FormatInt(part.length, 10))
		}
	}
	w.WriteHeader(status)
}

// source cuts content into chunks, and holds it to the promised length.
type source struct {
	content io.Reader
	part    span
	read    int64
	done    bool
}

// next fills buffer, or returns the final chunk and sets done.
func (s *source) next(buffer []byte) ([]byte, error) {
	// Leave room to read on after the last byte, where the source may yet fail.
	limit := len(buffer) - 1
	remaining := s.part.length - s.read
	final := s.part.length >= 0 && remaining <= int64(limit)
	if final {
		limit = int(remaining) + 1
	}
	n, ended, err := fill(s.content, buffer[:limit])
	if err != nil {
		return nil, err
	}
	s.read += int64(n)
	s.done = ended || final
	switch {
	case s.part.length < 0:
	case s.read > s.part.length && s.part.last:
		return nil, fmt.Errorf("the file is longer than its recorded %d bytes", s.part.offset+s.part.length)
	case s.read > s.part.length:
		n-- // the source offers more than the range
	case ended && s.read < s.part.length:
		return nil, fmt.Errorf("the file ends after %d of %d bytes: %w", s.read, s.part.length, io.ErrUnexpectedEOF)
	}
	return buffer[:n], nil
}

// fill is like io.ReadFull, but tells a clean end from a reader's own
// io.ErrUnexpectedEOF, and keeps an error that comes with the last bytes.
func fill(r io.Reader, buffer []byte) (n int, ended bool, err error) {
	for n < len(buffer) && err == nil {
		var more int
		more, err = r.Read(buffer[n:])
		n += more
	}
	if err == io.EOF {
		return n, true, nil
	}
	return n, false, err
}
