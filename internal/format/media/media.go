// Package media reads how long a recording lasts, and how large its picture is, from
// the headers of the formats that browsers play. It is a part of the service, not a library.
package media

import (
	"encoding/binary"
	"errors"
	"io"
	"math"
)

// ErrUnknown is the failure for a file that is in another format, is damaged, or does not state its length.
var ErrUnknown = errors.New("the file does not say how long it lasts")

// Extent is that of a recording.
type Extent struct {
	Seconds float64
	// Width and Height are those of the picture as it is shown, and 0 for sound alone.
	Width, Height int
}

const (
	maxSeconds, maxSide = 1e7, 1 << 16
	// maxSteps bounds the boxes, chunks or elements that are looked at in one list.
	maxSteps = 256
	// window is how much is searched for a mark. It holds the largest page of Ogg.
	window = 65307
)

// Measure goes by the content, and reads a few small parts of it. It takes a failure to read for the file's end.
func Measure(r io.ReaderAt, size int64) (e Extent, _ error) {
	f := span{r, 0, size}.withoutID3()
	switch head := f.bytes(0, 12); {
	case string(head[:4]) == "RIFF" && string(head[8:]) == "WAVE":
		e.Seconds = wave(f.from(12))
	case string(head[:4]) == "fLaC":
		e.Seconds = flac(f)
	case string(head[:4]) == "OggS":
		e = ogg(f)
	case string(head[:4]) == "\x1a\x45\xdf\xa3":
		e = matroska(f)
	case isMP4(string(head[4:8])):
		e = mp4(f)
	default:
		e.Seconds = mp3(f)
	}
	// The comparison is also false for what is no number.
	if plausible := e.Seconds >= 0.001 && e.Seconds < maxSeconds; !plausible {
		return Extent{}, ErrUnknown
	}
	if e.Width <= 0 || e.Height <= 0 || max(e.Width, e.Height) > maxSide {
		e.Width, e.Height = 0, 0
	}
	e.Seconds = math.Round(e.Seconds*1000) / 1000
	return e, nil
}

// A span is a part of a file. Beyond its end it reads as zeros, which no header takes for a length.
type span struct {
	file         io.ReaderAt
	offset, size int64
}

func (s span) part(offset, size int64) span {
	offset = min(max(offset, 0), s.size)
	return span{s.file, s.offset + offset, min(max(size, 0), s.size-offset)}
}

func (s span) from(offset int64) span { return s.part(offset, s.size) }

func (s span) bytes(offset int64, length int) []byte {
	data, p := make([]byte, length), s.part(offset, int64(length))
	if p.size > 0 {
		_, _ = s.file.ReadAt(data[:p.size], p.offset) // What is missing stays zero.
	}
	return data
}

func (s span) text(offset int64, length int) string { return string(s.bytes(offset, length)) }

// number reads up to 8 bytes, of which the first counts most.
func (s span) number(offset int64, length int) (n int64) {
	for _, b := range s.bytes(offset, length) {
		n = n<<8 | int64(b)
	}
	return n
}

// little reads up to 8 bytes, of which the last counts most.
func (s span) little(offset int64, length int) int64 {
	return int64(binary.LittleEndian.Uint64(append(s.bytes(offset, length), make([]byte, 8)...)))
}

func (s span) withoutID3() span {
	for i := 0; i < maxSteps && s.text(0, 3) == "ID3"; i++ {
		var length int64
		for _, b := range s.bytes(6, 4) {
			length = length<<7 | int64(b&0x7f)
		}
		s = s.from(10 + length)
	}
	return s
}

func ratio(a, b int64) float64 { return float64(a) / float64(b) }
