package derive

import (
	"bytes"
	"encoding/binary"
	"io"
)

// tags has the first number of each entry in the first directory of a TIFF or of Exif.
type tags map[uint16]int

const (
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
	head := make([]byte, 128<<10)
	n, _ := file.ReadAt(head, 0) // A short file is no fault.
	marker, ok := map[Format]string{JPEG: "Exif\x00\x00", PNG: "eXIf"}[format]
	if _, exif, found := bytes.Cut(head[:n], []byte(marker)); ok && found {
		return readTags(bytes.NewReader(exif))
	}
	return nil
}

func readTags(file io.ReaderAt) tags {
	const classic, short, long, entrySize = 42, 3, 4, 12
	read := func(at int64, length int) []byte {
		data := make([]byte, length)
		n, _ := file.ReadAt(data, at) // What is missing shows in the length.
		return data[:n]
	}
	head := read(0, 8)
	order := map[string]binary.ByteOrder{"II": binary.LittleEndian, "MM": binary.BigEndian}[string(head[:min(len(head), 2)])]
	if order == nil || len(head) < 8 || order.Uint16(head[2:]) != classic {
		return nil
	}
	directory := int64(order.Uint32(head[4:]))
	count := read(directory, 2)
	if len(count) < 2 {
		return nil
	}
	found := tags{}
	for e := read(directory+2, entrySize*int(order.Uint16(count))); len(e) >= entrySize; e = e[entrySize:] {
		tag, kind, values, value := order.Uint16(e), order.Uint16(e[2:]), order.Uint32(e[4:]), e[8:]
		if kind == short && values > 2 {
			value = read(int64(order.Uint32(value)), 2)
		}
		switch {
		case kind == short && len(value) >= 2:
			found[tag] = int(order.Uint16(value))
		case kind == long && values == 1:
			found[tag] = int(order.Uint32(value))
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
