package derive

import (
	"bufio"
	"encoding/binary"
	"image/color"
	"io"
)

// pixelBytes is the memory that a decoder is allowed for a pixel. One that takes more counts as more.
const pixelBytes = 4

// bytesPerPixel estimates what decoding a file takes.
func bytesPerPixel(colors color.Model, file io.Reader) float64 {
	if samples, ok := progressiveSamples(bufio.NewReader(file)); ok {
		// Beside its byte, each sample has a coefficient of four until the last scan.
		return 5 * samples
	}
	switch colors {
	case color.RGBA64Model, color.NRGBA64Model, color.CMYKModel:
		return 8
	}
	return pixelBytes
}

// progressiveSamples returns the samples that a pixel has, if the file is a progressive JPEG.
func progressiveSamples(r *bufio.Reader) (float64, bool) {
	const startOfImage, baseline, extended, progressive, firstRestart = 0xd8, 0xc0, 0xc1, 0xc2, 0xd0
	if head, _ := r.Peek(2); string(head) != "\xff\xd8" {
		return 0, false
	}
	for {
		// Like the decoder, pass over what is no marker.
		head, err := r.Peek(4)
		if err != nil || head[0] == 0xff && (head[1] == baseline || head[1] == extended) {
			return 0, false
		}
		skip := 1
		switch marker := head[1]; {
		case head[0] != 0xff, marker == 0xff, marker == 0, firstRestart <= marker && marker <= startOfImage:
		case marker == progressive:
			frame, _ := r.Peek(10 + 4*3) // A short one has no samples.
			return samplesOf(frame), true
		default:
			skip = 2 + int(binary.BigEndian.Uint16(head[2:]))
		}
		_, _ = r.Discard(skip) // The next Peek meets the same end.
	}
}

// samplesOf reads a frame header, in which each component says how densely it is sampled.
func samplesOf(frame []byte) float64 {
	all, densest := 0, 1
	for i := 11; i < len(frame) && i < 11+3*int(frame[9]); i += 3 {
		samples := int(frame[i]>>4) * int(frame[i]&0xf)
		all, densest = all+samples, max(densest, samples)
	}
	return float64(all) / float64(densest)
}
