package source

import (
	"encoding/hex"
	"errors"
	"fmt"
	"hash"
	"io"
	"strings"

	"hatband/fedora"
)

// Checked returns content that ends in [fedora.ErrChecksum] unless it has the
// version's digest or, if none is on record, its size.
func Checked(content io.Reader, v *fedora.Version) io.Reader {
	c := &checked{content: content, want: v.Checksum, size: v.Size}
	if c.want.Value != "" {
		c.hash = c.want.NewHash()
	}
	return c
}

type checked struct {
	content io.Reader
	want    fedora.Checksum
	hash    hash.Hash
	size, n int64
}

func (c *checked) Read(p []byte) (int, error) {
	n, err := c.content.Read(p)
	if c.n += int64(n); c.hash != nil {
		c.hash.Write(p[:n])
	}
	switch {
	case !errors.Is(err, io.EOF):
	case c.hash != nil:
		if got := hex.EncodeToString(c.hash.Sum(nil)); !strings.EqualFold(got, c.want.Value) {
			err = fmt.Errorf("%w: the content has the %s %s, and the source records %s", fedora.ErrChecksum, c.want.Type, got, c.want.Value)
		}
	case c.want.Value != "":
		err = fmt.Errorf("%w: the source records a digest of the unknown type %q", fedora.ErrChecksum, c.want.Type)
	case c.size > 0 && c.n != c.size: // Before 3.4, Fedora recorded 0 for every size.
		err = fmt.Errorf("%w: the content has %d bytes, and the source records %d", fedora.ErrChecksum, c.n, c.size)
	}
	return n, err
}
