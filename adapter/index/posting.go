package index

import (
	"encoding/binary"
	"slices"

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

// chunk returns the least view that the posting could have.
func (p *posting) chunk() doc { return doc(binary.BigEndian.Uint16(p.key[len(p.key)-2:])) << 16 }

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
		start, n := len(docs), int(set.GetCardinality())
		docs = slices.Grow(docs, n)[:start+n]
		set.ManyIterator().NextMany(docs[start:])
		return docs, nil
	}
	for rest := p.docs; len(rest) >= 2; rest = rest[2:] {
		docs = append(docs, p.chunk()|doc(binary.BigEndian.Uint16(rest)))
	}
	return docs, nil
}

// A dense set has a bit for each view. It is quicker to ask than a compressed one.
type dense []uint64

func (s dense) has(d doc) bool { return int(d/64) < len(s) && s[d/64]&(1<<(d%64)) != 0 }

// lists reports whether a listed posting has any of the views.
func (p *posting) lists(views dense) bool {
	for rest := p.docs; len(rest) >= 2; rest = rest[2:] {
		if views.has(p.chunk() | doc(binary.BigEndian.Uint16(rest))) {
			return true
		}
	}
	return false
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

// occurrences calls fn for each in the wanted views, in order. Those are some of
// docs, which are all that [posting.appendDocs] gives.
func (p *posting) occurrences(docs, wanted []doc, fn func(occurrence)) error {
	if len(p.positions) == 0 {
		for _, d := range wanted {
			fn(occurrenceAt(d, 0))
		}
		return nil
	}
	i, position := -1, 0
	for in := (input{content: p.positions}); in.more(); {
		step := in.number()
		if step%2 == 1 {
			if i >= 0 && len(wanted) > 0 && docs[i] == wanted[0] {
				wanted = wanted[1:]
			}
			i, position = i+1, 0
		}
		switch position += int(step / 2); {
		case in.short || i < 0 || i >= len(docs):
			return errDamaged
		case len(wanted) == 0:
			return nil
		case docs[i] == wanted[0]:
			fn(occurrenceAt(docs[i], position))
		}
	}
	return nil
}
