package fedora_test

import (
	"crypto/sha256"
	"encoding/hex"
	"io"
	"runtime"
	"testing"
	"time"

	"hatband/fedora"
)

// pattern is endless content whose bytes tell their offsets.
type pattern struct{ first byte }

func (c pattern) ReadAt(p []byte, offset int64) (int, error) {
	for i := range p {
		p[i] = c.first + byte((offset+int64(i))%251)
	}
	return len(p), nil
}

// peakHeap reports by how much the heap has grown at most when the benchmark ends.
func peakHeap(b *testing.B) (report func()) {
	heap := func() uint64 {
		var m runtime.MemStats
		runtime.ReadMemStats(&m)
		return m.HeapAlloc
	}
	runtime.GC()
	base, stop, result := heap(), make(chan struct{}), make(chan uint64)
	go func() {
		for peak := base; ; peak = max(peak, heap()) {
			select {
			case <-stop:
				result <- peak - base
				return
			case <-time.After(20 * time.Millisecond):
			}
		}
	}()
	return func() {
		close(stop)
		b.ReportMetric(float64(<-result)/(1<<20), "peak-MiB")
	}
}

// BenchmarkHugeFile passes a file beyond 32-bit sizes in and out, by each way in.
func BenchmarkHugeFile(b *testing.B) {
	const size = 2<<30 + 1000
	for name, c := range map[string]pattern{"chunked": {1}, "uploaded": {0}, "ingested": {0}} {
		b.Run(name, func(b *testing.B) {
			s := newSite(b, direct(b))
			defer peakHeap(b)()
			for b.Loop() {
				content, checksum := fedora.Reader(io.NewSectionReader(c, 0, size), size), fedora.Checksum{Type: fedora.SHA256}
				if name == "ingested" {
					a := stream("A", fedora.Version{Content: content, Checksum: checksum})
					s.pid = must(s.Ingest(s.ctx, &fedora.Object{PID: s.newPID(), Datastreams: []fedora.Datastream{a}}, ""))
				} else {
					must(s.AddDatastream(s.ctx, s.pid, "A", fedora.Write{Content: content, Checksum: checksum}))
				}
				p := must(s.GetDatastream(s.ctx, s.pid, "A", current))
				equal(b, "recorded size", p.Size, size)
				body, h := must(s.GetDatastreamDissemination(s.ctx, s.pid, "A", fedora.Read{})), sha256.New()
				equal(b, "size", must(io.Copy(h, body)), size)
				body.Close()
				equal(b, "checksum", hex.EncodeToString(h.Sum(nil)), p.Checksum.Value)
				for _, offset := range []int64{1<<31 - 5, size - 20} {
					want := must(io.ReadAll(io.NewSectionReader(c, offset, 10)))
					equal(b, "range", string(s.read(s.pid, "A", fedora.Read{Offset: offset, Length: 10})), string(want))
				}
				body = must(s.GetDatastreamDissemination(s.ctx, s.pid, "A", fedora.Read{Offset: 1}))
				equal(b, "long range", must(io.Copy(io.Discard, body)), size-1)
				body.Close()
			}
		})
	}
}

func BenchmarkStreamFOXML(b *testing.B) {
	const size = 256 << 20
	b.SetBytes(size)
	defer peakHeap(b)()
	for b.Loop() {
		r, w := io.Pipe()
		go func() {
			content := fedora.Reader(io.NewSectionReader(pattern{}, 0, size), size)
			w.CloseWithError(fedora.WriteFOXML(w, &fedora.Object{Datastreams: []fedora.Datastream{stream("A", fedora.Version{Content: content})}}))
		}()
		var n int64
		must(fedora.StreamFOXML(r, func(_ *fedora.Datastream, _ *fedora.Version, content io.Reader) (err error) {
			n, err = io.Copy(io.Discard, content)
			return err
		}))
		equal(b, "size", n, size)
	}
}
