package main

import (
	"crypto/rand"
	"io"
	"syscall"
	"testing"

	"hatband/fedora"
	"hatband/internal/hatbandtest"
)

// BenchmarkVerifyHugeFile reports the command's peak resident memory for a file
// of 1 GiB, against that for one of 1 MiB.
func BenchmarkVerifyHugeFile(b *testing.B) {
	program, s := buildBinary(b), hatbandtest.Start(b, hatbandtest.Empty())
	peakFor := func(size int64) float64 {
		pid, err := s.Fedora.Ingest(b.Context(), &fedora.Object{PID: s.Namespace + ":file"}, "")
		if err == nil {
			defer s.Fedora.PurgeObject(b.Context(), pid, "") //nolint:errcheck // It only frees the disk.
			_, err = s.Fedora.AddDatastream(b.Context(), pid, "content", fedora.Write{
				Content: fedora.Reader(io.LimitReader(rand.Reader, size), size), Checksum: fedora.Checksum{Type: fedora.MD5},
			})
		}
		if err != nil {
			b.Fatal(err)
		}
		cmd := program.command([]string{"HATBAND_FEDORA_USER=" + s.Config.FedoraUser, "HATBAND_FEDORA_PASSWORD=" + string(s.Config.FedoraPassword)},
			"verify", "--fedora-url", s.Config.FedoraURL, "--pid", pid)
		if out, err := cmd.CombinedOutput(); err != nil {
			b.Fatalf("%v\n%s", err, out)
		}
		return float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) / 1024
	}
	small, huge := peakFor(1<<20), 0.0
	for b.Loop() {
		huge = peakFor(1 << 30)
	}
	b.ReportMetric(huge, "peak-MiB")
	b.ReportMetric(huge/small, "peak/1MiB-file")
}
