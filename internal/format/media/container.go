package media

import (
	"bytes"
	"iter"
	"math"
	"math/bits"
	"slices"
)

// This file reads the formats that can hold a picture too.

func isMP4(firstBox string) bool {
	return slices.Contains([]string{"ftyp", "moov", "mdat", "wide", "free"}, firstBox)
}

// boxes yields the content of each box of a type.
func (s span) boxes(kind string) iter.Seq[span] {
	return func(yield func(span) bool) {
		for i, rest := 0, s; i < maxSteps && rest.size > 0; i++ {
			header, length := int64(8), rest.number(0, 4)
			switch length {
			case 0:
				length = rest.size
			case 1:
				header, length = 16, rest.number(8, 8)
			}
			if length < header || rest.text(4, 4) == kind && !yield(rest.part(header, length-header)) {
				return
			}
			rest = rest.from(length)
		}
	}
}

func (s span) box(kind string) span {
	for found := range s.boxes(kind) {
		return found
	}
	return span{}
}

// timeLength is how many bytes a box of some version gives to a time.
func timeLength(box span) int { return 4 << min(box.number(0, 1), 1) }

func mp4(f span) (e Extent) {
	movie := f.box("moov")
	header := movie.box("mvhd")
	n := timeLength(header)
	scale, ticks := header.number(int64(4+2*n), 4), header.number(int64(8+2*n), n)
	// The header of a file in fragments counts only what lies before them.
	if fragments := movie.box("mvex"); fragments.size > 0 {
		total := fragments.box("mehd")
		ticks = total.number(4, timeLength(total))
	}
	e.Seconds = ratio(ticks, scale)
	for track := range movie.boxes("trak") {
		h := track.box("tkhd")
		if e.Width, e.Height = int(h.number(h.size-8, 2)), int(h.number(h.size-4, 2)); e.Width > 0 {
			// The matrix of a picture that is turned by a quarter begins with 0.
			if h.number(h.size-44, 4) == 0 {
				e.Width, e.Height = e.Height, e.Width
			}
			break
		}
	}
	return e
}

// The ids of Matroska's elements.
const (
	segmentID, infoID, scaleID, durationID = 0x18538067, 0x1549a966, 0x2ad7b1, 0x4489
	tracksID, trackID, videoID             = 0x1654ae6b, 0xae, 0xe0
	widthID, heightID, clusterID           = 0xb0, 0xba, 0x1f43b675
)

// elements yields the content of each element with an id, up to where the recording itself begins.
func (s span) elements(wanted int64) iter.Seq[span] {
	lengthAt := func(s span) int { return min(bits.LeadingZeros8(s.bytes(0, 1)[0])+1, 8) }
	return func(yield func(span) bool) {
		for i, rest := 0, s; i < maxSteps && rest.size > 0; i++ {
			n := lengthAt(rest)
			id := rest.number(0, n)
			rest = rest.from(int64(n))
			n = lengthAt(rest)
			length := rest.number(0, n) & (1<<(7*n) - 1)
			// All ones say that the length is unknown.
			if length == 1<<(7*n)-1 {
				length = rest.size
			}
			if id == clusterID || id == wanted && !yield(rest.part(int64(n), length)) {
				return
			}
			rest = rest.from(int64(n) + length)
		}
	}
}

func (s span) element(id int64) span {
	for found := range s.elements(id) {
		return found
	}
	return span{}
}

func (s span) whole() int64 { return s.number(0, int(min(s.size, 8))) }

func matroska(f span) (e Extent) {
	segment := f.element(segmentID)
	info, nanoseconds := segment.element(infoID), int64(1e6)
	if scale := info.element(scaleID); scale.size > 0 {
		nanoseconds = scale.whole()
	}
	duration := info.element(durationID)
	ticks := math.Float64frombits(uint64(duration.whole()))
	if duration.size == 4 {
		ticks = float64(math.Float32frombits(uint32(duration.whole())))
	}
	e.Seconds = ticks * float64(nanoseconds) / 1e9
	for track := range segment.element(tracksID).elements(trackID) {
		if video := track.element(videoID); video.size > 0 {
			e.Width, e.Height = int(video.element(widthID).whole()), int(video.element(heightID).whole())
			break
		}
	}
	return e
}

// ogg takes the latest time that a page near the end has reached.
func ogg(f span) (e Extent) {
	const beginsStream = 2
	// Each stream's clock turns the position in a page into seconds.
	clocks := map[int64]func(position int64) float64{}
	samples := func(rate, skipped int64) func(int64) float64 {
		return func(position int64) float64 { return ratio(position-skipped, rate) }
	}
	for i, page := 0, f; i < maxSteps && page.text(0, 4) == "OggS" && page.number(5, 1)&beginsStream != 0; i++ {
		stream, packet := page.little(14, 4), page.from(27+page.number(26, 1))
		switch {
		case packet.text(0, 7) == "\x01vorbis":
			clocks[stream] = samples(packet.little(12, 4), 0)
		case packet.text(0, 8) == "OpusHead":
			clocks[stream] = samples(48000, packet.little(10, 2))
		case packet.text(0, 5) == "\x7fFLAC":
			clocks[stream] = samples(flacRate(packet.from(13)), 0)
		case packet.text(0, 7) == "\x80theora":
			e.Width, e.Height = int(packet.number(14, 3)), int(packet.number(17, 3))
			// A position has the number of the last key frame, and the count of frames since.
			shift, period := packet.number(40, 2)>>5&31, ratio(packet.number(26, 4), packet.number(22, 4))
			clocks[stream] = func(position int64) float64 { return float64(position>>shift+position&(1<<shift-1)) * period }
		}
		var length int64
		for _, segment := range page.bytes(27, int(page.number(26, 1))) {
			length += int64(segment)
		}
		page = packet.from(length)
	}
	tail := f.from(f.size-window).bytes(0, window)
	for _, data := range bytes.Split(tail, []byte("OggS\x00"))[1:] {
		page := span{bytes.NewReader(data), 0, int64(len(data))}
		if clock := clocks[page.little(9, 4)]; clock != nil && page.little(1, 8) > 0 {
			e.Seconds = max(e.Seconds, clock(page.little(1, 8)))
		}
	}
	return e
}
