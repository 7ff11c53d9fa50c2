package derive

import (
	"bytes"
	"encoding/binary"
	"io"
	"math"
)

// tags has the first number of each entry in the first directory of a TIFF or of Exif.
type tags map[uint16]int

const (
	widthTag       = 256
	heightTag      = 257
	compressionTag = 259
	photometricTag = 262
	fillOrderTag   = 266
	orientationTag = 274
	samplesTag     = 277
	planarTag      = 284
	extraTag       = 338
	subsamplingTag = 530
)

// tagsOf returns what can be read of a file's tags.
func tagsOf(format Format, file io.ReaderAt) tags {
	if format == TIFF {
		return readTags(file)
	}
	marker, ok := map[Format]string{JPEG: "Exif\x00\x00", PNG: "eXIf"}[format]
	if _, exif, found := bytes.Cut(firstBytes(file, distantBlock), []byte(marker)); ok && found {
		return readTags(bytes.NewReader(exif))
	}
	return nil
}

func readTags(file io.ReaderAt) tags {
	const classic, big, short, long, long8, mostEntries = 42, 43, 3, 4, 16, 1 << 12
	read := func(at uint64, length int) []byte {
		data := make([]byte, length)
		n, _ := file.ReadAt(data, int64(at)) // What is missing shows in the length.
		return data[:n]
	}
	head := read(0, 16)
	order := map[string]binary.ByteOrder{"II": binary.LittleEndian, "MM": binary.BigEndian}[string(head[:min(len(head), 2)])]
	if order == nil || len(head) < 16 {
		return nil
	}
	number := func(data []byte) uint64 {
		switch len(data) {
		case 2:
			return uint64(order.Uint16(data))
		case 4:
			return uint64(order.Uint32(data))
		case 8:
			return order.Uint64(data)
		}
		return 0
	}
	// A BigTIFF has wider offsets and counts.
	word, countSize := 4, 2
	if version := order.Uint16(head[2:]); version == big {
		word, countSize = 8, 8
	} else if version != classic {
		return nil
	}
	directory, entrySize := number(head[word:2*word]), 4+2*word
	count := min(number(read(directory, countSize)), mostEntries)
	found := tags{}
	for e := read(directory+uint64(countSize), entrySize*int(count)); len(e) >= entrySize; e = e[entrySize:] {
		tag, values, value := order.Uint16(e), number(e[4:4+word]), e[4+word:entrySize]
		size := map[uint16]int{short: 2, long: 4, long8: 8}[order.Uint16(e[2:])]
		if size == 2 && values > uint64(word/size) {
			value = read(number(value), size)
		}
		if len(value) >= size && (size == 2 || size > 2 && values == 1) {
			found[tag] = int(min(number(value[:size]), math.MaxInt32))
		}
	}
	return found
}

func (t tags) isFax() bool { return t[compressionTag] == 3 || t[compressionTag] == 4 }

// negative reports a fax in which 0 is black, which Go's decoder takes for white.
func (t tags) negative() bool { return t.isFax() && t[photometricTag] == 1 }

// misread reports a TIFF that Go's decoder would make a wrong picture of: one with
// its colours in planes, or with the bits of each byte reversed.
func (t tags) misread() bool {
	return t[planarTag] == 2 && t[samplesTag] > 1 || t[fillOrderTag] == 2 && !t.isFax()
}

// spareBands reports bands beside the colours that are not transparency, such as a saved selection.
func (t tags) spareBands() bool {
	meaning, ok := t[extraTag]
	return ok && meaning == 0
}

// plainYCbCr reports colours that vips takes for RGB, as no JPEG decoder converts them.
func (t tags) plainYCbCr() bool {
	return t[photometricTag] == 6 && t[subsamplingTag] == 1 && t[compressionTag] != 6 && t[compressionTag] != 7
}
