package media

// This file reads the formats that hold only sound.

func wave(chunks span) float64 {
	var bytesPerSecond int64
	for i := 0; i < maxSteps && chunks.size > 0; i++ {
		length := chunks.little(4, 4)
		switch chunks.text(0, 4) {
		case "fmt ":
			bytesPerSecond = chunks.little(16, 4)
		case "data":
			// A file that was written as a stream claims more than it has.
			return ratio(chunks.part(8, length).size, bytesPerSecond)
		}
		chunks = chunks.from(8 + length + length%2)
	}
	return 0
}

func flac(f span) float64 { return ratio(f.number(21, 5)&(1<<36-1), flacRate(f.from(4))) }

// flacRate reads the block that follows the mark "fLaC".
func flacRate(block span) int64 { return block.number(14, 3) >> 4 }

// A frame is one of MPEG audio, layer II or III. Its length is 0 if it is none.
type frame struct {
	length, samples, rate, bitRate int64
	// tag is where an encoder puts its count of the frames.
	tag int64
}

var (
	// kilobits is by MPEG-1's layer II, its layer III, and the later versions.
	kilobits = [3][16]int64{
		{0, 32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384},
		{0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320},
		{0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160},
	}
	// sampleRates is by the header's bits for the version.
	sampleRates = [4][4]int64{{11025, 12000, 8000}, {}, {22050, 24000, 16000}, {44100, 48000, 32000}}
)

func frameOf(h []byte) (f frame) {
	const mpeg1, layer2, layer3, mono = 3, 2, 1, 3
	version, layer, isMono := h[1]>>3&3, h[1]>>1&3, h[3]>>6 == mono
	if h[0] != 0xff || h[1]>>5 != 7 || layer != layer2 && layer != layer3 {
		return f
	}
	table := 2
	if version == mpeg1 {
		table = int(layer2 - layer)
	}
	f.samples, f.rate, f.bitRate = 1152, sampleRates[version][h[2]>>2&3], 1000*kilobits[table][h[2]>>4]
	if f.rate == 0 || f.bitRate == 0 {
		return frame{}
	}
	if version != mpeg1 && layer == layer3 {
		f.samples = 576
	}
	switch {
	case version == mpeg1 && !isMono:
		f.tag = 36
	case version != mpeg1 && isMono:
		f.tag = 13
	default:
		f.tag = 21
	}
	f.length = f.samples/8*f.bitRate/f.rate + int64(h[2]>>1&1)
	return f
}

// mp3 begins at the first of some frames in a row, since other bytes can look like one.
func mp3(f span) float64 {
	const inARow = 4
	head := f.bytes(0, window)
	for start := range len(head) {
		frames, bits := 0, int64(0)
		for at := start; at+4 <= len(head); frames++ {
			next := frameOf(head[at:])
			if next.length == 0 {
				break
			}
			at, bits = at+int(next.length), bits+next.bitRate
		}
		if frames >= inARow {
			return framesLast(f.from(int64(start)), bits/int64(frames))
		}
	}
	return 0
}

// framesLast goes by the encoder's count, or else by the bit rate, as players do.
func framesLast(f span, bitRate int64) float64 {
	first := frameOf(f.bytes(0, 4))
	if tag := f.from(first.tag); (tag.text(0, 4) == "Xing" || tag.text(0, 4) == "Info") && tag.number(4, 4)&1 == 1 && tag.number(8, 4) > 0 {
		return ratio(tag.number(8, 4)*first.samples, first.rate)
	}
	if tag := f.from(36); tag.text(0, 4) == "VBRI" {
		return ratio(tag.number(14, 4)*first.samples, first.rate)
	}
	return ratio(8*f.size, bitRate)
}
