package archive

import (
	"bufio"
	"compress/gzip"
	"errors"
	"io"
	"sort"
)

// counter knows how much has been taken from a buffered reader. It is an
// io.ByteReader, so that gzip reads nothing beyond a member's end.
type counter struct {
	*bufio.Reader
	n int64
}

func (c *counter) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	c.n += int64(n)
	return n, err
}

func (c *counter) ReadByte() (byte, error) {
	b, err := c.Reader.ReadByte()
	if err == nil {
		c.n++
	}
	return b, err
}

// A boundary is where a gzip member begins, as stored and after decompression.
type boundary struct{ stored, position int64 }

// members decompresses a series of gzip members and notes their boundaries.
type members struct {
	stored     *counter
	gzip       gzip.Reader
	inMember   bool
	position   int64
	boundaries []boundary
	err        error
}

func (m *members) Read(p []byte) (n int, err error) {
	for n == 0 && len(p) > 0 && m.err == nil {
		if !m.inMember {
			m.err = m.nextMember()
			continue
		}
		n, m.err = m.gzip.Read(p)
		m.position += int64(n)
		if errors.Is(m.err, io.EOF) {
			m.inMember, m.err = false, nil
		}
	}
	if n > 0 {
		return n, nil
	}
	return 0, m.err
}

func (m *members) nextMember() error {
	// An empty member adds no boundary: it counts as the start of the next one.
	if n := len(m.boundaries); n == 0 || m.boundaries[n-1].position < m.position {
		m.boundaries = append(m.boundaries, boundary{m.stored.n, m.position})
	}
	err := m.gzip.Reset(m.stored)
	m.gzip.Multistream(false)
	m.inMember = true
	return err
}

// locate turns a record's place in the decompressed container into the members
// that hold it. It reports false if the last of them was not read to its end.
func (m *members) locate(r *Record) bool {
	b, end := m.boundaries, r.Position+r.Length
	from := sort.Search(len(b), func(i int) bool { return b[i].position > r.Position }) - 1
	to := sort.Search(len(b), func(i int) bool { return b[i].position >= end })
	if to == len(b) {
		return false
	}
	r.Gzipped = true
	r.Offset, r.Length = b[from].stored, b[to].stored-b[from].stored
	r.Skip += r.Position - b[from].position
	return true
}
