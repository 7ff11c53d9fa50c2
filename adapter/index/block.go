package index

import (
	"encoding/binary"

	"github.com/RoaringBitmap/roaring/v2"
)

// An occurrence is a view and the position of a word in it, and sorts by them.
// Any other term has one occurrence in a view, at 0.
type occurrence uint64

func occurrenceAt(d doc, position int) occurrence { return occurrence(d)<<32 | occurrence(position) }

func (o occurrence) doc() doc      { return doc(o >> 32) }
func (o occurrence) position() int { return int(uint32(o)) }

// A posting has the occurrences of a term in one chunk, which is the 65,536
// views whose numbers share their upper half. So it stays small however common
// the term is.
type posting struct {
	// key is the term, a NUL and the chunk, and sorts as they do.
	key []byte
	// docs has the lower halves of up to maxListed numbers, or else a Roaring
	// bitmap, which is always longer.
	docs []byte
	// positions has a varint for each occurrence of a word: twice the distance
	// from the last, or twice the position plus one if it is the view's first.
	positions []byte
}

const (
	keySuffix = 3
	maxListed = 64
)

func (p *posting) term() []byte { return p.key[:len(p.key)-keySuffix] }

// set encodes occurrences that are sorted and lie in one chunk. It reuses p's memory.
func (p *posting) set(term string, occurrences []occurrence) {
	p.key = binary.BigEndian.AppendUint16(append(append(p.key[:0], term...), 0), uint16(occurrences[0].doc()>>16))
	p.docs, p.positions = p.docs[:0], p.positions[:0]
	docs := make([]doc, 0, maxListed)
	for i, o := range occurrences {
		step := 2*o.position() + 1
		if i > 0 && o.doc() == occurrences[i-1].doc() {
			step = 2 * (o.position() - occurrences[i-1].position())
		} else {
			docs = append(docs, o.doc())
		}
		if isWord(term) {
			p.positions = binary.AppendUvarint(p.positions, uint64(step))
		}
	}
	if len(docs) > maxListed {
		p.docs = serialized(roaring.BitmapOf(docs...))
		return
	}
	for _, d := range docs {
		p.docs = binary.BigEndian.AppendUint16(p.docs, uint16(d))
	}
}

func serialized(set *roaring.Bitmap) []byte {
	content, _ := set.ToBytes() // a buffer takes every write
	return content
}

func deserialized(content []byte) (*roaring.Bitmap, error) {
	set := roaring.New()
	if set.UnmarshalBinary(content) != nil || set.Validate() != nil {
		return nil, errDamaged
	}
	return set, nil
}

func (p *posting) listed() bool { return len(p.docs) <= 2*maxListed }

// appendDocs appends the posting's views, in order.
func (p *posting) appendDocs(docs []doc) ([]doc, error) {
	if !p.listed() {
		set, err := deserialized(p.docs)
		if err != nil {
			return nil, err
		}
		return append(docs, set.ToArray()...), nil
	}
	chunk := doc(binary.BigEndian.Uint16(p.key[len(p.key)-2:])) << 16
	for rest := p.docs; len(rest) >= 2; rest = rest[2:] {
		docs = append(docs, chunk|doc(binary.BigEndian.Uint16(rest)))
	}
	return docs, nil
}

// addTo adds the posting's views to a set.
func (p *posting) addTo(set *roaring.Bitmap) error {
	if p.listed() {
		docs, err := p.appendDocs(make([]doc, 0, maxListed))
		for _, d := range docs {
			set.Add(d)
		}
		return err
	}
	own, err := deserialized(p.docs)
	if err == nil {
		set.Or(own)
	}
	return err
}

// occurrences calls fn for each, in order. The views are those of [posting.appendDocs].
func (p *posting) occurrences(docs []doc, fn func(occurrence)) error {
	if len(p.positions) == 0 {
		for _, d := range docs {
			fn(occurrenceAt(d, 0))
		}
		return nil
	}
	i, position := -1, 0
	for rest := p.positions; len(rest) > 0; {
		step, size := binary.Uvarint(rest)
		if step%2 == 1 {
			i, position = i+1, 0
		}
		if size <= 0 || i < 0 || i >= len(docs) {
			return errDamaged
		}
		position, rest = position+int(step/2), rest[size:]
		fn(occurrenceAt(docs[i], position))
	}
	return nil
}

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
	postings []posting
	keys     []byte
}

// decode takes a block as it is stored, and leaves out the positions if it was read without them.
func (d *decoder) decode(b block) (_ []posting, err error) {
	if b.postings, err = unsealed(b.postings); err == nil && len(b.positions) > 0 {
		b.positions, err = unsealed(b.positions)
	}
	if err != nil {
		return nil, err
	}
	d.postings, d.keys = d.postings[:0], d.keys[:0]
	in, positions := input{rest: b.postings}, input{rest: b.positions}
	var key []byte
	for len(in.rest) > 0 {
		shared, start := in.number(), len(d.keys)
		if shared > uint64(len(key)) {
			return nil, errDamaged
		}
		d.keys = append(append(d.keys, key[:shared]...), in.bytes(in.number())...)
		key = d.keys[start:]
		p := posting{key: key, docs: in.bytes(in.number())}
		if size := in.number(); len(b.positions) > 0 {
			p.positions = positions.bytes(size)
		}
		if in.short || positions.short || len(key) <= keySuffix {
			return nil, errDamaged
		}
		d.postings = append(d.postings, p)
	}
	return d.postings, nil
}

// An input gives zero values once it has been too short.
type input struct {
	rest  []byte
	short bool
}

func (in *input) number() uint64 {
	n, size := binary.Uvarint(in.rest)
	if size <= 0 {
		in.short = true
		return 0
	}
	in.rest = in.rest[size:]
	return n
}

func (in *input) bytes(n uint64) (b []byte) {
	if n > uint64(len(in.rest)) {
		in.short = true
		return nil
	}
	b, in.rest = in.rest[:n], in.rest[n:]
	return b
}
