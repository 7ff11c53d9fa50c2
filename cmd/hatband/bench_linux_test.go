package main

import (
	"fmt"
	"os"
	"strconv"
	"strings"
	"testing"
)

// passFile stages a file of unknown length that starts with a zero byte, makes
// it an item's, and prints the digests of what went in and what came out.
const passFile = `
file() { head -c 1 /dev/zero; seq 1000000000 | head -c "$SIZE" || true; }
link() { xmllint --xpath "string($1/@*[name()='xlink:href'])" -; }
staged=$(file | curl -sS -u "$LOGIN" -T - "$HATBAND/st/staging-file" | link '/*')
content=$(tr '\n' ' ' < examples/item.xml | sed -E "s|(storage=\"internal-managed\")>[^<]*|\1 xlink:href=\"$staged\">|" |
  curl -sS -u "$LOGIN" -T - "$HATBAND/ir/item" | link '//*[@storage]')
file | sha256sum
curl -sS -u "$LOGIN" "$HATBAND$content" | sha256sum
`

// BenchmarkHugeFile reports the server's peak resident memory after a file of
// 2 GiB has gone in and out, against that after one of 2 MiB.
func BenchmarkHugeFile(b *testing.B) {
	server, printed, _ := buildBinary(b).startDemo(b, b.TempDir())
	export := find(b, printed, `(?m)^(export .*)$`)[0]
	peakAfter := func(size int64) float64 {
		digests := strings.Split(shell(b, fmt.Sprintf("%s SIZE=%d%s", export, size, passFile)), "\n")
		if digests[0] != digests[1] {
			b.Fatalf("the file changed: %q", digests)
		}
		status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", server.Process.Pid))
		if err != nil {
			b.Fatal(err)
		}
		kib, _ := strconv.ParseFloat(find(b, string(status), `VmHWM:\s+(\d+) kB`)[0], 64)
		return kib / 1024
	}
	small, huge := peakAfter(2<<20), 0.0
	for b.Loop() {
		huge = peakAfter(2 << 30)
	}
	b.ReportMetric(huge, "peak-MiB")
	b.ReportMetric(huge/small, "peak/2MiB-file")
}
