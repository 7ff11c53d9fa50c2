package media

import (
	"bytes"
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"
)

// The samples are 2.5 seconds of silence and of one colour, as ffmpeg writes them.
// An encoder of MP3 adds a few frames.
var samples = map[string]Extent{
	"constant.mp3": {Seconds: 2.664}, "bare.mp3": {Seconds: 2.664}, "variable.mp3": {Seconds: 2.534},
	"sound.wav": {Seconds: 2.5}, "sound.flac": {Seconds: 2.5}, "sound.m4a": {Seconds: 2.5}, "sound.webm": {Seconds: 2.508},
	"vorbis.ogg": {Seconds: 2.5}, "opus.ogg": {Seconds: 2.5}, "flac.ogg": {Seconds: 2.5},
	"film.mp4": {2.5, 64, 48}, "turned.mp4": {2.5, 48, 64}, "film.webm": {2.508, 64, 48}, "film.ogv": {2.5, 64, 48},
}

func sample(t testing.TB, name string) []byte {
	data, err := os.ReadFile("testdata/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func measure(data []byte) (Extent, error) { return Measure(bytes.NewReader(data), int64(len(data))) }

func TestEachFormatGivesItsExtent(t *testing.T) {
	for name, want := range samples {
		if got, err := measure(sample(t, name)); got != want || err != nil {
			t.Errorf("%s: want %v, got %v, %v", name, want, got, err)
		}
	}
}

func TestWhatComesBeforeTheSoundIsPassedOver(t *testing.T) {
	// The tag holds a cover of 128 KiB, whose bytes look like frames.
	tag := append([]byte("ID3\x03\x00\x00\x00\x08\x00\x00"), bytes.Repeat([]byte("\xff\xfb\x90\x00"), 1<<15)...)
	for name, before := range map[string][]byte{"bare.mp3": append(tag, "\x00\x00\xff\xfb\x90\x00"...), "sound.flac": tag} {
		if got, err := measure(slices.Concat(before, sample(t, name))); got != samples[name] || err != nil {
			t.Errorf("%s: want %v, got %v, %v", name, samples[name], got, err)
		}
	}
}

func TestALengthIsNotMadeUp(t *testing.T) {
	noise := make([]byte, window)
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise)
	for name, data := range map[string][]byte{
		"empty": nil, "text": []byte(strings.Repeat("no sound ", 99)), "noise": noise,
		"cut": sample(t, "film.mp4")[:300], "in fragments, without a total": sample(t, "fragments.m4a"),
	} {
		if got, err := measure(data); !errors.Is(err, ErrUnknown) {
			t.Errorf("%s: got %v, %v", name, got, err)
		}
	}
}

func plausible(t *testing.T, data []byte) {
	e, err := measure(data)
	if (err == nil) != (e.Seconds > 0) || math.IsInf(e.Seconds, 0) || (e.Width > 0) != (e.Height > 0) {
		t.Errorf("%q gives %v, %v", data, e, err)
	}
}

func TestDamageGivesAnExtentOrAnError(t *testing.T) {
	for name := range samples {
		whole, random := sample(t, name), rand.New(rand.NewPCG(1, 2))
		for range 100 {
			data := slices.Clone(whole[:len(whole)-random.IntN(2)*random.IntN(len(whole))])
			for range 4 {
				data[random.IntN(min(len(data), 400))] = byte(random.Uint32())
			}
			plausible(t, data)
		}
	}
}

func FuzzMeasure(f *testing.F) {
	for name := range samples {
		f.Add(sample(f, name))
	}
	f.Fuzz(plausible)
}
