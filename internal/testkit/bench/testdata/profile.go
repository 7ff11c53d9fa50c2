package main

import (
	"bytes"
	"fmt"
	"os"
	"runtime/pprof"
	"time"
)

// The benchmark adds this file to the program when it is asked for profiles.
// They come in pieces, which pprof merges, since a command ends without notice.
func init() {
	go func() {
		for n := 0; ; n++ {
			var cpu, heap bytes.Buffer
			_ = pprof.StartCPUProfile(&cpu)
			time.Sleep(2 * time.Second)
			pprof.StopCPUProfile()
			_ = pprof.WriteHeapProfile(&heap)
			name := fmt.Sprintf("%s/%d", os.Getenv("BENCH_PROFILES"), os.Getpid())
			_ = os.WriteFile(fmt.Sprintf("%s-%d.cpu.prof", name, n), cpu.Bytes(), 0o600)
			_ = os.WriteFile(name+".heap.prof", heap.Bytes(), 0o600)
		}
	}()
}
