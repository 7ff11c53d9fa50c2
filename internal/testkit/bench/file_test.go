//go:build linux

package bench

import (
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
)

// block repeats throughout a file. Its length is prime, so bytes that arrive out
// of place differ. Fedora would drop a chunked body that starts with a zero byte.
var block = func() []byte {
	b := make([]byte, 1_048_573)
	_, _ = rand.NewChaCha8([32]byte{}).Read(b)
	b[0] = 1
	return b
}()

// A file can be read, or be written to in order to compare. Both cost little.
type file struct{ size, offset int64 }

func (f *file) next(most int) []byte {
	rest := block[f.offset%int64(len(block)):]
	rest = rest[:min(int64(len(rest)), int64(most), f.size-f.offset)]
	f.offset += int64(len(rest))
	return rest
}

func (f *file) Read(p []byte) (int, error) {
	if f.offset == f.size {
		return 0, io.EOF
	}
	return copy(p, f.next(len(p))), nil
}

func (f *file) Write(p []byte) (int, error) {
	for rest := p; len(rest) > 0; {
		want := f.next(len(rest))
		if len(want) == 0 || !bytes.HasPrefix(rest, want) {
			return 0, fmt.Errorf("the file differs near byte %d", f.offset)
		}
		rest = rest[len(want):]
	}
	return len(p), nil
}

func (r *run) upload(p peer, method, path string, size int64) []byte {
	var answer bytes.Buffer
	r.check(p.stream(r.Context(), method, path, &file{size: size}, &answer))
	return answer.Bytes()
}

func (r *run) download(p peer, path string, size int64) {
	f := &file{size: size}
	if r.check(p.stream(r.Context(), http.MethodGet, path, nil, f)); f.offset != size {
		r.Fatalf("%s has %d of %d bytes", path, f.offset, size)
	}
}

func mibPerSecond(size int64, work func()) float64 {
	return float64(size) / (1 << 20) / timed(work).Seconds()
}

func sizeText(size int64) string {
	if size%(1<<30) == 0 {
		return fmt.Sprint(size>>30, " GiB")
	}
	return fmt.Sprint(size>>20, " MiB")
}

func (r *run) emptyObject(pid string) string {
	r.call(r.fedora, http.MethodPost, "/objects/"+pid, "", pid)
	return "/objects/" + pid
}

var stagedOf = firstGroup(`"(/st/staging-file/[^"]+)"`)

// hugeFile stages a file and makes it an item's. Only the latest of each side is kept.
func (r *run) hugeFile() {
	hatband, size := r.serve(), r.fileBytes
	r.check(r.server.resetPeak())
	var item []byte
	dropItem := func() {
		if item != nil {
			r.call(hatband, http.MethodDelete, itemPath(idOf(item)), "")
		}
	}
	pid := namespace() + ":1"
	datastream := r.emptyObject(pid) + "/datastreams/content"
	stored := false

	ours := func(size int64) float64 {
		dropItem()
		return mibPerSecond(size, func() {
			request := r.item(0)
			request.Components[0].Href = stagedOf(r.upload(hatband, http.MethodPut, "/st/staging-file", size))
			item, _ = r.call(hatband, http.MethodPut, "/ir/item", request.String())
		})
	}
	theirs := func(size int64) float64 {
		if stored {
			r.call(r.fedora, http.MethodDelete, datastream, "")
		}
		stored = true
		return mibPerSecond(size, func() { r.upload(r.fedora, http.MethodPost, datastream+"?controlGroup=M&checksumType=SHA-256", size) })
	}
	// A smaller file has Java compile the way in.
	ours(size / 8)
	theirs(size / 8)
	up := inTurns(0, min(r.rounds, 2), func() float64 { return ours(size) }, func() float64 { return theirs(size) })
	content := itemPath(idOf(item)) + "/components/component/" + componentOf(item) + "/content"
	down := inTurns(0, r.rounds,
		func() float64 { return mibPerSecond(size, func() { r.download(hatband, content, size) }) },
		func() float64 {
			return mibPerSecond(size, func() { r.download(r.fedora, datastream+"/content", size) })
		})
	r.add(
		row{"Upload of " + sizeText(size), "MiB/s", up[0], up[1], "bare Fedora, storing the same digest", target{atLeast: 0.9}},
		row{"Download of " + sizeText(size), "MiB/s", down[0], down[1], "bare Fedora", target{atLeast: 0.9}},
		row{"Peak memory meanwhile", "MiB", sample{r.server.peakMiB()}, sample{100}, "the limit", target{atMost: 1}},
	)
	dropItem()
	r.purge(pid)
}
