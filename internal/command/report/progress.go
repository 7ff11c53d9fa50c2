package report

import (
	"fmt"
	"io"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

const lineEvery = 10 * time.Second

// ShowProgress draws a bar on standard error, if that is a terminal. A log
// file gets a line now and then.
func ShowProgress(label string) (advance func(done, total int), finish func()) {
	if !term.IsTerminal(int(os.Stderr.Fd())) {
		return progressLines(os.Stderr, label, lineEvery), func() {}
	}
	bar := progressbar.NewOptions(1,
		progressbar.OptionSetWriter(os.Stderr),
		progressbar.OptionSetDescription(label),
		progressbar.OptionShowCount(),
		progressbar.OptionThrottle(100*time.Millisecond),
	)
	// A bar that cannot be drawn is no reason to stop the work.
	advance = func(done, total int) {
		if total > 0 && total != bar.GetMax() {
			bar.ChangeMax(total)
		}
		_ = bar.Set(done)
	}
	return advance, func() {
		_ = bar.Exit()
		_, _ = os.Stderr.WriteString("\n")
	}
}

func progressLines(w io.Writer, label string, every time.Duration) func(done, total int) {
	var began, printed time.Time
	return func(done, total int) {
		// The time before the first object says nothing about the rest.
		if began.IsZero() {
			began, printed = time.Now(), time.Now()
		}
		if done == 0 || time.Since(printed) < every {
			return
		}
		printed = time.Now()
		left := time.Since(began) / time.Duration(done) * time.Duration(max(total-done, 0))
		fmt.Fprintf(w, "%s: %d of %d, about %s left\n", label, done, total, left.Round(time.Second))
	}
}
