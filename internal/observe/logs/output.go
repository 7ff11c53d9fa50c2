package logs

import (
	"io"
	"os"
	"sync"
	"time"
)

// These bound what a crash can lose of the lines that may wait.
const (
	longestWait = 100 * time.Millisecond
	mostWaiting = 32 << 10
)

// output keeps lines in their order, and lets some share a system call.
type output struct {
	w io.Writer
	// batches is set for a file, since only there does a write cost much.
	batches bool

	mu      sync.Mutex
	waiting []byte
}

func newOutput(w io.Writer) *output {
	_, file := w.(*os.File)
	return &output{w: w, batches: file}
}

// Write writes a line at once, after those that wait.
func (o *output) Write(line []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.flush()
	return o.w.Write(line)
}

func (o *output) writeSoon(line []byte) {
	o.mu.Lock()
	defer o.mu.Unlock()
	first := len(o.waiting) == 0
	switch o.waiting = append(o.waiting, line...); {
	case !o.batches || len(o.waiting) >= mostWaiting:
		o.flush()
	case first:
		time.AfterFunc(longestWait, func() {
			o.mu.Lock()
			defer o.mu.Unlock()
			o.flush()
		})
	}
}

func (o *output) flush() {
	if len(o.waiting) > 0 {
		_, _ = o.w.Write(o.waiting) // there is nowhere to say that the log has failed
		o.waiting = o.waiting[:0]
	}
}
