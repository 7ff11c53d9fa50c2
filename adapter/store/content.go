package store

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"hash"
	"io"

	"hatband/adapter/model"
	"hatband/cache"
	"hatband/fedora"
	"hatband/internal/upstream/foxml"
)

// maxHeld bounds a datastream that is read into memory. It lies far above any
// XML size limit, and only stops a file that was mistaken for a record.
const maxHeld = 1 << 30

// Open reads length bytes of a managed part from offset on, or with length -1
// the rest. Reading the whole part checks its digest: a mismatch is reported in
// place of the last bytes.
func (s *Store) Open(ctx context.Context, p *model.Part, offset, length int64) (io.ReadCloser, error) {
	whole := offset == 0 && (length < 0 || length == p.Size)
	read := fedora.Read{AsOf: p.Pin.Date}
	if !whole {
		read.Offset, read.Length = offset, max(length, 0)
	}
	body, err := s.fedora.GetDatastreamDissemination(ctx, p.Pin.Object, p.Pin.Datastream, read)
	if err != nil {
		return nil, unreadable(p.Pin, err)
	}
	if !whole || p.Pin.SHA256 == "" || p.Pin.Inline {
		return body, nil
	}
	return &checkedReader{ReadCloser: body, pin: p.Pin, left: p.Size, hash: sha256.New()}, nil
}

type checkedReader struct {
	io.ReadCloser
	pin  model.Pin
	left int64
	hash hash.Hash
}

func (r *checkedReader) Read(buf []byte) (int, error) {
	n, err := r.ReadCloser.Read(buf)
	r.hash.Write(buf[:n])
	r.left -= int64(n)
	if (r.left <= 0 || errors.Is(err, io.EOF)) && hex.EncodeToString(r.hash.Sum(nil)) != r.pin.SHA256 {
		return 0, corrupt(r.pin)
	}
	if err != nil && !errors.Is(err, io.EOF) {
		err = failed(err)
	}
	return n, err
}

// pinned returns the bytes of a small datastream version. They are cached by
// their place as well as their digest, so that one good copy hides no bad one.
func (s *Store) pinned(ctx context.Context, pin model.Pin) ([]byte, error) {
	return cache.Get(ctx, s.cache, pinKey(pin), 0, func(ctx context.Context) ([]byte, int64, error) {
		content, err := s.download(ctx, pin)
		return content, int64(cap(content)), err
	})
}

func (s *Store) remember(pin model.Pin, content []byte) {
	s.cache.Set(pinKey(pin), content, int64(cap(content)), 0)
}

func pinKey(p model.Pin) string {
	return "pin " + p.Object + " " + p.Datastream + " " + formatDate(p.Date) + " " + p.SHA256
}

func (s *Store) download(ctx context.Context, pin model.Pin) ([]byte, error) {
	body, err := s.fedora.GetDatastreamDissemination(ctx, pin.Object, pin.Datastream, fedora.Read{AsOf: pin.Date})
	if err != nil {
		return nil, unreadable(pin, err)
	}
	defer body.Close()
	content, err := io.ReadAll(io.LimitReader(body, maxHeld+1))
	switch {
	case err != nil:
		return nil, failed(err)
	case len(content) > maxHeld:
		return nil, damaged("datastream %s of %s is too large to be a record", pin.Datastream, pin.Object)
	case pin.SHA256 == "":
		return content, nil
	}
	if sum, err := pinDigest(pin, content); err != nil || sum != pin.SHA256 {
		return nil, corrupt(pin)
	}
	return content, nil
}

// pinDigest takes the digest that a pin holds. That of inline XML must outlast
// the changes that Fedora makes to its bytes.
func pinDigest(pin model.Pin, content []byte) (string, error) {
	if !pin.Inline {
		return model.Digest(content), nil
	}
	sum, err := foxml.InlineDigest(bytes.NewReader(content))
	if err != nil {
		return "", damaged("datastream %s of %s cannot be read: %w", pin.Datastream, pin.Object, err)
	}
	return sum, nil
}

func unreadable(pin model.Pin, err error) error {
	if missing(err) {
		return damaged("datastream %s of %s has lost its version of %s: %w", pin.Datastream, pin.Object, formatDate(pin.Date), err)
	}
	return failed(err)
}

func corrupt(pin model.Pin) error {
	return damaged("datastream %s of %s, in its version of %s, no longer has the SHA-256 %s",
		pin.Datastream, pin.Object, formatDate(pin.Date), pin.SHA256)
}

// FOXML streams one Fedora object with every version of its datastreams.
func (s *Store) FOXML(ctx context.Context, id string) (io.ReadCloser, error) {
	body, err := s.fedora.Export(ctx, id, fedora.FOXML11, fedora.Archive)
	return body, failed(err)
}
