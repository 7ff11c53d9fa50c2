package fedora

import (
	"bufio"
	"bytes"
	"crypto/md5"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/hex"
	"errors"
	"fmt"
	"hash"
	"io"
	"strings"
	"sync"
	"sync/atomic"
)

// smallContent is the most content that travels inside the FOXML of an ingest,
// all of which Fedora holds in memory.
const smallContent = 4 << 20

// The checksum types.
const (
	MD5    = "MD5"
	SHA1   = "SHA-1"
	SHA256 = "SHA-256"
	SHA384 = "SHA-384"
	SHA512 = "SHA-512"
)

var hashes = map[string]func() hash.Hash{
	MD5: md5.New, SHA1: sha1.New, SHA256: sha256.New, SHA384: sha512.New384, SHA512: sha512.New,
}

// A Checksum is a digest in hexadecimal; the zero value stands for none. In a
// write, a Type without a Value asks Fedora to compute one.
//
// Fedora digests Inline XML in a form of its own, which is neither what was sent
// nor what it returns.
type Checksum struct{ Type, Value string }

// NewHash returns a hash of the checksum's type, or nil if Fedora knows no such type.
func (c Checksum) NewHash() hash.Hash {
	if newHash := hashes[c.Type]; newHash != nil {
		return newHash()
	}
	return nil
}

// storedChecksum drops the words that Fedora stores in place of a digest.
func storedChecksum(typ, value string) Checksum {
	if typ == "" || typ == "DISABLED" {
		return Checksum{}
	}
	if value == "none" || value == "ExceptionReadingStream" {
		value = ""
	}
	return Checksum{typ, strings.ToLower(value)}
}

// Content is the bytes of a datastream version.
type Content struct {
	// Open is called at most once in each call that is given the content.
	Open func() (io.ReadCloser, error)
	// Size is the exact length, or -1 if it is unknown.
	Size int64
}

// Bytes returns b as content.
func Bytes(b []byte) *Content {
	return &Content{
		Open: func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(b)), nil },
		Size: int64(len(b)),
	}
}

// Reader returns content that can be opened once. It does not close r.
func Reader(r io.Reader, size int64) *Content {
	var opened atomic.Bool
	return &Content{Size: size, Open: func() (io.ReadCloser, error) {
		if opened.Swap(true) {
			return nil, errors.New("the reader has been used")
		}
		return io.NopCloser(r), nil
	}}
}

// A source reads content once, measuring it and holding it to its declared size.
type source struct {
	io.Closer
	r    *bufio.Reader
	size int64
	want Checksum

	mu   sync.Mutex // the transport may still be reading when Fedora has answered
	hash hash.Hash  // nil without a checksum type
	n    int64
	done bool
}

func (c *Content) open(want Checksum) (*source, error) {
	rc, err := c.Open()
	if err != nil {
		return nil, contentError(err)
	}
	s := &source{Closer: rc, r: bufio.NewReaderSize(rc, int(min(c.bound(), 64<<10))), size: c.Size, want: want}
	s.hash = want.NewHash()
	return s, nil
}

func (s *source) large() bool { return s.size < 0 || s.size > smallContent }

func (c *Content) readAll() ([]byte, error) {
	src, err := c.open(Checksum{})
	if err != nil {
		return nil, err
	}
	defer src.Close()
	b, err := io.ReadAll(src)
	return b, contentError(err)
}

func contentError(err error) error {
	if _, ours := errors.AsType[*Error](err); ours || err == nil {
		return err
	}
	return &Error{Detail: "reading the content", Err: err}
}

// Read holds the last bytes back until it has seen the end, so that content
// which has another length than declared, or fails at its end, never looks complete.
func (s *source) Read(p []byte) (int, error) {
	if s.done {
		return 0, io.EOF
	}
	n, err := s.r.Read(p)
	total := s.n + int64(n)
	if err == nil && s.size >= 0 {
		if _, err = s.r.Peek(1); err == nil && total == s.size {
			total++
		}
	}
	switch {
	case err != nil && err != io.EOF:
		return 0, err
	case s.size >= 0 && total > s.size:
		return 0, invalid("the content is longer than its declared %d bytes", s.size)
	case err == io.EOF && total < s.size:
		return 0, invalid("the content ends after %d of its declared %d bytes", total, s.size)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.hash != nil {
		s.hash.Write(p[:n])
	}
	s.n, s.done = total, err == io.EOF
	return n, err
}

// measured returns the size and checksum of what was read, and whether that was all.
func (s *source) measured() (size int64, sum Checksum, done bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.hash != nil {
		sum = Checksum{s.want.Type, hex.EncodeToString(s.hash.Sum(nil))}
	}
	return s.n, sum, s.done
}

// mismatch returns an error if the whole content was read and has another checksum than the one given.
func (s *source) mismatch() *Error {
	_, got, done := s.measured()
	if !done || s.want.Value == "" || strings.EqualFold(got.Value, s.want.Value) {
		return nil
	}
	return &Error{Kind: ErrChecksum, Detail: fmt.Sprintf("the content's %s is %s, not %s", got.Type, got.Value, s.want.Value)}
}
