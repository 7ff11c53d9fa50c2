package index

import "encoding/binary"

// blockBytes lets a block lie within a page of either store. One posting may be larger.
const blockBytes = 3900

// A block is a row of search_block: postings in the order of their keys. Each is
// the length of what its key shares with the one before, the rest of the key and
// the views with their lengths, and the length of its positions. The positions
// lie apart, as only phrases need them. Both columns are [sealed].
type block struct{ lastKey, postings, positions []byte }

func (b *block) size() int { return len(b.postings) + len(b.positions) }

func (b *block) hasRoom(p *posting) bool {
	return b.size() == 0 || b.size()+2*len(p.key)+len(p.docs)+len(p.positions) <= blockBytes
}

func (b *block) add(p *posting) {
	shared := 0
	for shared < min(len(p.key), len(b.lastKey)) && p.key[shared] == b.lastKey[shared] {
		shared++
	}
	b.postings = binary.AppendUvarint(b.postings, uint64(shared))
	for _, part := range [][]byte{p.key[shared:], p.docs} {
		b.postings = append(binary.AppendUvarint(b.postings, uint64(len(part))), part...)
	}
	b.postings = binary.AppendUvarint(b.postings, uint64(len(p.positions)))
	b.positions = append(b.positions, p.positions...)
	b.lastKey = append(b.lastKey[:0], p.key...)
}

// stored returns the block as it is stored.
func (b *block) stored() block { return block{b.lastKey, sealed(b.postings), sealed(b.positions)} }

// A decoder takes blocks apart. What it returns lasts until its next call.
type decoder struct {
	// wanted, if set, lets it leave out postings. It always gives a block's
	// first and last, which tell how far a segment has been read.
	wanted func(*posting) bool

	postings []posting
	keys     []byte
	current  posting
}

// decode returns the postings in a span of a block as it is stored. They lack
// positions if the block was read without them.
func (d *decoder) decode(b block, r span) (_ []posting, err error) {
	if b.postings, err = unsealed(b.postings); err == nil && len(b.positions) > 0 {
		b.positions, err = unsealed(b.positions)
	}
	if err != nil {
		return nil, err
	}
	d.postings, d.keys = d.postings[:0], d.keys[:0]
	in, positions, p := input{content: b.postings}, input{content: b.positions}, &d.current
	p.key, p.positions = p.key[:0], nil
	for reached := false; in.more(); {
		shared := in.number()
		if shared > uint64(len(p.key)) {
			return nil, errDamaged
		}
		p.key = append(p.key[:shared], in.bytes(in.number())...)
		p.docs = in.bytes(in.number())
		if size := in.number(); len(b.positions) > 0 {
			p.positions = positions.bytes(size)
		}
		switch {
		case in.short || positions.short || len(p.key) <= keySuffix:
			return nil, errDamaged
		case !reached && string(p.key) < r.from:
			continue
		case string(p.key) >= r.to:
			return d.postings, nil
		case !reached || d.wanted == nil || !in.more() || d.wanted(p):
			d.keys = append(d.keys, p.key...)
			d.postings = append(d.postings, posting{d.keys[len(d.keys)-len(p.key):], p.docs, p.positions})
		}
		reached = true
	}
	return d.postings, nil
}

// An input gives zero values once it has been too short.
type input struct {
	content []byte
	at      int
	short   bool
}

func (in *input) more() bool { return in.at < len(in.content) }

func (in *input) number() uint64 {
	if in.more() && in.content[in.at] < 0x80 { // as nearly all are
		in.at++
		return uint64(in.content[in.at-1])
	}
	n, size := binary.Uvarint(in.content[in.at:])
	if size <= 0 {
		in.short = true
		return 0
	}
	in.at += size
	return n
}

func (in *input) bytes(n uint64) []byte {
	if n > uint64(len(in.content)-in.at) {
		in.short = true
		return nil
	}
	in.at += int(n)
	return in.content[in.at-int(n) : in.at]
}
