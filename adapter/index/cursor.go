package index

import (
	"bytes"
	"slices"
	"strconv"
)

// A cursor goes through the postings of one segment in a span, in order. It
// reads a few blocks at a time, as PostgreSQL answers one query at once.
type cursor struct {
	session
	segment *segment
	// Of the keys that it gives, it has yet to read the rest.
	keys, rest                span
	descending, withPositions bool
	decoder                   decoder

	// current is nil at the end.
	current  *posting
	postings []posting
	blocks   []block
	// pages counts the reads, which grow longer.
	pages int
}

func (c session) cursor(g *segment, r span) *cursor {
	return &cursor{session: c, segment: g, keys: r, rest: r}
}

func (c *cursor) advance() (err error) {
	for len(c.postings) == 0 {
		if len(c.blocks) == 0 && c.rest.from < c.rest.to {
			err = c.read()
		}
		if c.current = nil; len(c.blocks) == 0 || err != nil {
			return err
		}
		if c.postings, err = c.decoder.decode(c.blocks[0], c.keys); err != nil {
			return err
		}
		c.blocks = c.blocks[1:]
	}
	if last := len(c.postings) - 1; c.descending {
		c.current, c.postings = &c.postings[last], c.postings[:last]
	} else {
		c.current, c.postings = &c.postings[0], c.postings[1:]
	}
	return nil
}

const selectBlocks = `SELECT last_key, postings, CASE WHEN $3 THEN positions END FROM search_block WHERE segment = $1 AND `

func (c *cursor) read() error {
	limit := 2 << min(c.pages, 4)
	query, key := selectBlocks+`last_key >= $2 ORDER BY last_key`, c.rest.from
	switch {
	case c.descending && c.pages == 0:
		// The last keys of the span may lie in a block that ends after it.
		key, limit = c.rest.to, 1
	case c.descending:
		query, key = selectBlocks+`last_key < $2 ORDER BY last_key DESC`, c.rest.to
	}
	var b block
	query += ` LIMIT ` + strconv.Itoa(limit) // SQLite would compile it anew for a parameter.
	err := c.each(query, []any{c.segment.number, []byte(key), c.withPositions}, []any{&b.lastKey, &b.postings, &b.positions},
		func() error {
			c.blocks = append(c.blocks, b)
			return c.meter.spend(len(b.postings) / bytesPerStep)
		})
	switch c.pages++; {
	case err != nil:
		return err
	case c.descending && c.pages == 1:
		if len(c.blocks) == 0 {
			return c.read()
		}
	case len(c.blocks) < limit:
		c.rest = span{}
	case c.descending:
		c.rest.to = string(b.lastKey)
	default:
		c.rest.from = string(b.lastKey) + "\x00"
	}
	return nil
}

// together goes through several cursors of one direction as through one. It
// calls fn with those that are at the next key, until fn returns [errEnough].
func together(cursors []*cursor, fn func(at []*cursor) error) error {
	for at := slices.Clone(cursors); ; {
		for _, c := range at {
			if err := c.advance(); err != nil {
				return err
			}
		}
		at = at[:0]
		for _, c := range cursors {
			if c.current == nil {
				continue
			}
			if len(at) > 0 {
				switch order := bytes.Compare(c.current.key, at[0].current.key); {
				case order == 0:
				case order < 0 == c.descending:
					continue
				default:
					at = at[:0]
				}
			}
			at = append(at, c)
		}
		if len(at) == 0 {
			return nil
		}
		if err := fn(at); err != nil {
			return err
		}
	}
}
